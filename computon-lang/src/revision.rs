//! Checks a block again after one item has changed. A faultless workflow that does not use it is kept.

use std::collections::HashMap;

use proc_macro2::TokenStream;

use super::checked::Memory;
use super::syntax::ItemKind;
use super::{Checked, Declarations, check_workflows};

/// The block with new tokens for the item at an index, unless it must be checked as a whole.
pub fn revise(checked: Checked, index: usize, tokens: TokenStream) -> Option<Checked> {
    let Checked {
        mut block,
        workflows,
        declarations: before,
        memory: Memory {
            mut parser,
            mut faultless,
        },
        ..
    } = checked;
    let mut diagnostics = parser.replace(&mut block, index, tokens)?;
    let declarations = Declarations::new(&block, &mut diagnostics);
    let mut is_stale = declarations.is_refused.clone();
    is_stale[index] = true;
    for &item in &declarations.order {
        let is_workflow = matches!(block.items[item].kind, ItemKind::Workflow(_));
        is_stale[item] |= is_workflow && faultless[item].is_none();
        let [then, now] =
            [&before, &declarations].map(|all| all.uses[item].iter().map(|(_, used)| *used));
        is_stale[item] |= now.clone().ne(then) || now.clone().any(|used| is_stale[used]);
    }
    let kept = workflows
        .into_iter()
        .filter(|workflow| !is_stale[workflow.item]);
    let mut kept: HashMap<_, _> = kept.map(|workflow| (workflow.item, workflow)).collect();
    let earlier = |item| kept.remove(&item).zip(faultless[item].take());
    Some(check_workflows(
        block,
        declarations,
        parser,
        diagnostics,
        earlier,
    ))
}
