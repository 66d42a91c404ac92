//! Tokens as a person would have typed them. A macro cannot see the spaces in its input.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

const OPERATORS: [&str; 23] = [
    "..=", "<<=", ">>=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "::", "->", "=>", "==", "!=",
    "<=", ">=", "&&", "||", "..", "<<", ">>", "+=",
];
const SPACED_WORDS: [&str; 10] = [
    "as", "dyn", "else", "if", "impl", "in", "match", "move", "mut", "ref",
];

pub fn ty(tokens: TokenStream) -> String {
    Printer {
        text: String::new(),
        after_operand: false,
        angles: 1,
    }
    .finish(tokens)
}

pub fn expression(tokens: TokenStream) -> String {
    Printer {
        text: String::new(),
        after_operand: false,
        angles: 0,
    }
    .finish(tokens)
}

struct Printer {
    text: String,
    after_operand: bool,
    /// How many `<` are open. Inside one, everything is a type.
    angles: usize,
}

impl Printer {
    fn finish(mut self, tokens: TokenStream) -> String {
        self.print(tokens);
        self.text.truncate(self.text.trim_end().len());
        self.text
    }

    fn print(&mut self, tokens: TokenStream) {
        let mut puncts = String::new();
        for token in tokens {
            if let TokenTree::Punct(punct) = &token {
                puncts.push(punct.as_char());
                if punct.spacing() == Spacing::Alone {
                    self.puncts(&std::mem::take(&mut puncts));
                }
                continue;
            }
            self.puncts(&std::mem::take(&mut puncts));
            match token {
                TokenTree::Group(group) => self.group(group.delimiter(), group.stream()),
                word => self.word(&word.to_string()),
            }
        }
        self.puncts(&puncts);
    }

    fn word(&mut self, word: &str) {
        let is_spaced = SPACED_WORDS.contains(&word) || self.text.ends_with('\'');
        if self.after_operand {
            self.text.push(' ');
        }
        self.text += word;
        self.text.extend(is_spaced.then_some(' '));
        self.after_operand = !is_spaced;
    }

    fn group(&mut self, delimiter: Delimiter, inside: TokenStream) {
        let (open, close) = match delimiter {
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace if self.after_operand => (" { ", " }"),
            Delimiter::Brace => ("{ ", " }"),
            Delimiter::None => return self.print(inside),
        };
        self.text += open;
        self.after_operand = false;
        self.print(inside);
        self.tight(close, true);
    }

    fn puncts(&mut self, mut run: &str) {
        while !run.is_empty() {
            let is_split = |operator: &&str| {
                self.angles > 0 && matches!(*operator, ">>" | "<<" | ">=" | ">>=" | "&&")
            };
            let operator = OPERATORS
                .into_iter()
                .find(|it| run.starts_with(it) && !is_split(it));
            let (operator, rest) = run.split_at(operator.map_or(1, str::len));
            self.operator(operator);
            run = rest;
        }
    }

    fn operator(&mut self, operator: &str) {
        match operator {
            "," | ";" | ":" => self.tight(&format!("{operator} "), false),
            "?" if self.after_operand => self.tight(operator, true),
            "<" if self.angles > 0 || self.text.ends_with("::") => {
                self.angles += 1;
                self.text += operator;
                self.after_operand = false;
            }
            ">" if self.angles > 0 => {
                self.angles -= 1;
                self.tight(operator, true);
            }
            "." | "::" | ".." | "..=" | "!" | "'" => {
                self.text += operator;
                self.after_operand = false;
            }
            // The bar that closes a closure's parameters.
            "|" if self.after_operand
                && self.text.rsplit('|').next().is_some_and(is_parameters)
                && self.text.contains('|') =>
            {
                self.tight("| ", false);
            }
            _ if self.after_operand || matches!(operator, "+" | "=") => {
                self.tight(&format!(" {operator} "), false)
            }
            _ => self.text += operator,
        }
    }

    /// Appends text that no space comes before.
    fn tight(&mut self, text: &str, is_operand: bool) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text += text;
        self.after_operand = is_operand;
    }
}

/// Whether text after a `|` has no space before it, as it would if the bar were an operator.
fn is_parameters(text: &str) -> bool {
    !text.starts_with(' ')
}
