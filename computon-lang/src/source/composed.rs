//! Names in Unicode's composed form, NFC. rustc compares them so, which makes `é` one name whether
//! it is typed as one character or as two.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::lexer::{Kind, lex};

/// The name that a word stands for: composed, and without `r#`.
pub fn name_of(spelling: &str) -> Cow<'_, str> {
    let name = spelling.strip_prefix("r#").unwrap_or(spelling);
    if name.is_ascii() {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(name.nfc().collect())
    }
}

/// For each word of a text that was composed, where it ends now and where it ended before.
#[derive(Debug, Default)]
pub(super) struct Composed(Vec<(usize, usize)>);

impl Composed {
    /// Composes the words of a text. Spaces make up for the bytes saved, so that no token moves.
    /// The few words that would grow stay as they are.
    pub fn apply(text: &mut String) -> Self {
        let mut ends = Vec::new();
        if text.is_ascii() || is_nfc(text) {
            return Self(ends);
        }
        for token in lex(text, false) {
            let bytes = token.range;
            if token.kind != Kind::Word || is_nfc(&text[bytes.clone()]) {
                continue;
            }
            let word: String = text[bytes.clone()].nfc().collect();
            if let Some(saved) = bytes.len().checked_sub(word.len()) {
                ends.push((bytes.end - saved, bytes.end));
                text.replace_range(bytes, &(word + &" ".repeat(saved)));
            }
        }
        Self(ends)
    }

    /// Where the token that now ends at `end` ended before.
    pub fn end_as_written(&self, end: usize) -> usize {
        match self.0.binary_search_by_key(&end, |(now, _)| *now) {
            Ok(index) => self.0[index].1,
            Err(_) => end,
        }
    }
}
