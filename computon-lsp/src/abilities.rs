//! What the client can do, and what the server offers it.

use tower_lsp_server::ls_types::*;

use crate::answers::{APPLY_EDIT, OPEN_PREVIEW, colouring};
use crate::document::Encoding;

/// The client's side of the handshake.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub encoding: Encoding,
    pub markdown: bool,
    /// Whether hovers hold pictures. Terminal editors turn it off with the option `hoverPictures`.
    pub pictures: bool,
    pub snippets: bool,
    pub nested_symbols: bool,
    pub shows_documents: bool,
    /// Whether it takes code actions that carry their edit. Otherwise they are commands.
    pub action_literals: bool,
    pub prepares_renames: bool,
    /// Whether a parameter in signature help can be given by its offsets.
    pub label_offsets: bool,
    pub label_details: bool,
    pub versioned_edits: bool,
    /// Whether it answers `computon/definitions`, which it says with the option `asksRust`.
    pub asks_rust: bool,
}

impl Abilities {
    pub fn of(params: &InitializeParams) -> Self {
        let ClientCapabilities {
            general,
            text_document,
            window,
            workspace,
            ..
        } = &params.capabilities;
        let encodings = general
            .as_ref()
            .and_then(|general| general.position_encodings.as_ref());
        let has_utf8 =
            encodings.is_some_and(|encodings| encodings.contains(&PositionEncodingKind::UTF8));
        let text = text_document.clone().unwrap_or_default();
        let formats = text
            .hover
            .and_then(|hover| hover.content_format)
            .unwrap_or_default();
        let options = params.initialization_options.as_ref();
        let item = text
            .completion
            .and_then(|it| it.completion_item)
            .unwrap_or_default();
        let signature = text.signature_help.and_then(|it| it.signature_information);
        let parameter = signature.and_then(|it| it.parameter_information);
        let edits = workspace.as_ref().and_then(|it| it.workspace_edit.as_ref());
        Self {
            action_literals: text
                .code_action
                .is_some_and(|it| it.code_action_literal_support.is_some()),
            prepares_renames: text.rename.and_then(|it| it.prepare_support) == Some(true),
            label_offsets: parameter.and_then(|it| it.label_offset_support) == Some(true),
            label_details: item.label_details_support == Some(true),
            versioned_edits: edits.and_then(|it| it.document_changes) == Some(true),
            asks_rust: options.is_some_and(|options| options["asksRust"] == true),
            encoding: if has_utf8 {
                Encoding::Utf8
            } else {
                Encoding::Utf16
            },
            markdown: formats.contains(&MarkupKind::Markdown),
            pictures: options
                .and_then(|options| options["hoverPictures"].as_bool())
                .unwrap_or(true),
            snippets: item.snippet_support == Some(true),
            nested_symbols: text
                .document_symbol
                .and_then(|it| it.hierarchical_document_symbol_support)
                == Some(true),
            shows_documents: window
                .as_ref()
                .and_then(|it| it.show_document.as_ref())
                .is_some_and(|it| it.support),
        }
    }

    pub fn server_capabilities(self) -> ServerCapabilities {
        let strings = |texts: &[&str]| texts.iter().map(ToString::to_string).collect::<Vec<_>>();
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            ..Default::default()
        };
        let colouring = SemanticTokensOptions {
            legend: colouring::legend(),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let renaming = if self.prepares_renames {
            OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: WorkDoneProgressOptions::default(),
            })
        } else {
            OneOf::Left(true)
        };
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions::default()),
            signature_help_provider: Some(SignatureHelpOptions {
                trigger_characters: Some(strings(&["(", ","])),
                ..Default::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(renaming),
            document_formatting_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(colouring.into()),
            inlay_hint_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(true.into()),
            code_lens_provider: Some(CodeLensOptions {
                resolve_provider: Some(false),
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: strings(&[OPEN_PREVIEW, APPLY_EDIT]),
                ..Default::default()
            }),
            ..Default::default()
        }
    }
}
