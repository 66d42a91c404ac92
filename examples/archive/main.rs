//! Checksums and compresses a file side by side, saves it as `FILE.gz`, and verifies what was saved.
//!
//! ```sh
//! cargo run --example archive -- FILE
//! ```

#[cfg(test)]
mod sweep;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use computon::computon;
use flate2::Compression;
use flate2::read::{GzDecoder, GzEncoder};

computon! {
    fn read(path: &Path) -> io::Result<(bytes: Vec<u8>)> {
        fs::read(path).map_err(cannot("read", path))
    }

    fn checksum(bytes: &[u8]) -> u32 {
        crc32fast::hash(bytes)
    }

    fn compress(bytes: &[u8]) -> io::Result<(packed: Vec<u8>)> {
        let mut packed = Vec::new();
        GzEncoder::new(bytes, Compression::default()).read_to_end(&mut packed)?;
        Ok(packed)
    }

    /// Never replaces a file. If a later step fails, the new one is removed again.
    #[undo(remove)]
    fn create(path: &Path) -> io::Result<(archive: PathBuf, file: File)> {
        let archive = path.with_added_extension("gz");
        let file = File::create_new(&archive).map_err(cannot("create", &archive))?;
        Ok((archive, file))
    }

    fn remove(archive: &Path) -> io::Result<()> {
        fs::remove_file(archive)
    }

    fn write(archive: &Path, mut file: File, packed: Vec<u8>) -> io::Result<()> {
        file.write_all(&packed).map_err(cannot("write", archive))
    }

    fn verify(archive: &Path, checksum: u32) -> io::Result<()> {
        let mut unpacked = Vec::new();
        File::open(archive)
            .and_then(|file| GzDecoder::new(file).read_to_end(&mut unpacked))
            .map_err(cannot("verify", archive))?;
        if crc32fast::hash(&unpacked) != checksum {
            return Err(io::Error::other(format!(
                "`{}` differs from the original",
                archive.display()
            )));
        }
        Ok(())
    }

    workflow Archive(path: &Path) -> io::Result<(archive: PathBuf, checksum: u32)> =
        read |> (checksum | compress) |> create |> write |> verify;
}

/// Adds to an error what was being done, and to which file.
fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| {
        io::Error::new(
            error.kind(),
            format!("cannot {verb} `{}`: {error}", path.display()),
        )
    }
}

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: archive FILE");
        return ExitCode::from(2);
    };
    match Archive::run(ArchiveInput {
        path: path.as_ref(),
    }) {
        Ok(ArchiveOutput { archive, checksum }) => {
            println!(
                "Saved and verified {} (CRC-32 {checksum:08x})",
                archive.display()
            );
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
