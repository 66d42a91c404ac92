//! Plain Rust inside an expression, such as a condition, with the names that may be values picked out.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Span, TokenTree};
use syn::parse::Parse;

use super::cursor::{Token, is_path_colon, place, stream, tokens};
use super::nesting::validate;
use super::pattern::bound_words;
use super::surroundings::{LOOKUPS, is_changed, meets_reference};
use super::{Name, Parsed, Parser, unsupported};
use crate::{Loc, text, wording};

/// The macros whose string literals can name values, as in `"{total}"`.
const FORMATTING: [&str; 12] = [
    "format",
    "format_args",
    "write",
    "writeln",
    "print",
    "println",
    "eprint",
    "eprintln",
    "panic",
    "anyhow",
    "eyre",
    "format_err",
];

#[derive(Debug)]
pub struct Code {
    pub pieces: Vec<Piece>,
    /// Each name that is a value if a value has it, and whether it is called like a function.
    pub names: Vec<(Name, bool)>,
    /// Where it first says `self`.
    pub context: Option<Span>,
    pub awaits: bool,
    pub serial: usize,
    pub at: Loc,
    pub text: String,
}

impl Code {
    /// How many pieces are a name and its fields, if those are all or go into a method such as `into_iter`.
    pub fn moved_place(&self) -> Option<usize> {
        let [Piece::Name(..), rest @ ..] = &self.pieces[..] else {
            return None;
        };
        let field = |pair: &[Piece]| match pair {
            [Piece::Token(TokenTree::Punct(dot)), Piece::Token(field)] if dot.as_char() == '.' => {
                Some(field.to_string()).filter(|field| field != "await" && field != ".")
            }
            _ => None,
        };
        let fields: Vec<_> = rest.chunks(2).map_while(field).collect();
        match rest.get(2 * fields.len()) {
            None => Some(self.pieces.len()),
            Some(Piece::Group(..)) if fields.last()?.starts_with("into_") => {
                Some(2 * fields.len() - 1)
            }
            Some(_) => None,
        }
    }
}

/// A part of some [`Code`]. A number is an index into its names.
#[derive(Debug)]
pub enum Piece {
    Token(TokenTree),
    Group(Group, Vec<Piece>),
    Context(Span),
    Name(usize, Position),
}

/// Where a name stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Plain,
    /// Where only a reference fits: behind a `*` that applies to it alone, as a key, or compared with one.
    Referenced,
    /// Before a method such as `pop`, which probably changes it.
    Changed,
    /// As one whole argument of a call.
    Argument,
    /// Also naming a field, as in `Error { total }`.
    Shorthand,
    /// Inside a format string. It becomes one more argument.
    Formatted,
}

impl Parser {
    pub(super) fn code(&mut self, written: &[Token], what: &str) -> Parsed<Rc<Code>> {
        validate(written, what, syn::Expr::parse)?;
        let (at, text) = (place(written), text::expression(stream(written)));
        let mut code = Code {
            pieces: Vec::new(),
            names: Vec::new(),
            context: None,
            awaits: false,
            at,
            text,
            serial: self.serial(),
        };
        let mut scan = Scan {
            parser: self,
            code: &mut code,
            locals: Vec::new(),
            in_closure: false,
            exit: None,
        };
        let (pieces, exit) = (scan.level(written, Within::Other), scan.exit);
        if let Some((at, spelling)) = exit {
            let message = format!("{spelling} cannot leave the workflow from here");
            let help = "move this into a step that returns a `Result`, whose error `catch`, `retry` and `undo` see";
            self.fail(unsupported(at, message).help(help));
        }
        Ok(Rc::new(Code { pieces, ..code }))
    }
}

/// What a list of tokens is the inside of.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    StructLiteral,
    Call,
    Lookup,
    Matches,
    Formatting,
    Other,
}

/// It works on tokens, since the arguments of a macro have no syntax tree.
struct Scan<'a> {
    parser: &'a mut Parser,
    code: &'a mut Code,
    /// The names that closures and patterns have bound.
    locals: Vec<String>,
    /// Whether the tokens are in a closure or an `async` block.
    in_closure: bool,
    /// The first `?` or `return` outside those.
    exit: Option<(Span, &'static str)>,
}

