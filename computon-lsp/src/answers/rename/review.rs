//! Checks a rename of rust-analyzer's, which sees a block only through its expansion.
//!
//! There `fn charge(…);` is a call of the function `charge`. To rename the function would rename the
//! step's declaration and none of its uses. So the step keeps its name, and is bound to the new one.

use computon_lang::SymbolKind;
use serde::Deserialize;
use tower_lsp_server::ls_types::*;

use super::{Edits, Renaming, block, durable, harm, sorted};
use crate::answers::target::{self, Target};
use crate::project::{File, Project};

/// The parameters of `computon/reviewRename`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    /// Where the rename started.
    pub text_document: TextDocumentIdentifier,
    pub edit: WorkspaceEdit,
}

/// The edit to apply in its place, if it needs a change or a warning, or why it must not be applied.
pub fn review(project: &Project, edit: &WorkspaceEdit) -> Result<Option<Renaming>, String> {
    let mut amended = edit.clone();
    let mut reshaped = Vec::new();
    for (uri, edits) in text_edits(&mut amended) {
        if let Some(file) = project
            .file(uri)
            .filter(|it| !it.analysis().blocks.is_empty())
        {
            let edits = amend(&file, edits).map_err(|why| format!("cannot rename this: {why}"))?;
            reshaped.extend(durable::reshaped(file.analysis(), &edits));
        }
    }
    let warning = durable::warning(&reshaped);
    let is_ours = amended != *edit || warning.is_some();
    Ok(is_ours.then_some(Renaming {
        edit: amended,
        warning,
    }))
}

/// Returns the edits as they then are.
fn amend(file: &File, edits: Vec<&mut TextEdit>) -> Result<Edits, String> {
    let mut placed = Vec::new();
    for edit in edits {
        let bytes = file.document.bytes(edit.range);
        // An editor may have cut the edit down to the letters that differ.
        let word = file
            .rust()
            .word_at(bytes.start)
            .map(|it| file.rust().bytes(it));
        if let Some(word) = word
            && let Some(scope) = file.analysis().scope_at(word.start)
            && let Some((target, _)) = target::named_at(scope, word.start)
        {
            let symbol = match target {
                Target::Symbol(_) => target::declared_at(scope, word.start),
                Target::Mention(_) | Target::Composite(_) | Target::Keyword => None,
            };
            match symbol {
                Some(it) if matches!(it.kind, SymbolKind::Alias | SymbolKind::Context) => {}
                Some(step) if target::is_bound_by_name(step) && bytes == word => {
                    let (bytes, text) = block::binding(scope, step, &edit.new_text);
                    *edit = TextEdit::new(file.document.range(&bytes), text);
                }
                _ => {
                    return Err(format!(
                        "it is tied to `{}` in {}, so rename it there",
                        scope.spelling(&word),
                        file.describe(word.start)
                    ));
                }
            }
        }
        placed.push((file.document.bytes(edit.range), edit.new_text.clone()));
    }
    let placed = sorted(placed);
    harm::check(file.analysis(), &placed)?;
    Ok(placed)
}

fn text_edits(edit: &mut WorkspaceEdit) -> Vec<(&Uri, Vec<&mut TextEdit>)> {
    let mut documents = Vec::new();
    match &mut edit.document_changes {
        Some(DocumentChanges::Edits(edits)) => documents.extend(edits),
        Some(DocumentChanges::Operations(operations)) => {
            for operation in operations {
                if let DocumentChangeOperation::Edit(document) = operation {
                    documents.push(document);
                }
            }
        }
        None => {}
    }
    let mut all = Vec::new();
    for document in documents {
        let edits = document.edits.iter_mut().map(|edit| match edit {
            OneOf::Left(plain) => plain,
            OneOf::Right(annotated) => &mut annotated.text_edit,
        });
        all.push((&document.text_document.uri, edits.collect()));
    }
    for (uri, edits) in edit.changes.iter_mut().flatten() {
        all.push((uri, edits.iter_mut().collect()));
    }
    all
}
