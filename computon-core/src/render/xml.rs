//! Text that stays text inside XML.

use std::fmt::{self, Write};

/// Displays its text escaped for an XML element or a quoted attribute.
///
/// Characters that XML 1.0 cannot hold in any form become U+FFFD.
pub struct Xml<'a>(pub &'a str);

impl fmt::Display for Xml<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            // Parsers turn literal white space in attributes into blanks, and a blank line would
            // end an HTML block in Markdown.
            '\'' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(character)),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(character),
        })
    }
}
