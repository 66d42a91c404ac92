//! Runs rustfmt as `cargo fmt` would for a file: with the settings, the toolchain and the edition of
//! its folder.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::{Error, Formatted, Plain, Style};
use crate::manifest;

/// rustfmt's time grows exponentially with some kinds of nesting.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Rustfmt {
    folder: PathBuf,
    edition: String,
    style: Style,
    is_disabled: bool,
}

impl Rustfmt {
    /// Reads the settings that hold in a folder. If that is yet to be made, those above it hold.
    pub fn in_folder(folder: &Path) -> Result<Self, Error> {
        let folder = std::path::absolute(folder).map_err(cannot_run)?;
        let folder = folder.ancestors().find(|it| it.is_dir()).unwrap_or(&folder);
        // It takes the path of a file, which need not exist.
        let printed = run(folder, &["--print-config", "current", "./any.rs"], "");
        let printed = printed.map_err(|error| match error {
            Error::Refused(why) => Error::Rustfmt(why),
            other => other,
        })?;
        let settings: toml::Table = printed.parse().map_err(cannot_run)?;
        let number = |key, default: usize| {
            let value = settings.get(key).and_then(toml::Value::as_integer);
            value.and_then(|it| it.try_into().ok()).unwrap_or(default)
        };
        let is_set = |key| settings.get(key).and_then(toml::Value::as_bool) == Some(true);
        let usual = Style::default();
        let package = manifest::package_of(folder);
        Ok(Self {
            folder: folder.to_owned(),
            edition: package.map_or_else(|| "2024".to_owned(), |it| it.edition),
            style: Style {
                max_width: number("max_width", usual.max_width),
                chain_width: number("chain_width", usual.chain_width),
                tab_spaces: number("tab_spaces", usual.tab_spaces),
                hard_tabs: is_set("hard_tabs"),
            },
            is_disabled: is_set("disable_all_formatting"),
        })
    }

    /// Formats the blocks of a file, and if it is to be formatted `whole`, the rest too.
    pub fn format(&self, text: &str, whole: bool) -> Result<Formatted, Error> {
        if self.is_disabled {
            let (text, skipped) = (text.to_owned(), Vec::new());
            return Ok(Formatted { text, skipped });
        }
        let edition = &self.edition;
        let file: Plain = &|text| run(&self.folder, &["--edition", edition], text);
        let unix = ["--edition", edition, "--config", "newline_style=Unix"];
        let steps: Plain = &|text| run(&self.folder, &unix, text);
        super::format(text, self.style, steps, whole.then_some(file))
    }
}

fn cannot_run(error: impl ToString) -> Error {
    Error::Rustfmt(error.to_string())
}

fn run(folder: &Path, arguments: &[&str], input: &str) -> Result<String, Error> {
    let program = std::env::var_os("RUSTFMT").unwrap_or_else(|| "rustfmt".into());
    let mut child = Command::new(program)
        .args(["--color", "never"])
        .args(arguments)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(|error| {
            cannot_run(format!(
                "{error}; `rustup component add rustfmt` installs it"
            ))
        })?;
    let output = read_aside(child.stdout.take())?;
    let messages = read_aside(child.stderr.take())?;
    if let Some(mut stdin) = child.stdin.take() {
        // If it ends without reading, its status and its message say why.
        let _ = stdin.write_all(input.as_bytes());
    }
    let Ok(output) = output.recv_timeout(PATIENCE) else {
        child
            .kill()
            .and_then(|()| child.wait())
            .map_err(cannot_run)?;
        return Err(cannot_run(format!(
            "it took more than {} s",
            PATIENCE.as_secs()
        )));
    };
    let status = child.wait().map_err(cannot_run)?;
    let output = output.map_err(cannot_run)?;
    let messages = messages.recv().map_err(cannot_run)?.map_err(cannot_run)?;
    // It also fails where it only could not tidy a line, but then its result is whole.
    let untidy = "error[internal]";
    let is_whole = status.code() == Some(1) && !output.is_empty() && messages.contains(untidy);
    if status.success() || is_whole {
        return Ok(output);
    }
    let mut lines = messages
        .lines()
        .filter(|it| !it.is_empty() && !it.starts_with("Warning"));
    let first = lines.next().map(|it| it.trim_start_matches("error: "));
    Err(Error::Refused(
        first.map_or_else(|| status.to_string(), str::to_owned),
    ))
}

/// Reads a pipe to its end on a thread, so that a full one cannot keep the program from ending.
fn read_aside(
    pipe: Option<impl Read + Send + 'static>,
) -> Result<mpsc::Receiver<io::Result<String>>, Error> {
    let (sender, receiver) = mpsc::channel();
    let read = move || pipe.map(|pipe| sender.send(io::read_to_string(pipe)));
    std::thread::Builder::new()
        .spawn(read)
        .map_err(cannot_run)?;
    Ok(receiver)
}
