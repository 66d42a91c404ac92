//! What may be typed at a place. It goes by tokens, since what is being typed does not parse yet.

use std::ops::Range;

use computon_lang::source::{Kind, Token};

use crate::analysis::Scope;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Where an item starts.
    Item,
    /// Where a port is declared.
    Port,
    /// Where a step or a form is expected.
    Operand,
    /// Where values are read: a condition or a renaming.
    Value,
    /// Within `#[…]`.
    Attribute,
    /// Where an argument of `#[retry(…)]` starts.
    Setting,
    /// The pattern of a `match` arm.
    Pattern,
    /// After a part of a form, where one of these words may continue it.
    Sequel(&'static [&'static str]),
    /// Anything else, which is Rust's.
    Other,
}

pub struct Cursor<'a> {
    pub place: Place,
    /// The word being typed, or an empty range.
    pub word: Range<usize>,
    /// The token before that word.
    pub previous: Option<&'a Token>,
    /// The innermost argument list.
    pub call: Option<Call<'a>>,
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: &'a str,
    /// How many commas come before the cursor.
    pub argument: usize,
    /// Whether it is the list after `->`.
    pub renames_outputs: bool,
}

/// The walk's state within one pair of delimiters.
#[derive(Clone, Copy)]
struct Level<'a> {
    /// What comes next.
    place: Place,
    /// What comes after a `,` or `;`.
    entry: Place,
    call: Option<Call<'a>>,
    /// The word that started the latest item or operand.
    head: &'a str,
    /// How many `<` of a type are open.
    angles: usize,
    /// Whether it holds the lines of a `net`, whose commas stand between control ports.
    is_net: bool,
}

impl<'a> Level<'a> {
    fn new(place: Place, call: Option<Call<'a>>) -> Self {
        Self {
            place,
            entry: place,
            call,
            head: "",
            angles: 0,
            is_net: false,
        }
    }

    /// The level within a delimiter that comes after the token `before`.
    fn enter(&mut self, closer: char, before: &str) -> Self {
        let is_item = self.entry == Place::Item;
        let declares = is_item && ["fn", "workflow", "extern"].contains(&self.head);
        let call = Call {
            name: self.head,
            argument: 0,
            renames_outputs: before == ">" && closer == ')',
        };
        let is_call = before == self.head || (call.renames_outputs && self.place == Place::Other);
        match (closer, self.place) {
            (']', _) if before == "#" => Self::new(Place::Attribute, None),
            (')', _) if declares => Self::new(Place::Port, None),
            ('}', _) if is_item && self.head == "fn" => {
                (self.place, self.head) = (Place::Item, "");
                Self::new(Place::Other, None)
            }
            ('}', Place::Value) => {
                self.place = Place::Other;
                Self::new(
                    if self.head == "match" {
                        Place::Pattern
                    } else {
                        Place::Operand
                    },
                    None,
                )
            }
            (_, Place::Value) => {
                if self.head == "while" && before == "while" {
                    self.place = Place::Other;
                }
                Self::new(Place::Value, None)
            }
            (_, Place::Operand) => {
                self.place = Place::Other;
                Self::new(Place::Operand, None)
            }
            (_, Place::Pattern) => Self::new(Place::Other, None),
            _ if [Place::Other, Place::Port, Place::Setting].contains(&self.entry) => {
                Self::new(Place::Other, None)
            }
            (')', _) if is_call => {
                let place = match (self.entry, self.head) {
                    (Place::Attribute, "undo") => Place::Operand,
                    (Place::Attribute, "retry") => Place::Setting,
                    (Place::Attribute, _) => Place::Other,
                    (_, "race" | "head" | "tail" | "merge" | "sync_in" | "sync_out") => {
                        Place::Operand
                    }
                    _ => Place::Value,
                };
                Self::new(place, Some(call))
            }
            (')', _) if self.head == "return" => Self::new(Place::Value, None),
            ('}', _) => Self {
                is_net: self.head == "net",
                ..Self::new(Place::Operand, None)
            },
            _ => Self::new(Place::Other, None),
        }
    }

