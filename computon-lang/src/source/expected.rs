//! What may be typed at a place. It goes by tokens, since what is being typed does not parse yet.

use std::ops::Range;

use super::block::Block;
use super::lexer::{Kind, Token};
use crate::syntax::vocabulary::{self, Place, Role};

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
    /// What comes first.
    entry: Place,
    /// What comes after a `,` or `;`.
    later: Place,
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
            later: place,
            call,
            head: "",
            angles: 0,
            is_net: false,
        }
    }

    /// The level within a delimiter that comes after the token `before`.
    fn enter(&mut self, closer: char, before: &str) -> Self {
        let is_item = self.entry == Place::Item;
        let declares = is_item && ["fn", "signal", "workflow", "extern"].contains(&self.head);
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
                self.start("", Place::Item);
                Self::new(Place::Other, None)
            }
            ('}', Place::Value) if !self.is_open_ended() => {
                self.place = Place::Other;
                match self.head {
                    "match" => Self::new(Place::Pattern, None),
                    _ => Self::new(Place::Operand, None),
                }
            }
            ('}', Place::Pattern) if self.head == "catch" => {
                self.place = Place::Other;
                Self::new(Place::Operand, None)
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
            (')', _) if is_call => self.arguments(call),
            (')', _) if self.head == "return" => Self::new(Place::Value, None),
            ('}', _) => Self {
                is_net: vocabulary::is(Role::Braced, self.head),
                ..Self::new(Place::Operand, None)
            },
            _ => Self::new(Place::Other, None),
        }
    }

    /// The level within the parentheses after a word.
    fn arguments(&self, call: Call<'a>) -> Self {
        // A step may be called `retry`, and another crate's attribute `race`.
        let (kind, unknown) = match self.entry {
            Place::Attribute => (Place::Attribute, Place::Other),
            _ => (Place::Operand, Place::Value),
        };
        let word = vocabulary::find(call.name).filter(|word| word.fits(kind));
        let places = word.map_or(&[][..], |word| word.arguments);
        Self {
            later: places.last().copied().unwrap_or(unknown),
            ..Self::new(places.first().copied().unwrap_or(unknown), Some(call))
        }
    }

    /// Whether its Rust goes on to the next `|>`, and not to a pair of braces.
    fn is_open_ended(&self) -> bool {
        self.head == "throw" || self.head == "let"
    }

    /// Goes on with a word that starts an item, an operand or a part of a form.
    fn start(&mut self, head: &'a str, place: Place) {
        self.head = head;
        self.place = place;
    }

    /// Passes a token that is no delimiter, and comes after the token `before`.
    fn pass(&mut self, kind: Kind, spelling: &'a str, before: &str) {
        let is_item = self.entry == Place::Item;
        let declares = is_item
            && ["", "fn", "signal", "workflow", "extern", "type", "context"].contains(&self.head);
        let holds_operands =
            !declares && [Place::Item, Place::Operand, Place::Pattern].contains(&self.entry);
        match (self.place, spelling) {
            (_, "<") if self.entry == Place::Port => self.angles += 1,
            (_, ">" | ",") if self.angles > 0 => self.angles -= usize::from(spelling == ">"),
            (_, ",") if is_item || self.is_net => {}
            (_, "," | ";") => {
                self.start("", self.later);
                if let Some(call) = &mut self.call {
                    call.argument += 1;
                }
            }
            _ if self.entry == Place::Rule => self.pass_in_rule(spelling),
            (Place::Item, "pub" | "use" | "async" | "#")
            | (Place::Operand, "#")
            | (Place::Port, "&") => {}
            (Place::Other, "=") if is_item && self.head == "workflow" => {
                self.start("=", Place::Operand)
            }
            (Place::Value | Place::Pattern, ">") if before == "=" => self.place = Place::Operand,
            (Place::Value, ">") if before == "|" && self.is_open_ended() => {
                self.place = Place::Operand
            }
            (Place::Pattern, "if") => self.place = Place::Value,
            // The braces before it were those of a struct pattern.
            (Place::Other, "if") if self.head == "catch" => self.place = Place::Value,
            (Place::Value | Place::Pattern, _) => {}
            // An assignment goes on as a `let` does.
            (Place::Other | Place::Operand, "=") if holds_operands => {
                self.start("let", Place::Value)
            }
            (Place::Other, ":") if holds_operands && self.head.starts_with('\'') => {
                self.start("=", Place::Operand);
            }
            (Place::Other, "catch") if holds_operands => self.start(spelling, Place::Pattern),
            (Place::Other, "else" | "finally") if holds_operands => self.head = spelling,
            (Place::Operand, "throw") if holds_operands => self.start(spelling, Place::Value),
            (Place::Operand | Place::Other, "if" | "while" | "match" | "in") if holds_operands => {
                self.start(spelling, Place::Value);
            }
            (Place::Operand | Place::Other, "|" | "+" | "?" | ">")
                if holds_operands && before != "-" =>
            {
                self.place = Place::Operand;
            }
            (Place::Item | Place::Operand | Place::Attribute, _) if kind == Kind::Word => {
                self.start(spelling, Place::Other);
            }
            _ => self.place = Place::Other,
        }
    }

    fn pass_in_rule(&mut self, spelling: &'a str) {
        match (self.place, spelling) {
            (Place::Rule, "within") => self.place = Place::Other,
            (Place::Rule, _) => self.place = Place::Sequel(vocabulary::VERBS),
            (Place::Subject, _) if self.head != "before" => self.place = Place::Sequel(&["or"]),
            (Place::Sequel(_), "before" | "leads_to" | "or") => {
                self.start(spelling, Place::Subject)
            }
            _ => self.place = Place::Other,
        }
    }

    /// What may come after the token `before`.
    fn place_after(&self, before: &str) -> Place {
        if self.place != Place::Other {
            return self.place;
        }
        if before == "else" && self.head == "else" {
            return Place::Sequel(&["if"]);
        }
        let Some(word) = vocabulary::find(self.head) else {
            return Place::Other;
        };
        let closer = if word.arguments.is_empty() { "}" } else { ")" };
        if before == closer && !word.sequels.is_empty() {
            Place::Sequel(word.sequels)
        } else {
            Place::Other
        }
    }
}

