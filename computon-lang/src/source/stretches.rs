//! Hands a block's mended text to `proc_macro2`, one stretch at a time.
//!
//! A stretch is a declaration with the spaces and comments before it. A span knows only the text
//! that it was lexed from, so the spans of a stretch stay right wherever an edit moves it. After an
//! edit, each stretch whose text is found again is kept with its tokens, and so with its items.

use std::collections::HashMap;
use std::ops::Range;

use proc_macro2::{Span, TokenStream};

use super::composed::Composed;
use super::lexer::{Kind, Token, lex};
use super::mended::blank;
use super::span_table::Lease;
use crate::syntax::Section;

/// How many malformed tokens are left out of a stretch before it is given up. Each costs a pass
/// over it.
const MAX_MALFORMED: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Stretches {
    text: String,
    all: Vec<Stretch>,
    /// The index of each stretch, by its name in `proc_macro2`'s table.
    by_name: HashMap<usize, usize>,
}

#[derive(Debug)]
struct Stretch {
    /// Its bytes in the mended text.
    bytes: Range<usize>,
    section: Section,
    /// Its name in `proc_macro2`'s table, unless it has no tokens.
    name: Option<usize>,
    /// The offset within it of the first token that is no Rust.
    malformed: Option<usize>,
    composed: Composed,
    _spans: Lease,
}

impl Stretches {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The stretches of a new text, which end at `ends`.
    pub fn revise(self, text: String, ends: &[usize]) -> Self {
        let starts = [0].into_iter().chain(ends.iter().copied());
        let ranges: Vec<_> = starts.zip(ends).map(|(start, end)| start..*end).collect();
        let old_texts: Vec<_> = self
            .all
            .iter()
            .map(|old| &self.text[old.bytes.clone()])
            .collect();
        let new_texts: Vec<_> = ranges.iter().map(|bytes| &text[bytes.clone()]).collect();
        let origins = origins(&old_texts, &new_texts);

        let mut old: Vec<_> = self.all.into_iter().map(Some).collect();
        let mut all = Vec::with_capacity(ranges.len());
        let mut by_name = HashMap::with_capacity(ranges.len());
        for (bytes, origin) in ranges.into_iter().zip(origins) {
            let stretch = match origin.and_then(|origin| old[origin].take()) {
                Some(kept) => Stretch { bytes, ..kept },
                None => Stretch::lex(&text, bytes),
            };
            if let Some(name) = stretch.name {
                by_name.insert(name, all.len());
            }
            all.push(stretch);
        }
        Self { text, all, by_name }
    }

    pub fn sections(&mut self) -> Vec<&mut Section> {
        let all = self.all.iter_mut();
        all.map(|stretch| &mut stretch.section).collect()
    }

    /// The offset in the mended text of the first token that is no Rust.
    pub fn first_malformed(&self) -> Option<usize> {
        let mut all = self.all.iter();
        all.find_map(|stretch| Some(stretch.bytes.start + stretch.malformed?))
    }

    /// The bytes of a token in the mended text, unless it is from elsewhere, as the call site is.
    pub fn place(&self, token: Span) -> Option<Range<usize>> {
        let stretch = &self.all[*self.by_name.get(&name_of_text(token)?)?];
        let within = token.byte_range();
        let offset = |within: usize| stretch.bytes.start + within.saturating_sub(PADDING.len());
        Some(offset(within.start)..offset(stretch.composed.end_as_written(within.end)))
    }
}

/// Goes before each stretch, so that `proc_macro2` never takes its start for a byte-order mark.
const PADDING: &str = " ";

impl Stretch {
    /// Lexes some bytes of the mended text, leaving out the tokens that are no Rust.
    fn lex(mended: &str, bytes: Range<usize>) -> Self {
        let mut text = [PADDING, &mended[bytes.clone()]].concat();
        let composed = Composed::apply(&mut text);
        let spans = Lease::new(text.len());
        let mut stream = TokenStream::new();
        let mut malformed = None;
        for _ in 0..MAX_MALFORMED {
            let offset = match text.parse::<TokenStream>() {
                Ok(lexed) => {
                    stream = lexed;
                    break;
                }
                Err(error) => error.span().byte_range().start,
            };
            // The table keeps the text of a failed try too.
            drop(Lease::new(text.len()));
            let Some(token) = token_at(&text, offset) else {
                break;
            };
            malformed.get_or_insert(offset - PADDING.len());
            blank(&mut text, token.range.start, &token);
        }
        let first = stream.clone().into_iter().next();
        Self {
            bytes,
            section: Section::new(stream),
            name: first.and_then(|first| name_of_text(first.span())),
            malformed,
            composed,
            _spans: spans,
        }
    }
}

fn token_at(text: &str, offset: usize) -> Option<Token> {
    let mut tokens = lex(text, false).into_iter();
    let token = tokens.find(|token| token.range.contains(&offset))?;
    // Without one of its delimiters, the rest would not lex either.
    let is_delimiter = matches!(token.kind, Kind::Open(_) | Kind::Close(_));
    (!is_delimiter).then_some(token)
}

/// The number in `<parsed string 7>`, which is what `proc_macro2` calls the text that a token is
/// from.
fn name_of_text(token: Span) -> Option<usize> {
    let name = token.file();
    let digits = name.trim_matches(|character: char| !character.is_ascii_digit());
    digits.parse().ok()
}

/// For each new text, the index of an old one that is equal. No index is given twice.
fn origins(old: &[&str], new: &[&str]) -> Vec<Option<usize>> {
    // Most edits are in one place. Matching the two ends first saves hashing them, and keeps equal
    // stretches in their order.
    let is_equal = |(old, new): &(&&str, &&str)| old == new;
    let prefix = old.iter().zip(new).take_while(is_equal).count();
    let from_the_end = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
    let suffix = from_the_end.take_while(is_equal).count();

    let old_middle = prefix..old.len() - suffix;
    let mut unmatched: HashMap<_, _> = old_middle.map(|index| (old[index], index)).collect();
    let mut origins: Vec<_> = (0..prefix).map(Some).collect();
    for text in &new[prefix..new.len() - suffix] {
        origins.push(unmatched.remove(text));
    }
    origins.extend((old.len() - suffix..old.len()).map(Some));
    origins
}
