//! Which tokens of embedded Rust go into the shape hash, and how they are spelt there.
//!
//! This is a stored format, and no statement about what the Rust means. It leaves out `self` and
//! the last comma of a formatting macro, and drops the `r#` of what the first release took for a
//! free name. So it has that release's guesses about scopes, mistakes included. Mending one would
//! strand the runs that are open.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::syntax::{Token, is_path_colon, tokens};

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

/// The tokens to hash for an expression.
pub fn stored(written: TokenStream) -> TokenStream {
    level(&tokens(written), "", &mut Vec::new())
}

/// `caller` is the macro whose arguments these are, if any.
fn level(list: &[Token], caller: &str, locals: &mut Vec<String>) -> TokenStream {
    let is_formatting = FORMATTING.contains(&caller);
    let on_entry = locals.len();
    // How many locals outlast a comma.
    let mut lasting = on_entry;
    // The names of a `let`, which count from the end of its value.
    let mut waiting = Vec::new();
    let mut is_test = false;
    let mut before_tests = None;
    let mut kept = TokenStream::new();
    let mut position = 0;
    while let Some(token) = list.get(position) {
        let previous = list[..position].last();
        let is_block = token.group(Delimiter::Brace).is_some();
        if token.is(';') || (is_test && (is_block || token.is_joint('&'))) {
            locals.append(&mut waiting);
            lasting = if is_test { lasting } else { locals.len() };
        }
        let pattern = &list[position..position + pattern_length(list, position, caller)];
        if !pattern.is_empty() {
            if token.is_word("let") {
                is_test = previous
                    .is_some_and(|it| it.is_word("if") || it.is_word("while") || it.is('&'));
                before_tests = before_tests.or(is_test.then_some(locals.len()));
                waiting = bound_words(pattern);
            } else {
                locals.extend(bound_words(pattern));
            }
            kept.extend(pattern.iter().map(|token| token.tree.clone()));
            position += pattern.len();
            continue;
        }
        if token.is(',') {
            locals.truncate(lasting);
        }
        if !(is_formatting && token.is(',') && position + 1 == list.len()) {
            kept.extend(spelt(list, position, is_formatting, locals));
        }
        if let Some(count) = before_tests.take_if(|_| is_block) {
            locals.truncate(count);
            is_test = false;
        }
        position += 1;
    }
    locals.truncate(on_entry);
    kept
}

fn spelt(
    list: &[Token],
    position: usize,
    is_formatting: bool,
    locals: &mut Vec<String>,
) -> Option<TokenTree> {
    let token = &list[position];
    let before = |distance| position.checked_sub(distance).map(|at| &list[at]);
    let follows = |punct| before(1).is_some_and(|it| it.is(punct));
    let next = list.get(position + 1);
    let precedes = |punct| next.is_some_and(|it| it.is(punct) && !it.is_joint(punct));
    let in_path =
        next.is_some_and(|it| it.is(':')) || (position > 0 && is_path_colon(list, position - 1));
    if let TokenTree::Group(group) = &token.tree {
        let caller = before(2).and_then(Token::word).filter(|_| follows('!'));
        let inside = level(&tokens(group.stream()), caller.unwrap_or_default(), locals);
        return Some(proc_macro2::Group::new(group.delimiter(), inside).into());
    }
    if token.is_word("self") && !in_path {
        return None;
    }
    if let Some(word) = token.word()
        && let Some(plain) = word.strip_prefix("r#")
    {
        let is_field = follows('.') && !before(2).is_some_and(|dot| dot.is_joint('.'));
        let is_key = is_formatting && (position == 0 || follows(',')) && precedes('=');
        let is_local = locals.iter().any(|local| local == word);
        if !(in_path || is_field || is_key || is_local || precedes('!') || follows('\'')) {
            return Some(proc_macro2::Ident::new(plain, token.span()).into());
        }
    }
    Some(token.tree.clone())
}

/// The length of what is taken for a pattern at a position, with the tokens that bring it in.
fn pattern_length(list: &[Token], position: usize, caller: &str) -> usize {
    let rest = &list[position..];
    let previous = list[..position].last();
    let until = |ends: fn(&Token) -> bool| 1 + rest[1..].iter().take_while(|it| !ends(it)).count();
    let is_or = previous.is_some_and(|it| it.ends_operand() || it.is_joint('|'));
    if rest[0].is('|') && !is_or {
        (until(|token| token.is('|')) + 1).min(rest.len())
    } else if rest[0].is_word("let") {
        until(|token| token.is('='))
    } else if caller == "matches" && rest[0].is(',') {
        until(|token| token.is_word("if"))
    } else if previous.is_none_or(|it| it.is(',') || it.group(Delimiter::Brace).is_some()) {
        let mut arm = rest.windows(2).take_while(|pair| !pair[0].is(','));
        let arrow = arm.position(|pair| pair[0].is_joint('=') && pair[1].is('>'));
        let head = &rest[..arrow.unwrap_or(0)];
        head.iter().take_while(|it| !it.is_word("if")).count()
    } else {
        0
    }
}

/// The raw names that a pattern is taken to bind. No other name is spelt in two ways.
fn bound_words(pattern: &[Token]) -> Vec<String> {
    let mut words = Vec::new();
    for (position, token) in pattern.iter().enumerate() {
        if let TokenTree::Group(group) = &token.tree {
            words.extend(bound_words(&tokens(group.stream())));
        }
        let Some(word) = token.word().filter(|word| word.starts_with("r#")) else {
            continue;
        };
        let leads_on = pattern.get(position + 1).is_some_and(|next| {
            let opens = next
                .group(Delimiter::Parenthesis)
                .or(next.group(Delimiter::Brace));
            // In a closure's parameters, a name before its type is bound all the same.
            (next.is(':') && !pattern[0].is('|')) || next.is('!') || opens.is_some()
        });
        let in_path = position > 0 && is_path_colon(pattern, position - 1);
        if !leads_on && !in_path {
            words.push(word.to_owned());
        }
    }
    words
}
