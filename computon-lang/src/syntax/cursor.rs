//! Reading tokens one by one.

use std::borrow::Cow;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

use super::{Name, Parsed, Parser, syntax};
use crate::{Diagnostic, Edit, Loc};

/// A token with its spelling, which inside a macro is costly to ask for twice.
#[derive(Clone, Debug)]
pub struct Token {
    pub tree: TokenTree,
    word: Option<String>,
}

/// The tokens of a stream. A `macro_rules!` fragment of one token stands for that token.
pub fn tokens(stream: TokenStream) -> Vec<Token> {
    stream.into_iter().map(Token::new).collect()
}

/// The same, with every `macro_rules!` fragment spelt out.
pub fn flat_tokens(stream: TokenStream) -> Vec<Token> {
    let mut flat = Vec::new();
    let mut open = vec![stream.into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::None => {
                open.push(group.stream().into_iter());
            }
            Some(tree) => flat.push(Token::new(tree)),
            None => drop(open.pop()),
        }
    }
    flat
}

/// The same for tokens that are at hand, and seldom hold a fragment.
pub fn flatten(tokens: &[Token]) -> Cow<'_, [Token]> {
    match tokens
        .iter()
        .any(|token| token.group(Delimiter::None).is_some())
    {
        true => flat_tokens(stream(tokens)).into(),
        false => tokens.into(),
    }
}

pub fn stream(tokens: &[Token]) -> TokenStream {
    tokens.iter().map(|token| token.tree.clone()).collect()
}

pub fn place(tokens: &[Token]) -> Loc {
    let [start, end] = [tokens.first(), tokens.last()]
        .map(|token| token.map_or_else(Span::call_site, Token::span));
    Loc { start, end }
}

impl Token {
    fn new(mut tree: TokenTree) -> Self {
        while let TokenTree::Group(group) = &tree
            && group.delimiter() == Delimiter::None
        {
            let mut inside = group.stream().into_iter();
            let (Some(only), None) = (inside.next(), inside.next()) else {
                break;
            };
            tree = only;
        }
        let word = if let TokenTree::Ident(ident) = &tree {
            Some(ident.to_string())
        } else {
            None
        };
        Self { tree, word }
    }

    pub fn span(&self) -> Span {
        self.tree.span()
    }

    pub fn word(&self) -> Option<&str> {
        self.word.as_deref()
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.word() == Some(word)
    }

    /// Whether it can name a step or a value.
    pub fn is_name(&self) -> bool {
        self.word().is_some_and(|word| !is_reserved(word))
    }

    pub fn punct(&self) -> Option<char> {
        if let TokenTree::Punct(punct) = &self.tree {
            Some(punct.as_char())
        } else {
            None
        }
    }

    pub fn is(&self, punct: char) -> bool {
        self.punct() == Some(punct)
    }

    /// Whether it is this character, with more punctuation right behind it.
    pub fn is_joint(&self, character: char) -> bool {
        let is_joint = matches!(&self.tree, TokenTree::Punct(it) if it.spacing() == Spacing::Joint);
        is_joint && self.is(character)
    }

    pub fn group(&self, delimiter: Delimiter) -> Option<&Group> {
        match &self.tree {
            TokenTree::Group(group) if group.delimiter() == delimiter => Some(group),
            _ => None,
        }
    }

    /// Whether an operator after it has a left operand.
    pub fn ends_operand(&self) -> bool {
        match self.word() {
            Some(word) => {
                !is_reserved(word) || matches!(word, "self" | "true" | "false" | "_" | "await")
            }
            None => self.punct().is_none_or(|punct| punct == '?'),
        }
    }

    fn describe(&self) -> String {
        match &self.tree {
            TokenTree::Group(group) => match group.delimiter() {
                Delimiter::Parenthesis => "`(`".to_owned(),
                Delimiter::Brace => "`{`".to_owned(),
                Delimiter::Bracket => "`[`".to_owned(),
                Delimiter::None => "a macro fragment".to_owned(),
            },
            tree => format!(
                "`{}`",
                tree.to_string().chars().take(40).collect::<String>()
            ),
        }
    }
}

pub fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "_" | "Self"
            | "abstract"
            | "as"
            | "async"
            | "await"
            | "become"
            | "box"
            | "break"
            | "const"
            | "continue"
            | "crate"
            | "do"
            | "dyn"
            | "else"
            | "enum"
            | "extern"
            | "false"
            | "final"
            | "fn"
            | "for"
            | "if"
            | "impl"
            | "in"
            | "let"
            | "loop"
            | "macro"
            | "match"
            | "mod"
            | "move"
            | "mut"
            | "override"
            | "priv"
            | "pub"
            | "ref"
            | "return"
            | "self"
            | "static"
            | "struct"
            | "super"
            | "trait"
            | "true"
            | "try"
            | "type"
            | "typeof"
            | "unsafe"
            | "unsized"
            | "use"
            | "virtual"
            | "where"
            | "while"
            | "yield"
    )
}

