//! A lexer for Rust that accepts any text.

use std::ops::Range;

/// How often one file may have a runaway string or comment cut short. Each cut scans the rest
/// again.
const MAX_CUTS: usize = 8;

/// A word, literal, comment or single character of punctuation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: Kind,
    /// Its bytes in the file.
    pub range: Range<usize>,
    /// The number of characters of whitespace that begin its line.
    pub(super) indent: u32,
    /// Whether only whitespace and comments come before it on its line.
    pub(super) starts_line: bool,
}

/// The kinds of [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier, keyword, lifetime or number.
    Word,
    /// A string or character literal.
    Text,
    /// A comment of any kind.
    Comment,
    /// An opening delimiter, given as the one that would close it.
    Open(char),
    /// A closing delimiter.
    Close(char),
    /// Any other character.
    Punct(char),
    /// The first line of a string that has no end.
    UnclosedText,
    /// The first line of a comment that has no end.
    UnclosedComment,
}

impl Kind {
    /// Whether it is a comment, closed or not.
    pub fn is_comment(self) -> bool {
        matches!(self, Self::Comment | Self::UnclosedComment)
    }
}

/// Splits `text` into tokens. If `wary`, a string that seems to end at the start of another is
/// taken to be unclosed, which is right only in a file that is known to be broken.
pub(super) fn lex(text: &str, wary: bool) -> Vec<Token> {
    let mut lexer = Lexer {
        text,
        wary,
        cuts: 0,
    };
    // Rust has about one token in three bytes, and growing the list would copy it.
    let mut tokens = Vec::with_capacity(text.len() / 3);
    let mut at = preamble(text);
    let mut indent = 0;
    let mut in_margin = true;
    let mut starts_line = true;
    while let Some(first) = text[at..].chars().next() {
        if first == '\n' {
            indent = 0;
            in_margin = true;
            starts_line = true;
            at += 1;
        } else if first.is_whitespace() || matches!(first, '\u{200e}' | '\u{200f}') {
            indent += u32::from(in_margin);
            at += first.len_utf8();
        } else {
            let (kind, length) = lexer.token(at, first);
            tokens.push(Token {
                kind,
                range: at..at + length,
                indent,
                starts_line,
            });
            in_margin = false;
            starts_line &= kind.is_comment();
            at += length;
        }
    }
    tokens
}

/// The length of the byte-order mark and the shebang line.
fn preamble(text: &str) -> usize {
    let rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    let is_shebang = rest
        .strip_prefix("#!")
        .is_some_and(|after| !after.trim_start().starts_with('['));
    text.len() - rest.len() + if is_shebang { line_length(rest) } else { 0 }
}

struct Lexer<'a> {
    text: &'a str,
    wary: bool,
    cuts: usize,
}

impl Lexer<'_> {
    /// The kind and length of the token that starts with `first` at `at`.
    fn token(&mut self, at: usize, first: char) -> (Kind, usize) {
        let rest = &self.text[at..];
        match first {
            '/' if rest.starts_with("//") => (Kind::Comment, line_length(rest)),
            '/' if rest.starts_with("/*") => match comment_length(rest) {
                Some(length) => (Kind::Comment, length),
                None => (Kind::UnclosedComment, self.cut(rest)),
            },
            '"' => self.string(rest, 0),
            '\'' => quoted(rest, 0),
            '(' => (Kind::Open(')'), 1),
            '[' => (Kind::Open(']'), 1),
            '{' => (Kind::Open('}'), 1),
            ')' | ']' | '}' => (Kind::Close(first), 1),
            _ if is_word(first) => self.word(rest),
            _ => (Kind::Punct(first), first.len_utf8()),
        }
    }

    /// A word, or a literal with a prefix.
    fn word(&mut self, rest: &str) -> (Kind, usize) {
        let length = word_length(rest);
        let (word, after) = rest.split_at(length);
        match word {
            "b" | "c" if after.starts_with('"') => self.string(rest, length),
            "b" if after.starts_with('\'') => quoted(rest, length),
            "r" | "br" | "cr" => {
                let hashes = after.bytes().take_while(|byte| *byte == b'#').count();
                match after[hashes..].strip_prefix('"') {
                    Some(inside) => match raw_length(inside, hashes) {
                        Some(more) => (Kind::Text, rest.len() - inside.len() + more),
                        None => (Kind::UnclosedText, self.cut(rest)),
                    },
                    None if word == "r" && hashes == 1 => (Kind::Word, 2 + word_length(&rest[2..])),
                    None => (Kind::Word, length),
                }
            }
            _ => (Kind::Word, length),
        }
    }

    fn string(&mut self, rest: &str, prefix: usize) -> (Kind, usize) {
        match closing_quote(rest, prefix + 1, b'"') {
            Some(end) if !(self.wary && self.cuts < MAX_CUTS && is_runaway(rest, end)) => {
                (Kind::Text, end + 1)
            }
            _ => (Kind::UnclosedText, self.cut(rest)),
        }
    }

    /// The length to give a string or comment that has no end.
    fn cut(&mut self, rest: &str) -> usize {
        self.cuts += 1;
        if self.cuts > MAX_CUTS {
            rest.len()
        } else {
            line_length(rest)
        }
    }
}

/// Whether a string spans lines, and its closing quote at `end` looks more like an opening one.
fn is_runaway(rest: &str, end: usize) -> bool {
    let (before, after) = (&rest[..end], &rest[end + 1..]);
    let ends_operand = |next: char| next.is_whitespace() || ",;.?)]}".contains(next);
    before.contains('\n')
        && (after.starts_with(|next| !ends_operand(next))
            || ["(", ", ", "= "].iter().any(|lead| before.ends_with(lead)))
}

/// A character literal or a lifetime, whose quote comes after `prefix` bytes.
fn quoted(rest: &str, prefix: usize) -> (Kind, usize) {
    const LONGEST: usize = r"b'\u{10_ff_ff}'".len();
    let inside = &rest[prefix + 1..];
    let is_literal = inside.starts_with('\\') || inside.chars().nth(1) == Some('\'');
    match closing_quote(
        &rest[..rest.floor_char_boundary(LONGEST)],
        prefix + 1,
        b'\'',
    ) {
        Some(end) if is_literal => (Kind::Text, end + 1),
        _ => (Kind::Word, prefix + 1 + word_length(inside)),
    }
}

fn closing_quote(text: &str, mut at: usize, quote: u8) -> Option<usize> {
    loop {
        match *text.as_bytes().get(at)? {
            b'\\' => at += 2,
            byte if byte == quote => return Some(at),
            _ => at += 1,
        }
    }
}

/// The length of a raw string after its opening quote.
fn raw_length(inside: &str, hashes: usize) -> Option<usize> {
    let closes = |end: &usize| {
        inside[*end..]
            .bytes()
            .take_while(|byte| *byte == b'#')
            .count()
            >= hashes
    };
    inside
        .match_indices('"')
        .map(|(quote, _)| quote + 1)
        .find(closes)
        .map(|end| end + hashes)
}

fn comment_length(rest: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1_usize);
    while depth > 0 {
        match rest.as_bytes().get(at..at + 2)? {
            b"/*" => (at, depth) = (at + 2, depth + 1),
            b"*/" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// Anything beyond ASCII counts, since `proc_macro2` later says which of it Rust allows.
fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric()
        || character == '_'
        || !(character.is_ascii() || character.is_whitespace())
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word(character))
        .unwrap_or(text.len())
}

fn line_length(text: &str) -> usize {
    text.find('\n').map_or(text.len(), |end| {
        text[..end].strip_suffix('\r').map_or(end, str::len)
    })
}
