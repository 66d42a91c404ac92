//! What a `#[durable]` workflow cannot have.

use super::syntax::Block;
use super::{Diagnostic, Workflow};

pub fn check(_block: &Block, _workflows: &[Workflow]) -> Vec<Diagnostic> {
    Vec::new()
}
