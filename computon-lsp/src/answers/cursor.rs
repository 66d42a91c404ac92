//! What may be typed at a place. It goes by tokens, since what is being typed does not parse yet.

use std::ops::Range;

use computon_core::source::{Kind, Token};

use super::vocabulary;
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
}

impl<'a> Level<'a> {
    fn new(place: Place, call: Option<Call<'a>>) -> Self {
        Self { place, entry: place, call, head: "", angles: 0 }
    }

    /// The level within a delimiter that comes after the token `before`.
    fn enter(&mut self, closer: char, before: &str) -> Self {
        let is_item = self.entry == Place::Item;
        let declares = is_item && ["fn", "workflow", "extern"].contains(&self.head);
        let call = Call { name: self.head, argument: 0, renames_outputs: before == ">" && closer == ')' };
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
                Self::new(if self.head == "match" { Place::Value } else { Place::Operand }, None)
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
            _ if self.entry == Place::Other || self.entry == Place::Port => Self::new(Place::Other, None),
            (')', _) if is_call => match self.head {
                "undo" | "race" | "head" | "tail" | "merge" | "sync_in" | "sync_out" => {
                    Self::new(Place::Operand, Some(call))
                }
                _ if vocabulary::word(self.head).is_some_and(|word| word.parameters().is_some()) => {
                    Self::new(Place::Other, Some(call))
                }
                _ => Self::new(Place::Value, Some(call)),
            },
            ('}', _) => Self::new(Place::Operand, None),
            _ => Self::new(Place::Other, None),
        }
    }

    /// Passes a token that is no delimiter, and comes after the token `before`.
    fn pass(&mut self, kind: Kind, spelling: &'a str, before: &str) {
        let is_item = self.entry == Place::Item;
        let declares = is_item && ["", "fn", "workflow", "extern", "type", "context"].contains(&self.head);
        let holds_operands = !declares && [Place::Item, Place::Operand, Place::Value].contains(&self.entry);
        match (self.place, spelling) {
            (_, "<") if self.entry == Place::Port => self.angles += 1,
            (_, ">" | ",") if self.angles > 0 => self.angles -= usize::from(spelling == ">"),
            (_, ",") if is_item => {}
            (_, "," | ";") => {
                (self.place, self.head) = (self.entry, "");
                self.call.iter_mut().for_each(|call| call.argument += 1);
            }
            (Place::Item, "pub" | "async" | "#") | (Place::Operand, "#") | (Place::Port, "&") => {}
            (Place::Other, "=") if is_item && self.head == "workflow" => {
                (self.place, self.head) = (Place::Operand, "=")
            }
            (Place::Value, ">") if before == "=" => self.place = Place::Operand,
            (Place::Value, _) => {}
            (Place::Operand | Place::Other, "if" | "while" | "match" | "in") if holds_operands => {
                (self.place, self.head) = (Place::Value, spelling);
            }
            (Place::Operand | Place::Other, "|" | "+" | "?" | ">") if holds_operands && before != "-" => {
                self.place = Place::Operand;
            }
            (Place::Item | Place::Operand | Place::Attribute, _) if kind == Kind::Word => {
                (self.place, self.head) = (Place::Other, spelling);
            }
            _ => self.place = Place::Other,
        }
    }
}

/// The cursor at an offset, unless that is in a comment or string.
pub fn at(scope: Scope<'_>, offset: usize) -> Option<Cursor<'_>> {
    // The parser knows best where items start, also after one that is broken.
    let starts = scope.index.symbols.iter().map(|symbol| scope.bytes(symbol.whole).start);
    let start = starts.rev().find(|start| *start < offset).unwrap_or(scope.block.inside.start);
    let mut tokens = scope.tokens(start..offset);
    let mut word = offset..offset;
    if let Some((last, rest)) = tokens.split_last().filter(|(last, _)| last.range.end >= offset) {
        match last.kind {
            Kind::Word => (word, tokens) = (last.range.clone(), rest),
            Kind::Open(_) | Kind::Close(_) | Kind::Punct(_) => {}
            _ => return None,
        }
    }

    let (mut level, mut outer, mut previous) = (Level::new(Place::Item, None), Vec::new(), None::<&Token>);
    for token in tokens.iter().filter(|token| !token.kind.is_comment()) {
        let before = previous.replace(token).map_or("", |before| scope.spelling(&before.range));
        match token.kind {
            Kind::Open(closer) => {
                let inner = level.enter(closer, before);
                outer.push(std::mem::replace(&mut level, inner));
            }
            Kind::Close(_) => level = outer.pop().unwrap_or(level),
            kind => level.pass(kind, scope.spelling(&token.range), before),
        }
    }
    let call = level.call.or_else(|| outer.iter().rev().find_map(|level| level.call));
    Some(Cursor { place: level.place, word, previous, call })
}
