//! Any edits at any positions, through the server's document, which must agree with a plain string.

#![no_main]

// The document needs only the protocol's types, which spares building the server's framework.
extern crate self as tower_lsp_server;
#[allow(clippy::single_component_path_imports)]
use ::ls_types;

#[allow(dead_code)]
#[path = "../../computon-lsp/src/document.rs"]
mod document;

use document::{Document, Encoding};
use ls_types::{Position, Range};

/// The ends of a range, the new text, and how often it is repeated, so that the rope has several chunks.
type Edit<'a> = (Option<[(u8, u16); 2]>, &'a str, u8);

/// The offset and position of each place between two characters, but not within a CRLF.
fn places(text: &str, width: fn(char) -> usize) -> Vec<(usize, Position)> {
    let (mut places, mut position) = (vec![(0, Position::new(0, 0))], Position::new(0, 0));
    for (offset, character) in text
        .char_indices()
        .filter(|(offset, _)| !text[*offset..].starts_with("\r\n"))
    {
        position = match character {
            '\n' | '\r' => Position::new(position.line + 1, 0),
            _ => Position::new(position.line, position.character + width(character) as u32),
        };
        places.push((offset + character.len_utf8(), position));
    }
    places
}

libfuzzer_sys::fuzz_target!(|session: (bool, Vec<Edit<'_>>)| {
    let (encoding, width): (_, fn(_) -> _) = if session.0 {
        (Encoding::Utf8, char::len_utf8)
    } else {
        (Encoding::Utf16, char::len_utf16)
    };
    let (mut document, mut text) = (Document::new("", 0, encoding), String::new());
    for (ends, new, times) in session.1.into_iter().take(16) {
        let widen = |number: u32, most: u32| if number == most { u32::MAX } else { number };
        let position = |(line, column): (u8, u16)| {
            Position::new(
                widen(line.into(), u8::MAX.into()),
                widen(column.into(), u16::MAX.into()),
            )
        };
        let (ends, places) = (ends.map(|ends| ends.map(position)), places(&text, width));
        let [from, to] = ends.map_or([0, text.len()], |ends| {
            ends.map(|end| {
                let (offset, nearest) =
                    places[places.partition_point(|(_, other)| *other <= end) - 1];
                assert_eq!(document.position(offset), nearest);
                offset
            })
        });
        let new = new.repeat(usize::from(times % 32));
        text.replace_range(from.min(to)..from.max(to), &new);
        document.edit(ends.map(|[start, end]| Range::new(start, end)), &new);
        assert_eq!(document.text(), text);
    }
});
