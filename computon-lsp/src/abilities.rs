//! What the client can do, and what the server offers it.

use tower_lsp_server::ls_types::*;

use crate::answers::{OPEN_PREVIEW, colouring};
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
}

impl Abilities {
    pub fn of(params: &InitializeParams) -> Self {
        let ClientCapabilities {
            general,
            text_document,
            window,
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
        Self {
            encoding: if has_utf8 {
                Encoding::Utf8
            } else {
                Encoding::Utf16
            },
            markdown: formats.contains(&MarkupKind::Markdown),
            pictures: options
                .and_then(|options| options["hoverPictures"].as_bool())
                .unwrap_or(true),
            snippets: text
                .completion
                .and_then(|it| it.completion_item?.snippet_support)
                == Some(true),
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
            rename_provider: Some(OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: WorkDoneProgressOptions::default(),
            })),
            document_symbol_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(colouring.into()),
            inlay_hint_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(true.into()),
            code_lens_provider: Some(CodeLensOptions {
                resolve_provider: Some(false),
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: strings(&[OPEN_PREVIEW]),
                ..Default::default()
            }),
            ..Default::default()
        }
    }
}
