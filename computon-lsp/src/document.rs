//! The text of an open file, and the conversion between positions and byte offsets.

use std::ops::Range;

use ropey::Rope;
use tower_lsp_server::ls_types::{self as lsp, Position, TextEdit};

/// What the client counts columns in.
#[derive(Clone, Copy, Debug, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

/// One version of a file. A clone shares the text.
#[derive(Clone, Debug)]
pub struct Document {
    pub version: i32,
    rope: Rope,
    encoding: Encoding,
}

impl Document {
    pub fn new(text: &str, version: i32, encoding: Encoding) -> Self {
        Self {
            version,
            rope: Rope::from_str(text),
            encoding,
        }
    }

    pub fn text(&self) -> String {
        String::from(&self.rope)
    }

    pub fn size(&self) -> usize {
        self.rope.len_bytes()
    }

    /// Puts `text` in place of the range, or of everything.
    pub fn edit(&mut self, range: Option<lsp::Range>, text: &str) {
        let Some(range) = range else {
            self.rope = Rope::from_str(text);
            return;
        };
        let bytes = self.bytes(range);
        let start = self.rope.byte_to_char(bytes.start);
        self.rope.remove(start..self.rope.byte_to_char(bytes.end));
        self.rope.insert(start, text);
    }

    /// The nearest offset at or before a position, which may lie past its line or within a
    /// character.
    pub fn offset(&self, position: Position) -> usize {
        let (row, column) = (position.line as usize, position.character as usize);
        let Some(line) = self.rope.get_line(row) else {
            return self.size();
        };
        let line_break = line
            .chars_at(line.len_chars())
            .reversed()
            .take_while(|end| matches!(end, '\n' | '\r'));
        let line = line.slice(..line.len_chars() - line_break.count());
        let character = match self.encoding {
            Encoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Encoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
        };
        self.rope.line_to_byte(row) + line.char_to_byte(character)
    }

    /// The bytes between the ends of a range, whichever comes first.
    pub fn bytes(&self, range: lsp::Range) -> Range<usize> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.size());
        let row = self.rope.byte_to_line(offset);
        let start = self.rope.line_to_byte(row);
        let is_ascii = self.rope.len_chars() == self.size();
        let utf16 = |offset| self.rope.char_to_utf16_cu(self.rope.byte_to_char(offset));
        let column = match self.encoding {
            Encoding::Utf16 if !is_ascii => utf16(offset) - utf16(start),
            Encoding::Utf8 | Encoding::Utf16 => offset - start,
        };
        let narrow = |number| u32::try_from(number).unwrap_or(u32::MAX);
        Position::new(narrow(row), narrow(column))
    }

    pub fn range(&self, bytes: &Range<usize>) -> lsp::Range {
        lsp::Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    pub fn edits(&self, edits: &[(Range<usize>, String)]) -> Vec<TextEdit> {
        let placed = |(bytes, text): &(_, String)| TextEdit::new(self.range(bytes), text.clone());
        edits.iter().map(placed).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Walks the text as the protocol describes it.
    fn plain_offset(text: &str, position: Position, width: fn(char) -> usize) -> usize {
        let (mut line, mut column) = (0, 0);
        for (offset, character) in text.char_indices() {
            let is_break = matches!(character, '\n' | '\r');
            if line == position.line {
                column += width(character);
                if is_break || column > position.character as usize {
                    return offset;
                }
            } else if is_break && !text[offset..].starts_with("\r\n") {
                line += 1;
            }
        }
        text.len()
    }

    #[test]
    fn random_edits_match_those_of_a_plain_string() {
        let pieces = [
            "a", "é", "漢", "😀", "\n", "\r", "\r\n", "\u{c}", "\u{2028}", "\u{85}", "\t",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for (encoding, width) in [
            (Encoding::Utf8, char::len_utf8 as fn(char) -> usize),
            (Encoding::Utf16, char::len_utf16),
        ] {
            let (mut document, mut text) = (Document::new("", 0, encoding), String::new());
            for _ in 0..5_000 {
                let [start, end] =
                    [(); 2].map(|()| Position::new(random.u32(..6), random.u32(..9)));
                let new: String = (0..random.usize(..7))
                    .map(|_| pieces[random.usize(..pieces.len())])
                    .collect();
                let [from, to] = [start, end].map(|position| plain_offset(&text, position, width));
                assert_eq!(document.offset(document.position(from)), from);
                text.replace_range(from.min(to)..from.max(to), &new);
                document.edit(Some(lsp::Range::new(start, end)), &new);
                assert_eq!(document.text(), text);
            }
        }
    }
}
