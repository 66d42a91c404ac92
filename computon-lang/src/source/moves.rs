//! Where the tokens of a block are after edits. A span knows only the text that it was lexed from.

use std::collections::HashMap;
use std::ops::Range;

use proc_macro2::Span;

/// The stretches of a block: each declaration, with the spaces and comments before it. Offsets count from the
/// start of the block's inside.
#[derive(Debug)]
pub(super) struct Moves {
    /// Where each ended when the whole block was lexed.
    first_ends: Vec<usize>,
    ends: Vec<usize>,
    /// The stretches that were lexed again, by the name of their text in `proc_macro2`'s table.
    relexed: HashMap<String, usize>,
    /// About how many bytes that has added to the table.
    pub weight: usize,
}

impl Moves {
    pub fn new(ends: Vec<usize>) -> Self {
        Self {
            first_ends: ends.clone(),
            ends,
            relexed: HashMap::new(),
            weight: 0,
        }
    }

    fn start(ends: &[usize], stretch: usize) -> usize {
        stretch.checked_sub(1).map_or(0, |before| ends[before])
    }

    /// The stretch that holds some bytes before its last one.
    pub fn around(&self, bytes: &Range<usize>) -> Option<(usize, Range<usize>)> {
        let stretch = self.ends.partition_point(|end| *end <= bytes.start);
        let end = *self.ends.get(stretch).filter(|end| bytes.end < **end)?;
        Some((stretch, Self::start(&self.ends, stretch)..end))
    }

    /// Notes that a stretch now has a new length, and the text of a token.
    pub fn relex(&mut self, stretch: usize, length: usize, token: Span) {
        let (old, new) = (
            self.ends[stretch],
            Self::start(&self.ends, stretch) + length,
        );
        self.ends[stretch..]
            .iter_mut()
            .for_each(|end| *end = *end - old + new);
        self.relexed.insert(token.file(), stretch);
        self.weight += length + 1000;
    }

    /// Where the byte of a token is that was at an offset in its text.
    pub fn now(&self, token: Span, offset: usize) -> usize {
        if let Some(&stretch) = self.relexed.get(&token.file()) {
            return Self::start(&self.ends, stretch) + offset;
        }
        let stretch = self.first_ends.partition_point(|end| *end <= offset);
        Self::start(&self.ends, stretch) + offset - Self::start(&self.first_ends, stretch)
    }
}