impl Block {
    /// The cursor at an offset in the text of the block's file, unless that is in a comment or
    /// string.
    pub fn cursor<'a>(&'a self, text: &'a str, offset: usize) -> Option<Cursor<'a>> {
        let mut tokens = self.tokens_in(self.start_of_item(offset)..offset);
        let mut word = offset..offset;
        if let Some((last, rest)) = tokens.split_last()
            && last.range.end >= offset
        {
            match last.kind {
                Kind::Word => {
                    word = last.range.clone();
                    tokens = rest;
                }
                Kind::Open(_) | Kind::Close(_) | Kind::Punct(_) => {}
                _ => return None,
            }
        }

        let mut level = Level::new(Place::Item, None);
        let mut outer = Vec::new();
        let mut previous = None;
        let mut before = "";
        for token in tokens.iter().filter(|token| !token.kind.is_comment()) {
            let spelling = text.get(token.range.clone())?;
            match token.kind {
                Kind::Open(closer) => {
                    let inner = level.enter(closer, before);
                    outer.push(std::mem::replace(&mut level, inner));
                }
                Kind::Close(_) => level = outer.pop().unwrap_or(level),
                kind => level.pass(kind, spelling, before),
            }
            previous = Some(token);
            before = spelling;
        }
        let outer_call = outer.iter().rev().find_map(|level| level.call);
        Some(Cursor {
            place: level.place_after(before),
            word,
            previous,
            call: level.call.or(outer_call),
        })
    }

    /// Where the last item before an offset starts. The parser knows that best, also after a broken
    /// one.
    fn start_of_item(&self, offset: usize) -> usize {
        let symbols = self.index().symbols.iter().rev();
        let mut starts = symbols.map(|symbol| self.range(symbol.whole).start);
        starts
            .find(|start| *start < offset)
            .unwrap_or(self.inside.start)
    }
}