/// Whether the `:` at a position is half of a `::`.
pub fn is_path_colon(tokens: &[Token], position: usize) -> bool {
    let pair = |first: usize| {
        tokens[first].is_joint(':') && tokens.get(first + 1).is_some_and(|second| second.is(':'))
    };
    position < tokens.len() && (pair(position) || (position > 0 && pair(position - 1)))
}

/// The position of the first token outside angle brackets that `ends` accepts, or else the length.
///
/// In a type every `<` opens brackets. In an expression only that of a `::<` does.
pub fn find_outside_angles(tokens: &[Token], is_type: bool, ends: impl Fn(usize) -> bool) -> usize {
    let mut depth = 0_usize;
    for (position, token) in tokens.iter().enumerate() {
        let follows = |punct| position > 0 && tokens[position - 1].is(punct);
        if depth == 0 && ends(position) {
            return position;
        } else if token.is('<') && (is_type || depth > 0 || follows(':')) {
            depth += 1;
        } else if token.is('>') && !follows('-') {
            depth = depth.saturating_sub(1);
        }
    }
    tokens.len()
}

/// The pieces between commas. A last comma ends nothing.
pub fn split_commas(mut tokens: &[Token], is_type: bool) -> Vec<&[Token]> {
    let mut pieces = Vec::new();
    while !tokens.is_empty() {
        let end = find_outside_angles(tokens, is_type, |position| tokens[position].is(','));
        pieces.push(&tokens[..end]);
        tokens = tokens.get(end + 1..).unwrap_or_default();
    }
    pieces
}

pub struct Cursor<'a> {
    pub rest: &'a [Token],
    /// The token before `rest`, which is blamed for what is missing after it.
    pub last: Span,
}

impl<'a> Cursor<'a> {
    pub fn new(rest: &'a [Token], last: Span) -> Self {
        Self { rest, last }
    }

    pub fn take(&mut self, count: usize) -> &'a [Token] {
        let (taken, rest) = self.rest.split_at(count.min(self.rest.len()));
        self.rest = rest;
        if let Some(last) = taken.last() {
            self.last = last.span();
        }
        taken
    }

    pub fn take_rest(&mut self) -> &'a [Token] {
        self.take(self.rest.len())
    }

    /// The next token, or the last one at the end.
    pub fn here(&self) -> Loc {
        self.rest.first().map_or(self.last, Token::span).into()
    }

    pub fn at_word(&self, word: &str) -> bool {
        self.rest.first().is_some_and(|token| token.is_word(word))
    }

    pub fn at(&self, puncts: &str) -> bool {
        puncts.len() <= self.rest.len()
            && puncts
                .chars()
                .zip(self.rest)
                .all(|(punct, token)| token.is(punct))
    }

    pub fn eat_word(&mut self, word: &str) -> Option<Loc> {
        self.at_word(word).then(|| place(self.take(1)))
    }

    pub fn eat(&mut self, puncts: &str) -> Option<Loc> {
        self.at(puncts).then(|| place(self.take(puncts.len())))
    }

    pub fn eat_group(&mut self, delimiter: Delimiter) -> Option<&'a Group> {
        let group = self.rest.first()?.group(delimiter)?;
        self.take(1);
        Some(group)
    }

    pub fn expect(&mut self, puncts: &str) -> Parsed<Loc> {
        Ok(self
            .eat(puncts)
            .ok_or_else(|| self.expected(&format!("`{puncts}`")))?)
    }

    pub fn expect_group(&mut self, delimiter: Delimiter, what: &str) -> Parsed<&'a Group> {
        Ok(self
            .eat_group(delimiter)
            .ok_or_else(|| self.expected(what))?)
    }

    pub fn expect_end(&self, what: &str) -> Parsed<()> {
        if self.rest.is_empty() {
            Ok(())
        } else {
            Err(self.expected(what).into())
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.rest.first() {
            Some(token) => syntax(
                token.span(),
                format!("expected {what}, found {}", token.describe()),
            ),
            None => syntax(self.last, format!("expected {what} after this")),
        }
    }
}

impl Parser {
    pub(super) fn expect_name(&mut self, cursor: &mut Cursor, what: &str) -> Parsed<Name> {
        match cursor.rest.first() {
            Some(
                token @ Token {
                    tree: TokenTree::Ident(ident),
                    word: Some(word),
                },
            ) => {
                if token.is_name() {
                    cursor.take(1);
                    return Ok(self.name(ident, word));
                }
                let error = cursor.expected(what);
                Err(Box::new(match word.as_str() {
                    "_" | "self" | "Self" | "super" | "crate" => error,
                    _ => error
                        .help(format!(
                            "`{word}` is a keyword; as a name it is written `r#{word}`"
                        ))
                        .fix(
                            format!("Write `r#{word}`"),
                            [Edit::Before(ident.into(), "r#".into())],
                        ),
                }))
            }
            _ => Err(cursor.expected(what).into()),
        }
    }

    /// Takes a word of the language.
    pub(super) fn keyword(&mut self, cursor: &mut Cursor, word: &str) -> Option<Loc> {
        cursor
            .eat_word(word)
            .inspect(|at| self.block.keywords.push(*at))
    }
}
