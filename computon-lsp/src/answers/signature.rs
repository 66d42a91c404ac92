//! Signature help, in renamings, built-ins and attributes.

use computon_lang::syntax::vocabulary;
use tower_lsp_server::ls_types::*;

use super::declaration;
use crate::analysis::Analysis;

pub fn help(analysis: &Analysis, position: Position) -> Option<SignatureHelp> {
    let (scope, offset) = analysis.at(position)?;
    let call = scope.block.cursor(&analysis.text, offset)?.call?;
    let name = call.name.trim_start_matches("r#");
    let (inputs, outputs, documentation) = match scope
        .index
        .symbols
        .iter()
        .find(|symbol| symbol.name == name)
    {
        Some(symbol) => {
            let [inputs, outputs] = [&symbol.interface.inputs, &symbol.interface.outputs]
                .map(|ports| ports.iter().map(declaration).collect::<Vec<_>>());
            (inputs, outputs, &*symbol.docs)
        }
        None => {
            let word = vocabulary::find(name)?;
            (word.parameters()?, Vec::new(), word.meaning)
        }
    };

    let mut label = call.name.to_owned();
    let mut parameters = list(&mut label, &inputs);
    if !outputs.is_empty() {
        label += " -> ";
        parameters.extend(list(&mut label, &outputs));
    }
    if !analysis.abilities.label_offsets {
        for (parameter, text) in parameters.iter_mut().zip(inputs.iter().chain(&outputs)) {
            parameter.label = ParameterLabel::Simple(text.clone());
        }
    }
    let (first, count) = if call.renames_outputs {
        (inputs.len(), outputs.len())
    } else {
        (0, inputs.len())
    };
    let active_parameter = u32::try_from(first + call.argument.min(count.saturating_sub(1))).ok();
    let signature = SignatureInformation {
        label,
        documentation: (!documentation.is_empty())
            .then(|| Documentation::String(documentation.to_owned())),
        parameters: Some(parameters),
        active_parameter,
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter,
    })
}

/// Appends a list in parentheses. Its entries are given as offsets, since an input and an output
/// may read alike.
fn list(label: &mut String, entries: &[String]) -> Vec<ParameterInformation> {
    let width = |text: &str| u32::try_from(text.encode_utf16().count()).unwrap_or(u32::MAX);
    let mut start = width(label) + width("(");
    *label += &format!("({})", entries.join(", "));
    let parameter = |entry: &String| {
        let offsets = [start, start + width(entry)];
        start = offsets[1] + width(", ");
        ParameterInformation {
            label: ParameterLabel::LabelOffsets(offsets),
            documentation: None,
        }
    };
    entries.iter().map(parameter).collect()
}
