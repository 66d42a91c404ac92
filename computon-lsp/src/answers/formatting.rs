//! Format Document.

use computon_lang::format::Rustfmt;
use tower_lsp_server::ls_types::{FormattingOptions, FormattingProperty, TextEdit};

use crate::analysis::Analysis;
use crate::uri;

pub struct Outcome {
    pub edits: Vec<TextEdit>,
    /// What the user should be told: a block that was left alone, or why nothing was done.
    pub warning: Option<String>,
}

/// An editor runs only one formatter on a file, so this one has rustfmt format the Rust around the
/// blocks too, unless the option `blocksOnly` is set. A file without blocks is left to other servers.
pub fn format(analysis: &Analysis, options: &FormattingOptions) -> Option<Outcome> {
    analysis.blocks.first()?;
    let blocks_only = options.properties.get("blocksOnly") == Some(&FormattingProperty::Bool(true));
    let path = uri::path(&analysis.uri).unwrap_or_else(|| "./untitled.rs".into());
    let old = &analysis.text;
    let formatted = Rustfmt::in_folder(path.parent()?).and_then(|it| it.format(old, !blocks_only));
    let formatted = match formatted {
        Ok(formatted) => formatted,
        Err(error) => {
            return Some(Outcome {
                edits: Vec::new(),
                warning: Some(format!("The file is not formatted: {error}")),
            });
        }
    };
    let warning = formatted.skipped.first().map(|skipped| {
        format!(
            "The block in line {} is not formatted: {}",
            skipped.line, skipped.reason
        )
    });

    // One edit, from the first line that differs to the last.
    let new = &formatted.text;
    let length = |(line, _): (&str, &str)| line.len();
    let from_start = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
    let start: usize = from_start.take_while(|(a, b)| a == b).map(length).sum();
    let [old_rest, new_rest] = [old, new].map(|text| text[start..].split_inclusive('\n').rev());
    let end: usize = old_rest
        .zip(new_rest)
        .take_while(|(a, b)| a == b)
        .map(length)
        .sum();
    let edit = (
        start..old.len() - end,
        new[start..new.len() - end].to_owned(),
    );
    let edits = analysis
        .document
        .edits((old != new).then_some(edit).as_slice());
    Some(Outcome { edits, warning })
}
