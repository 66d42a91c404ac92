//! One version of a document, checked.

use std::cell::OnceCell;
use std::ops::Range;

use computon_lang::source::{self, Block, MAX_FILE_SIZE};
use computon_lang::{Index, Loc, SymbolKind};
use tower_lsp_server::ls_types::{self as lsp, Location, Position, Uri, WorkspaceEdit};

use crate::abilities::Abilities;
use crate::answers::target::Names;
use crate::answers::workspace_edit;
use crate::document::Document;

pub struct Analysis {
    pub uri: Uri,
    pub document: Document,
    pub text: String,
    pub abilities: Abilities,
    pub blocks: Vec<Block>,
    /// For each block, once it has been asked for.
    names: Vec<OnceCell<Names>>,
}

/// A block, with the document that it stands in.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub analysis: &'a Analysis,
    pub block: &'a Block,
    pub index: &'a Index,
}

impl Analysis {
    /// What is unchanged since an `earlier` analysis is not checked again.
    pub fn new(uri: Uri, document: Document, abilities: Abilities, earlier: Option<Self>) -> Self {
        let text = if document.size() > MAX_FILE_SIZE {
            String::new()
        } else {
            document.text()
        };
        let old = earlier.map(|earlier| earlier.blocks).unwrap_or_default();
        let blocks = source::revised_blocks(old, &text);
        Self {
            uri,
            document,
            text,
            abilities,
            names: vec![OnceCell::new(); blocks.len()],
            blocks,
        }
    }

    /// The bytes of its blocks, with which its memory grows.
    pub fn weight(&self) -> usize {
        self.blocks.iter().map(|block| block.inside.len()).sum()
    }

    pub fn scopes(&self) -> impl DoubleEndedIterator<Item = Scope<'_>> {
        self.blocks.iter().map(|block| Scope {
            analysis: self,
            block,
            index: block.index(),
        })
    }

    /// Joins what each block has to say. Without blocks there is no answer, which leaves the file
    /// to other servers.
    pub fn gather<'a, I: IntoIterator>(
        &'a self,
        each: impl FnMut(Scope<'a>) -> I,
    ) -> Option<Vec<I::Item>> {
        (!self.blocks.is_empty()).then(|| self.scopes().flat_map(each).collect())
    }

    /// The innermost block at a position and the position's offset, unless it is in plain Rust.
    pub fn at(&self, position: Position) -> Option<(Scope<'_>, usize)> {
        let offset = self.document.offset(position);
        let scope = self.scope_at(offset)?;
        (!scope.is_in_body(offset)).then_some((scope, offset))
    }

    /// The innermost block at an offset, also if that is in the body of a step.
    pub fn scope_at(&self, offset: usize) -> Option<Scope<'_>> {
        let block = self.blocks.iter().rfind(|it| touches(&it.inside, offset))?;
        Some(Scope {
            analysis: self,
            block,
            index: block.index(),
        })
    }

    pub fn location(&self, bytes: &Range<usize>) -> Location {
        Location::new(self.uri.clone(), self.document.range(bytes))
    }

    pub fn edit(&self, edits: &[(Range<usize>, String)]) -> WorkspaceEdit {
        let version = Some(self.document.version);
        let change = (self.uri.clone(), version, self.document.edits(edits));
        workspace_edit(self.abilities, vec![change])
    }
}

impl<'a> Scope<'a> {
    pub fn names(self) -> &'a OnceCell<Names> {
        let blocks = &self.analysis.blocks;
        &self.analysis.names[blocks.partition_point(|it| it.name.start < self.block.name.start)]
    }

    pub fn bytes(self, at: Loc) -> Range<usize> {
        self.block.range(at)
    }

    pub fn range(self, at: Loc) -> lsp::Range {
        self.analysis.document.range(&self.bytes(at))
    }

    pub fn spelling(self, bytes: &Range<usize>) -> &'a str {
        self.analysis.text.get(bytes.clone()).unwrap_or_default()
    }

    /// The block's tokens and comments that start within `bytes`.
    pub fn tokens(self, bytes: Range<usize>) -> &'a [source::Token] {
        self.block.tokens_in(bytes)
    }

    pub fn is_in_body(self, offset: usize) -> bool {
        self.index.symbols.iter().any(|symbol| match symbol.kind {
            SymbolKind::Step {
                body: Some(body), ..
            } => {
                let body = self.bytes(body);
                body.start < offset && offset < body.end
            }
            _ => false,
        })
    }
}

/// Whether a cursor at `offset` is in the range or at either end of it.
pub fn touches(bytes: &Range<usize>, offset: usize) -> bool {
    bytes.start <= offset && offset <= bytes.end
}
