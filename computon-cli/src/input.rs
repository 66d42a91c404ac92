//! A file that was read, and its lines.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use computon_lang::source::MAX_FILE_SIZE;

/// Characters are counted ahead in chunks of so many bytes, so that a column far into a line is
/// quick to find.
const CHUNK: usize = 1024;

pub struct Input {
    /// Its path, as reports show it.
    pub name: String,
    /// Its text, without a byte-order mark.
    pub text: String,
    /// Whether it holds a model as JSON rather than Rust.
    pub is_model: bool,
    line_starts: Vec<usize>,
    /// How many characters come before each chunk.
    chunk_starts: Vec<usize>,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let text = read_text(path).with_context(|| format!("cannot read `{name}`"))?;
        let is_model = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        let line_starts = [0]
            .into_iter()
            .chain(text.match_indices('\n').map(|(end, _)| end + 1))
            .collect();
        let mut chunk_starts = vec![0];
        let mut total = 0;
        for chunk in text.as_bytes().chunks(CHUNK) {
            total += characters_in(chunk);
            chunk_starts.push(total);
        }
        Ok(Self {
            name,
            text,
            is_model,
            line_starts,
            chunk_starts,
        })
    }

    /// The line of an offset, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    /// The column of an offset, counted from 1 in characters.
    pub fn column(&self, offset: usize) -> usize {
        let line_start = self.line_range(self.line(offset)).start;
        self.characters_before(offset) - self.characters_before(line_start) + 1
    }

    fn characters_before(&self, offset: usize) -> usize {
        let chunk = offset / CHUNK;
        self.chunk_starts[chunk] + characters_in(&self.text.as_bytes()[chunk * CHUNK..offset])
    }

    /// The bytes of a line, with its line break. A line past the end is empty.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let start = |index: usize| {
            self.line_starts
                .get(index)
                .copied()
                .unwrap_or(self.text.len())
        };
        start(line.saturating_sub(1))..start(line)
    }
}

/// How many characters start in some bytes of UTF-8.
fn characters_in(bytes: &[u8]) -> usize {
    let continues_one = |byte: u8| byte & 0b1100_0000 == 0b1000_0000;
    bytes.iter().filter(|byte| !continues_one(**byte)).count()
}

fn read_text(path: &Path) -> Result<String> {
    let mut text = read_whole(File::open(path)?)?;
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

/// All of a text, with any byte-order mark.
pub fn read_whole(reader: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_FILE_SIZE as u64 + 1)
        .read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() <= MAX_FILE_SIZE,
        "it is too large: the limit is {} MB",
        MAX_FILE_SIZE >> 20
    );
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        anyhow!(
            "line {} is not valid UTF-8",
            valid.split(|byte| *byte == b'\n').count()
        )
    })
}