impl Scan<'_> {
    fn level(&mut self, level: &[Token], within: Within) -> Vec<Piece> {
        let (mut outer, mut pieces) = (self.locals.len(), Vec::new());
        let (first_outer, in_closure, mut position) = (outer, self.in_closure, 0);
        // The names of a `let`, which count from the end of its value, and whether it is a condition.
        let (mut bound, mut is_test, mut before_tests) = (Vec::new(), false, None);
        while let Some(token) = level.get(position) {
            let is_block = token.group(Delimiter::Brace).is_some();
            if token.is(';') || (is_test && (is_block || token.is_joint('&'))) {
                self.locals.append(&mut bound);
                outer = if is_test { outer } else { self.locals.len() };
            }
            let pattern = pattern_at(level, position, within);
            self.in_closure |= (pattern > 0 && token.is('|')) || token.is_word("async");
            if pattern > 0 {
                let pattern = &level[position..position + pattern];
                if token.is_word("let") {
                    is_test = position > 0
                        && ["if", "while"]
                            .iter()
                            .any(|it| level[position - 1].is_word(it));
                    is_test |= position > 0 && level[position - 1].is('&');
                    before_tests = before_tests.or(is_test.then_some(self.locals.len()));
                    bound = Vec::from_iter(bound_words(pattern));
                } else {
                    self.locals.extend(bound_words(pattern));
                }
                pieces.extend(pattern.iter().map(|token| Piece::Token(token.tree.clone())));
                position += pattern.len();
                continue;
            }
            if token.is(',') {
                self.locals.truncate(outer);
                self.in_closure = in_closure;
            }
            self.note_control(token, position.checked_sub(1).map(|before| &level[before]));
            pieces.push(self.piece(level, position, within));
            if let Some(count) = before_tests.take_if(|_| is_block) {
                self.locals.truncate(count);
                is_test = false;
            }
            position += 1;
        }
        if within == Within::Formatting {
            pieces.truncate(
                pieces.len() - usize::from(level.last().is_some_and(|last| last.is(','))),
            );
            pieces.extend(self.formatted(level));
        }
        self.locals.truncate(first_outer);
        self.in_closure = in_closure;
        pieces
    }

    fn note_control(&mut self, token: &Token, previous: Option<&Token>) {
        self.code.awaits |= token.is_word("await") && !self.in_closure;
        let spelling = match token.word() {
            Some("return") => "`return`",
            _ if token.is('?') && previous.is_some_and(Token::ends_operand) => "`?`",
            _ => return,
        };
        self.exit = self
            .exit
            .or((!self.in_closure).then(|| (token.span(), spelling)));
    }

    fn piece(&mut self, level: &[Token], position: usize, within: Within) -> Piece {
        let token = &level[position];
        let before = |distance| position.checked_sub(distance).map(|at| &level[at]);
        let (previous, next) = (before(1), level.get(position + 1));
        let is = |token: Option<&Token>, punct| token.is_some_and(|token| token.is(punct));
        let in_path = is(next, ':') || (position > 0 && is_path_colon(level, position - 1));
        match (&token.tree, token.word()) {
            (TokenTree::Group(group), _) => {
                let is_type = |word: &str| word.starts_with(char::is_uppercase);
                let within = match before(2)
                    .and_then(Token::word)
                    .filter(|_| is(previous, '!'))
                {
                    Some("matches") => Within::Matches,
                    Some(name) if FORMATTING.contains(&name) => Within::Formatting,
                    _ if group.delimiter() == Delimiter::Parenthesis
                        && previous.is_some_and(Token::is_name) =>
                    {
                        let is_lookup = previous
                            .and_then(Token::word)
                            .is_some_and(|it| LOOKUPS.contains(&it));
                        if is_lookup {
                            Within::Lookup
                        } else {
                            Within::Call
                        }
                    }
                    _ if group.delimiter() != Delimiter::Brace => Within::Other,
                    _ if previous.and_then(Token::word).is_some_and(is_type) => {
                        Within::StructLiteral
                    }
                    _ => Within::Other,
                };
                Piece::Group(
                    kept_together(group),
                    self.level(&tokens(group.stream()), within),
                )
            }
            (_, Some("self")) if !in_path => {
                self.code.context.get_or_insert(token.span());
                Piece::Context(token.span())
            }
            (TokenTree::Ident(ident), Some(word)) => {
                let is_field = is(previous, '.') && !before(2).is_some_and(|dot| dot.is_joint('.'));
                let is_macro = is(next, '!') && !next.is_some_and(|bang| bang.is_joint('!'));
                let starts = previous.is_none_or(|comma| comma.is(','));
                let is_key = within == Within::Formatting && starts && is_assignment(next);
                let is_local = self.locals.iter().any(|local| local == word);
                if !token.is_name()
                    || in_path
                    || is_field
                    || is_macro
                    || is_key
                    || is_local
                    || is(previous, '\'')
                {
                    return Piece::Token(token.tree.clone());
                }
                let is_called =
                    next.is_some_and(|next| next.group(Delimiter::Parenthesis).is_some());
                self.code
                    .names
                    .push((self.parser.name(ident, word), is_called));
                let index = self.code.names.len() - 1;
                let is_alone = starts && next.is_none_or(|comma| comma.is(','));
                let goes_on = is(next, '.')
                    || next.is_some_and(|next| matches!(next.tree, TokenTree::Group(_)));
                let is_dereferenced =
                    is(previous, '*') && !before(2).is_some_and(Token::ends_operand) && !goes_on;
                Piece::Name(
                    index,
                    match within {
                        Within::StructLiteral if is_alone => Position::Shorthand,
                        Within::Call if is_alone => Position::Argument,
                        Within::Lookup if is_alone => Position::Referenced,
                        _ if is_dereferenced || meets_reference(level, position) => {
                            Position::Referenced
                        }
                        _ if is_changed(&level[position + 1..]) => Position::Changed,
                        _ => Position::Plain,
                    },
                )
            }
            _ => Piece::Token(token.tree.clone()),
        }
    }

    fn formatted(&mut self, level: &[Token]) -> Vec<Piece> {
        let literal = level
            .iter()
            .find(|token| matches!(token.tree, TokenTree::Literal(_)));
        let Some(literal) = literal else {
            return Vec::new();
        };
        let keys = level
            .windows(2)
            .filter(|pair| is_assignment(Some(&pair[1])));
        let mut taken: Vec<_> = keys
            .filter_map(|pair| pair[0].word())
            .map(str::to_owned)
            .collect();
        let mut pieces = Vec::new();
        for hole in literal
            .tree
            .to_string()
            .replace("{{", "")
            .split('{')
            .skip(1)
        {
            let word = hole.split(['}', ':']).next().unwrap_or_default().to_owned();
            if syn::parse_str::<syn::Ident>(&word).is_ok()
                && !taken.contains(&word)
                && !self.locals.contains(&word)
            {
                let name = self.parser.name(
                    &wording::identifier(word.trim(), literal.span()),
                    word.trim(),
                );
                pieces.push(Piece::Name(self.code.names.len(), Position::Formatted));
                self.code.names.push((name, false));
                taken.push(word);
            }
        }
        pieces
    }
}

