//! Brings a block up to date after an edit within one item, or outside the block.

use std::ops::Range;

use proc_macro2::TokenStream;

use super::balance::Lexed;
use super::block::{Block, Outline};
use super::moves::Moves;

/// After so many bytes were lexed again, a whole check frees them.
const MAX_WEIGHT: usize = 1 << 20;

impl Block {
    /// The block for its new outline, unless it must be checked afresh. `old` is the file as it was.
    pub(super) fn revise(mut self, old: &str, file: &Lexed, outline: Outline) -> Option<Self> {
        let (before, after) = (
            &old[self.inside.clone()],
            &file.text[outline.inside.clone()],
        );
        if !self.is_intact || !file.intact {
            return None;
        }
        if before != after {
            let mut moves = self
                .moves
                .take()
                .unwrap_or_else(|| Moves::new(self.declaration_ends()));
            let (stretch, bytes) = moves.around(&changed(before, after))?;
            let end = (bytes.end + after.len()).checked_sub(before.len())?;
            // A new comment or string may have swallowed the end.
            outline
                .tokens
                .binary_search_by_key(&(outline.inside.start + end), |it| it.range.end)
                .ok()?;
            let index = self
                .checked
                .block
                .items
                .binary_search_by_key(&stretch, |item| item.position)
                .ok()?;
            let text = after
                .get(bytes.start..end)
                .filter(|_| moves.weight < MAX_WEIGHT)?;
            // As in the whole block, only the call site has a span that ends at 0.
            let tokens: TokenStream = format!(" {text}").parse().ok()?;
            moves.relex(
                stretch,
                text.len(),
                tokens.clone().into_iter().next()?.span(),
            );
            self.checked = crate::revise(self.checked, index, tokens)?;
            self.moves = Some(moves);
            self.index.take();
        }
        (self.name, self.inside, self.tokens) = (outline.name, outline.inside, outline.tokens);
        self.report(None);
        Some(self)
    }

    /// By position, where each declaration ends, up to the first that was not understood.
    fn declaration_ends(&self) -> Vec<usize> {
        let block = &self.checked.block;
        let items = block.items.iter().map(|it| (it.position, it.whole));
        let aliases = block.aliases.iter().map(|it| (it.position, it.whole));
        let context = block.context.iter().map(|it| (it.position, it.whole));
        let mut all: Vec<_> = items.chain(aliases).chain(context).collect();
        all.sort_by_key(|(position, _)| *position);
        let understood = all
            .into_iter()
            .enumerate()
            .take_while(|(rank, (position, _))| rank == position);
        understood
            .map(|(_, (_, whole))| self.range(whole).end - self.inside.start)
            .collect()
    }
}

/// The bytes of the old text that are not in the new one.
fn changed(old: &str, new: &str) -> Range<usize> {
    let start = old
        .bytes()
        .zip(new.bytes())
        .take_while(|(a, b)| a == b)
        .count();
    let rests = old.as_bytes()[start..]
        .iter()
        .rev()
        .zip(new.as_bytes()[start..].iter().rev());
    start..old.len() - rests.take_while(|(a, b)| a == b).count()
}
