//! The source that a report shows.
//!
//! The renderer's time and output grow with the lines that it is given, so it gets only those that
//! the report is about, and of a long line only the parts near the report's places.

use std::ops::Range;

use annotate_snippets::Snippet;

use crate::input::Input;

/// A line of up to so many bytes is never cut.
const LONGEST_LINE: usize = 400;

/// How many bytes of a longer line are shown on each side of a place.
const MARGIN: usize = 40;

/// What stands for the text that was cut.
const ELLIPSIS: &str = "…";

pub struct Excerpt<'a> {
    input: &'a Input,
    /// The offset in the file at which it starts.
    start: usize,
    text: String,
    /// The bytes of the file that it leaves out, in order.
    cuts: Vec<Range<usize>>,
}

impl<'a> Excerpt<'a> {
    pub fn around<'r>(input: &'a Input, ranges: impl Iterator<Item = &'r Range<usize>>) -> Self {
        let mut places: Vec<_> = ranges.flat_map(|range| [range.start, range.end]).collect();
        places.sort_unstable();
        let first = input.line(places.first().copied().unwrap_or(0));
        let last = input.line(places.last().copied().unwrap_or(0));

        let mut cuts = Vec::new();
        for line in first..=last {
            cuts.extend(cuts_in_line(&input.text, input.line_range(line), &places));
        }
        let start = input.line_range(first).start;
        let mut text = String::new();
        let mut copied = start;
        for cut in &cuts {
            text += &input.text[copied..cut.start];
            text += ELLIPSIS;
            copied = cut.end;
        }
        text += &input.text[copied..input.line_range(last).end];
        Self {
            input,
            start,
            text,
            cuts,
        }
    }

    /// Where one of the ranges that it was made for stands in it.
    pub fn local(&self, range: &Range<usize>) -> Range<usize> {
        self.local_offset(range.start)..self.local_offset(range.end)
    }

    fn local_offset(&self, offset: usize) -> usize {
        let earlier = self.cuts.iter().take_while(|cut| cut.end <= offset);
        let removed: usize = earlier.map(|cut| cut.len() - ELLIPSIS.len()).sum();
        offset - self.start - removed
    }

    /// The column of a place in what is left of its line, counted from 1 in characters.
    pub fn column(&self, offset: usize) -> usize {
        let before = self.text[..self.local_offset(offset)].chars().rev();
        before.take_while(|character| *character != '\n').count() + 1
    }

    pub fn snippet<T: Clone>(&self) -> Snippet<'_, T> {
        Snippet::source(&self.text)
            .path(&self.input.name)
            .line_start(self.input.line(self.start))
    }
}

/// The parts of a line that are far from all the places, if the line is long.
fn cuts_in_line(text: &str, line: Range<usize>, places: &[usize]) -> Vec<Range<usize>> {
    if line.len() <= LONGEST_LINE {
        return Vec::new();
    }
    let end = line.start + text[line.clone()].trim_end_matches(['\r', '\n']).len();
    let mut cuts = Vec::new();
    let mut shown = line.start;
    for &place in places {
        if line.start <= place && place <= line.end {
            let start = text.floor_char_boundary(place.saturating_sub(MARGIN));
            cuts.push(shown..start.min(end));
            shown = text.ceil_char_boundary(place + MARGIN);
        }
    }
    cuts.push(shown..end);
    // A shorter cut would save nothing.
    cuts.retain(|cut| cut.len() > MARGIN);
    cuts
}
