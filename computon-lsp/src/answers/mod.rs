//! The answer to each request, as a plain function of an analysis.

mod card;
pub mod colouring;
pub mod completion;
pub mod formatting;
mod game;
pub mod hints;
pub mod hover;
mod imports;
pub mod navigation;
pub mod outline;
pub mod preview;
pub mod problems;
pub mod rename;
mod rules;
pub mod signature;
pub mod target;
#[cfg(test)]
mod tests;

use computon_lang::{Interface, PortInfo};
use tower_lsp_server::ls_types::*;

use crate::abilities::Abilities;
use crate::analysis::Scope;

/// The command that opens a workflow's preview. It takes a URI and a position.
pub const OPEN_PREVIEW: &str = "computon.openPreview";

/// The command behind a quick fix, for a client that takes only commands. It takes the edit.
pub const APPLY_EDIT: &str = "computon.applyEdit";

/// What has been proved of a workflow.
pub fn workflow_status(scope: Scope, workflow: usize) -> String {
    let Some(proof) = scope.block.proof_of(workflow) else {
        return "has errors".to_owned();
    };
    let connectivity = if proof.connected {
        "connected"
    } else {
        "not connected"
    };
    let soundness = match proof.sound {
        Some(true) => "deadlock-free",
        Some(false) => "can deadlock or overflow",
        None => "too large for the deadlock search",
    };
    let rules = rules::tally(scope, workflow).map(|tally| format!(", {tally}"));
    format!("{connectivity}, {soundness}{}", rules.unwrap_or_default())
}

/// An edit of several files, each with its version if it is open. With the versions, a client can
/// turn down an edit that it has typed past.
pub fn workspace_edit(
    abilities: Abilities,
    changes: Vec<(Uri, Option<i32>, Vec<TextEdit>)>,
) -> WorkspaceEdit {
    let changes = changes.into_iter();
    if !abilities.versioned_edits {
        return WorkspaceEdit::new(changes.map(|(uri, _, edits)| (uri, edits)).collect());
    }
    let documents = changes.map(|(uri, version, edits)| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
        edits: edits.into_iter().map(OneOf::Left).collect(),
    });
    WorkspaceEdit {
        document_changes: Some(DocumentChanges::Edits(documents.collect())),
        ..WorkspaceEdit::default()
    }
}

fn declaration(port: &PortInfo) -> String {
    format!("{}: {}", port.name, port.ty)
}

fn declarations(ports: &[PortInfo]) -> String {
    ports.iter().map(declaration).collect::<Vec<_>>().join(", ")
}

/// An interface as `(a: A) -> (b: B)`.
fn outline_of(interface: &Interface) -> String {
    match interface.outputs.as_slice() {
        [] => format!("({})", declarations(&interface.inputs)),
        outputs => format!(
            "({}) -> ({})",
            declarations(&interface.inputs),
            declarations(outputs)
        ),
    }
}

/// A name as it must be written, with `r#` if it is a keyword, unless it cannot be a name at all.
pub fn identifier(name: &str) -> Option<String> {
    let is_identifier =
        |text: &String| syn::parse_str::<syn::Ident>(text).is_ok_and(|parsed| parsed == text);
    [name.to_owned(), format!("r#{name}")]
        .into_iter()
        .find(is_identifier)
}