/// rustc forgets where a `$e:expr` ends once a macro has taken it apart, so `$e * 2` needs parentheses.
fn kept_together(group: &Group) -> Group {
    use syn::Expr as E;
    let parsed = (group.delimiter() == Delimiter::None).then(|| syn::parse2(group.stream()));
    let Some(Ok(
        E::Binary(_) | E::Cast(_) | E::Closure(_) | E::Range(_) | E::Reference(_) | E::Unary(_),
    )) = parsed
    else {
        return group.clone();
    };
    let mut enclosed = Group::new(Delimiter::Parenthesis, group.stream());
    enclosed.set_span(group.span());
    enclosed
}

fn is_assignment(token: Option<&Token>) -> bool {
    token.is_some_and(|token| token.is('=') && !token.is_joint('='))
}

/// The length of the pattern, with the tokens that bring it in, that starts at a position.
fn pattern_at(level: &[Token], position: usize, within: Within) -> usize {
    let (rest, previous) = (
        &level[position..],
        position.checked_sub(1).map(|at| &level[at]),
    );
    let until = |ends: &dyn Fn(&Token) -> bool| {
        rest.iter().skip(1).take_while(|token| !ends(token)).count() + 1
    };
    let is_or = previous.is_some_and(|previous| previous.ends_operand() || previous.is_joint('|'));
    if rest[0].is('|') && !is_or {
        (until(&|token| token.is('|')) + 1).min(rest.len())
    } else if rest[0].is_word("let") {
        until(&|token| token.is('='))
    } else if within == Within::Matches && rest[0].is(',') {
        until(&|token| token.is_word("if"))
    } else if previous
        .is_none_or(|previous| previous.is(',') || previous.group(Delimiter::Brace).is_some())
    {
        let arm = rest.windows(2).take_while(|pair| !pair[0].is(','));
        let arrow = arm
            .clone()
            .position(|pair| pair[0].is_joint('=') && pair[1].is('>'));
        arrow.map_or(0, |arrow| {
            rest[..arrow]
                .iter()
                .take_while(|token| !token.is_word("if"))
                .count()
        })
    } else {
        0
    }
}
