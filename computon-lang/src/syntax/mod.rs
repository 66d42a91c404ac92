//! The syntax tree of a block, and the parser that always yields one.

mod aliases;
mod arguments;
mod attributes;
mod code;
mod context;
mod cursor;
mod expression;
mod failures;
mod forms;
mod imports;
mod items;
mod nesting;
mod pattern;
mod resolve;
mod rules;
#[cfg(feature = "source")]
mod sections;
mod signals;
mod signature;
mod split;
mod tree;
mod values;
pub mod vocabulary;

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};

pub use attributes::conditional;
pub use code::{Code, Piece};
pub use cursor::{Token, is_path_colon, is_reserved, tokens};
pub use imports::{Debts, FROM, Import, imports, outline};
pub use nesting::{MAX_DEPTH, too_deep};
pub use pattern::{Binding, Pattern};
pub use resolve::{Change, Position, Usage};
#[cfg(feature = "source")]
pub use resolve::{Fragment, fragment as resolve_fragment};
pub use rules::{Claim, Rule};
#[cfg(feature = "source")]
pub(crate) use sections::{Reparsed, Section};
pub use tree::*;

use super::colour::Colour;
use super::{Diagnostic, Loc};

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// What the parts of the parser share. It is kept, so that an item can be parsed again.
#[derive(Default)]
pub(super) struct Parser {
    block: Block,
    diagnostics: Vec<Diagnostic>,
    words: HashMap<Rc<str>, WordId>,
    /// The types so far, by spelling. A block has many ports and few types.
    types: HashMap<String, Rc<Colour>>,
    serials: usize,
    aliases: aliases::Table,
    /// The names of the items, which hide the built-ins of their name.
    declared: HashSet<String>,
    /// How many levels of nesting are open.
    depth: usize,
    /// Whether the current item has an error. Later ones in it would be echoes.
    has_failed: bool,
    /// What the other blocks have said about each `use` that is still to come. Only the macro has
    /// it.
    pub(super) answers: VecDeque<TokenStream>,
    #[cfg(feature = "source")]
    setting: sections::Setting,
}

/// The word under which an error travels to the end of its workflow. No user can write it.
pub fn error_word() -> Word {
    Word {
        id: WordId(0),
        text: "error".into(),
    }
}

impl Parser {
    pub(super) fn parse(&mut self, tokens: TokenStream) -> (Block, Vec<Diagnostic>) {
        self.items(tokens);
        self.block.words = self.words.len() + 1;
        (
            std::mem::take(&mut self.block),
            std::mem::take(&mut self.diagnostics),
        )
    }

    fn word(&mut self, spelling: &str) -> Word {
        let text = spelling.strip_prefix("r#").unwrap_or(spelling);
        if let Some((text, id)) = self.words.get_key_value(text) {
            return Word {
                id: *id,
                text: text.clone(),
            };
        }
        let word = Word {
            id: WordId(self.words.len() + 1),
            text: text.into(),
        };
        self.words.insert(word.text.clone(), word.id);
        word
    }

    fn name(&mut self, ident: &Ident, spelling: &str) -> Name {
        Name {
            word: self.word(spelling),
            ident: ident.clone(),
            serial: self.serial(),
        }
    }

    fn serial(&mut self) -> Serial {
        self.serials += 1;
        Serial(self.serials)
    }

    /// Records the first error of the current item.
    fn fail(&mut self, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.has_failed, true) {
            self.diagnostics.push(diagnostic);
        }
    }
}

fn syntax(at: impl Into<Loc>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(super::Code::Syntax, at, message)
}

fn unsupported(at: impl Into<Loc>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(super::Code::Unsupported, at, message)
}
