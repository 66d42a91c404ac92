//! Renaming of steps, workflows and ports, after which the workspace means what it did. Where that
//! is not certain, the rename is refused with the reason.
//!
//! | Module | Does |
//! |---|---|
//! | [`subject`] | Finds the name in a block that the cursor means |
//! | [`block`], [`body`] | Make the edits within one block |
//! | [`harm`] | Checks the edited block again, and compares it with the old one |
//! | [`plan`], [`clashes`] | Follow the name through the rest of the workspace |
//! | [`durable`] | Says which stored runs a rename would strand |
//! | [`oracle`] | Holds what rust-analyzer was asked, where the text does not say |
//! | [`review`] | Checks a rename of rust-analyzer's own that reaches into a block |

mod block;
pub mod body;
mod clashes;
mod durable;
mod harm;
pub mod oracle;
mod plan;
pub mod review;
mod subject;

use std::ops::Range;

use computon_lang::source::name_of;
use tower_lsp_server::ls_types::{self as lsp, Position, WorkspaceEdit};

use self::oracle::Oracle;
use self::plan::Plan;
use super::identifier;
use crate::project::Project;

pub type Edits = Vec<(Range<usize>, String)>;

pub struct Renaming {
    pub edit: WorkspaceEdit,
    /// What the user has to know of its effects outside the workspace.
    pub warning: Option<String>,
}

/// The range of the name at a position, if it is ours to rename.
pub fn prepare(project: &Project, oracle: &Oracle, position: Position) -> Option<lsp::Range> {
    let subject = subject::at(project, oracle, position)?;
    Some(project.current.document.range(&subject.word))
}

/// The edit, or why it is refused, if there is something of ours to rename at the position.
pub fn rename(
    project: &Project,
    oracle: &Oracle,
    position: Position,
    name: &str,
) -> Option<Result<Renaming, String>> {
    let subject = subject::at(project, oracle, position)?;
    let edit = || {
        let stem = subject.stem_of(name)?;
        let new = identifier(&name_of(&stem)).ok_or_else(|| format!("`{name}` is not a name"))?;
        let mut plan = Plan::new(project, oracle);
        plan.rename(&subject.place, &new)?;
        plan.finish()
    };
    Some(edit().map_err(|why| format!("cannot rename `{}` to `{name}`: {why}", subject.name)))
}

/// A part of some text after edits, which lie within it and are in order.
fn applied(text: &str, part: Range<usize>, edits: &Edits) -> Option<String> {
    let mut edited = String::new();
    let mut copied = part.start;
    for (bytes, new) in edits {
        edited.extend([text.get(copied..bytes.start)?, new]);
        copied = bytes.end;
    }
    Some(edited + text.get(copied..part.end)?)
}

fn sorted(mut edits: Edits) -> Edits {
    edits.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
    edits.dedup();
    edits
}