    /// Passes a token that is no delimiter, and comes after the token `before`.
    fn pass(&mut self, kind: Kind, spelling: &'a str, before: &str) {
        let is_item = self.entry == Place::Item;
        let declares =
            is_item && ["", "fn", "workflow", "extern", "type", "context"].contains(&self.head);
        let holds_operands =
            !declares && [Place::Item, Place::Operand, Place::Pattern].contains(&self.entry);
        match (self.place, spelling) {
            (_, "<") if self.entry == Place::Port => self.angles += 1,
            (_, ">" | ",") if self.angles > 0 => self.angles -= usize::from(spelling == ">"),
            (_, ",") if is_item || self.is_net => {}
            (_, "," | ";") => {
                (self.place, self.head) = (self.entry, "");
                self.call.iter_mut().for_each(|call| call.argument += 1);
            }
            (Place::Item, "pub" | "async" | "#") | (Place::Operand, "#") | (Place::Port, "&") => {}
            (Place::Other, "=") if is_item && self.head == "workflow" => {
                (self.place, self.head) = (Place::Operand, "=")
            }
            (Place::Value | Place::Pattern, ">") if before == "=" => self.place = Place::Operand,
            (Place::Pattern, "if") => self.place = Place::Value,
            (Place::Value | Place::Pattern, _) => {}
            (Place::Other, "else" | "catch" | "finally") if holds_operands => self.head = spelling,
            (Place::Operand | Place::Other, "if" | "while" | "match" | "in") if holds_operands => {
                (self.place, self.head) = (Place::Value, spelling);
            }
            (Place::Operand | Place::Other, "|" | "+" | "?" | ">")
                if holds_operands && before != "-" =>
            {
                self.place = Place::Operand;
            }
            (Place::Item | Place::Operand | Place::Attribute, _) if kind == Kind::Word => {
                (self.place, self.head) = (Place::Other, spelling);
            }
            _ => self.place = Place::Other,
        }
    }

    /// What may come after the token `before`.
    fn place_after(&self, before: &str) -> Place {
        match (self.place, self.head, before) {
            (Place::Other, "if", "}") => Place::Sequel(&["else"]),
            (Place::Other, "else", "else") => Place::Sequel(&["if"]),
            (Place::Other, "try", "}") => Place::Sequel(&["catch", "finally"]),
            (Place::Other, "catch", "}") => Place::Sequel(&["finally"]),
            (Place::Other, "do", "}") | (Place::Other, "head" | "tail", ")") => {
                Place::Sequel(&["while (…)"])
            }
            (place, ..) => place,
        }
    }
}

/// The cursor at an offset, unless that is in a comment or string.
pub fn at(scope: Scope<'_>, offset: usize) -> Option<Cursor<'_>> {
    // The parser knows best where items start, also after one that is broken.
    let starts = scope
        .index
        .symbols
        .iter()
        .map(|symbol| scope.bytes(symbol.whole).start);
    let start = starts
        .rev()
        .find(|start| *start < offset)
        .unwrap_or(scope.block.inside.start);
    let mut tokens = scope.tokens(start..offset);
    let mut word = offset..offset;
    if let Some((last, rest)) = tokens
        .split_last()
        .filter(|(last, _)| last.range.end >= offset)
    {
        match last.kind {
            Kind::Word => (word, tokens) = (last.range.clone(), rest),
            Kind::Open(_) | Kind::Close(_) | Kind::Punct(_) => {}
            _ => return None,
        }
    }

    let (mut level, mut outer, mut previous) =
        (Level::new(Place::Item, None), Vec::new(), None::<&Token>);
    for token in tokens.iter().filter(|token| !token.kind.is_comment()) {
        let before = previous
            .replace(token)
            .map_or("", |before| scope.spelling(&before.range));
        match token.kind {
            Kind::Open(closer) => {
                let inner = level.enter(closer, before);
                outer.push(std::mem::replace(&mut level, inner));
            }
            Kind::Close(_) => level = outer.pop().unwrap_or(level),
            kind => level.pass(kind, scope.spelling(&token.range), before),
        }
    }
    let call = level
        .call
        .or_else(|| outer.iter().rev().find_map(|level| level.call));
    let place = level.place_after(previous.map_or("", |before| scope.spelling(&before.range)));
    Some(Cursor {
        place,
        word,
        previous,
        call,
    })
}
