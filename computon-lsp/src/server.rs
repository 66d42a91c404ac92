//! The protocol's methods. Each hands its work to the worker before it first waits, which keeps
//! their order.

use std::path::PathBuf;
use std::sync::OnceLock;

use serde_json::Value;
use tokio::sync::mpsc::UnboundedReceiver;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use crate::abilities::Abilities;
use crate::analysis::Analysis;
use crate::answers::rename::oracle::Oracle;
use crate::answers::rename::{Renaming, review};
use crate::answers::{
    APPLY_EDIT, OPEN_PREVIEW, colouring, completion, formatting, hints, hover, navigation, outline,
    preview, problems, rename, signature,
};
use crate::project::Project;
use crate::uri;
use crate::worker::Worker;
use crate::workspace::Notice;

/// The protocol's code for a request that was understood and could not be done.
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub struct Backend {
    client: Client,
    worker: Worker,
    abilities: OnceLock<Abilities>,
    /// Where preview pages go, unless no temporary folder could be made.
    page_folder: Option<PathBuf>,
}

/// `publishDiagnostics` without the check of its URIs.
enum PublishUnchecked {}

impl notification::Notification for PublishUnchecked {
    type Params = Value;
    const METHOD: &str = <notification::PublishDiagnostics as notification::Notification>::METHOD;
}

/// The request `computon/definitions`: for each word, what rust-analyzer says that it refers to.
enum Definitions {}

impl request::Request for Definitions {
    type Params = Value;
    type Result = Value;
    const METHOD: &str = "computon/definitions";
}

impl Backend {
    pub fn new(client: Client, worker: Worker, page_folder: Option<PathBuf>) -> Self {
        Self {
            client,
            worker,
            abilities: OnceLock::new(),
            page_folder,
        }
    }

    /// Passes the worker's notices on to the client, in order.
    pub fn forward(
        &self,
        mut notices: UnboundedReceiver<Notice>,
    ) -> impl Future<Output = ()> + use<> {
        let client = self.client.clone();
        async move {
            while let Some(notice) = notices.recv().await {
                match notice {
                    Notice::Diagnostics(params) => {
                        client
                            .send_notification::<PublishUnchecked>(uri::unwrap_all(
                                serde_json::json!(params),
                            ))
                            .await;
                    }
                    Notice::Warning(text) => client.show_message(MessageType::WARNING, text).await,
                }
            }
        }
    }

    /// The request `computon/preview`.
    pub async fn preview(&self, params: preview::Params) -> Result<Option<preview::Preview>> {
        self.about(params.text_document.clone(), move |analysis| {
            preview::preview(analysis, &params)
        })
        .await
    }

    /// The request `computon/reviewRename`.
    pub async fn review_rename(&self, params: review::Params) -> Result<Option<WorkspaceEdit>> {
        let outcome = self.within(params.text_document, move |project| {
            review::review(project, &params.edit).transpose()
        });
        self.announced(outcome.await?).await
    }

    /// The edit of a rename, after its warning has been shown.
    async fn announced(
        &self,
        outcome: Option<std::result::Result<Renaming, String>>,
    ) -> Result<Option<WorkspaceEdit>> {
        let Some(Renaming { edit, warning }) = outcome.transpose().map_err(failure)? else {
            return Ok(None);
        };
        if let Some(warning) = warning {
            self.client
                .show_message(MessageType::WARNING, warning)
                .await;
        }
        Ok(Some(edit))
    }

    /// Answers a question that may need other files than its own.
    async fn within<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl FnOnce(&Project) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.worker
            .ask(move |workspace| answer(&workspace.project(&document.uri)?))
            .await
    }

    /// The same, again and again until it has no more questions for rust-analyzer.
    async fn consulting<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl Fn(&Project, &Oracle) -> Option<T> + Clone + Send + 'static,
    ) -> Result<Option<T>> {
        let mut oracle = Oracle::default();
        let mut first_revision = None;
        loop {
            let (uri, answer) = (document.uri.clone(), answer.clone());
            let round = self.worker.ask(move |workspace| {
                let outcome = workspace.project(&uri).and_then(|it| answer(&it, &oracle));
                (outcome, oracle, workspace.revision)
            });
            let (outcome, revision);
            (outcome, oracle, revision) = round.await?;
            if *first_revision.get_or_insert(revision) != revision {
                return Err(failure("the text has changed meanwhile".to_owned()));
            }
            let words = oracle.take_questions();
            if words.is_empty() {
                return Ok(outcome);
            }
            let mut answers = self
                .definitions(&words)
                .await
                .unwrap_or_default()
                .into_iter();
            for word in words {
                oracle.learn(word, answers.next().unwrap_or_default());
            }
        }
    }

    async fn definitions(&self, words: &[Location]) -> Option<Vec<Vec<Location>>> {
        self.abilities.get().filter(|it| it.asks_rust)?;
        let params = uri::unwrap_all(serde_json::json!({ "words": words }));
        let mut answers = self.client.send_request::<Definitions>(params).await.ok()?;
        uri::wrap_all(&mut answers);
        serde_json::from_value(answers).ok()
    }

    /// Answers a question about a document, or nothing if it is not open.
    async fn about<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        answer: impl FnOnce(&Analysis) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.worker
            .ask(move |workspace| answer(workspace.analysis(&document.uri)?))
            .await
    }

    async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        answer: impl FnOnce(&Analysis, Position) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.about(place.text_document, move |analysis| {
            answer(analysis, place.position)
        })
        .await
    }
}

fn failure(message: String) -> Error {
    Error {
        code: REQUEST_FAILED,
        message: message.into(),
        data: None,
    }
}

fn folders(params: &InitializeParams) -> Vec<PathBuf> {
    #[expect(deprecated, reason = "clients with one folder may send only this")]
    let root = &params.root_uri;
    let folders = params.workspace_folders.iter().flatten();
    let uris = folders.map(|folder| &folder.uri).chain(root);
    uris.filter_map(uri::path).collect()
}

/// Has the client open a page in the browser if it can, and otherwise starts the browser itself.
async fn show_page(client: Client, client_can: bool, uri: Uri, path: PathBuf) {
    let params = ShowDocumentParams {
        uri,
        external: Some(true),
        take_focus: None,
        selection: None,
    };
    if client_can && client.show_document(params).await == Ok(true) {
        return;
    }
    // The browser may fail unseen, so the path is always named.
    let message = match opener::open_browser(&path) {
        Ok(()) => format!("The preview is at {}", path.display()),
        Err(error) => format!(
            "No browser could be started ({error}). Open {}",
            path.display()
        ),
    };
    client.show_message(MessageType::INFO, message).await;
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = *self.abilities.get_or_init(|| Abilities::of(&params));
        let folders = folders(&params);
        self.worker.tell(move |workspace| {
            workspace.abilities = abilities;
            workspace.index(folders);
        });
        let server_info = Some(ServerInfo {
            name: env!("CARGO_PKG_NAME").into(),
            version: Some(env!("CARGO_PKG_VERSION").into()),
        });
        Ok(InitializeResult {
            capabilities: abilities.server_capabilities(),
            server_info,
            offset_encoding: None,
        })
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.worker
            .tell(|workspace| workspace.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.worker.tell(|workspace| workspace.change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.worker
            .tell(|workspace| workspace.close(params.text_document.uri));
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.at(params.text_document_position_params, hover::hover)
            .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        Ok(self
            .at(params.text_document_position, completion::complete)
            .await?
            .map(Into::into))
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, signature::help)
            .await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        let place = params.text_document_position_params;
        let found = self.within(place.text_document, move |project| {
            navigation::definitions(project, place.position)
        });
        Ok(found.await?.map(Into::into))
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_declaration = params.context.include_declaration;
        let place = params.text_document_position;
        self.within(place.text_document, move |project| {
            navigation::references(project, place.position, with_declaration)
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, navigation::highlights)
            .await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        let range = self.consulting(params.text_document, move |project, oracle| {
            rename::prepare(project, oracle, params.position)
        });
        Ok(range.await?.map(PrepareRenameResponse::Range))
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let place = params.text_document_position;
        let outcome = self.consulting(place.text_document, move |project, oracle| {
            rename::rename(project, oracle, place.position, &params.new_name)
        });
        self.announced(outcome.await?).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let outcome = self.about(params.text_document, move |analysis| {
            formatting::format(analysis, &params.options)
        });
        let Some(outcome) = outcome.await? else {
            return Ok(None);
        };
        if let Some(warning) = outcome.warning {
            self.client
                .show_message(MessageType::WARNING, warning)
                .await;
        }
        Ok(Some(outcome.edits))
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.about(params.text_document, outline::symbols).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.about(params.text_document, outline::folds).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        Ok(self
            .about(params.text_document, colouring::tokens)
            .await?
            .map(Into::into))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.about(params.text_document, move |analysis| {
            hints::inlay_hints(analysis, params.range)
        })
        .await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.about(params.text_document, hints::lenses).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let CodeActionParams {
            text_document,
            range,
            context,
            ..
        } = params;
        self.within(text_document, move |project| {
            problems::actions(project, range, context.only.as_deref())
        })
        .await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if params.command == APPLY_EDIT {
            let (edit,): (WorkspaceEdit,) = serde_json::from_value(params.arguments.into())
                .map_err(|_| Error::invalid_params(format!("`{APPLY_EDIT}` takes an edit")))?;
            // Some clients answer no request while they wait for an answer of their own.
            let client = self.client.clone();
            tokio::spawn(async move { client.apply_edit(edit).await });
            return Ok(None);
        }
        if params.command != OPEN_PREVIEW {
            return Err(Error::invalid_params(format!(
                "there is no command `{}`",
                params.command
            )));
        }
        let (document, position): (Uri, Position) = serde_json::from_value(params.arguments.into())
            .map_err(|_| {
                Error::invalid_params(format!("`{OPEN_PREVIEW}` takes a URI and a position"))
            })?;
        let cannot =
            |cause: &dyn std::fmt::Display| failure(format!("cannot open a preview: {cause}"));
        let folder = self
            .page_folder
            .clone()
            .ok_or_else(|| cannot(&"there is no temporary folder"))?;
        let page = self
            .worker
            .ask(move |workspace| workspace.open_page(&document, position, &folder))
            .await?;
        let path = page.map_err(|error| cannot(&error))?;
        let uri = Uri::from_file_path(&path).ok_or_else(|| cannot(&"its path has no URI"))?;
        let client_can = self
            .abilities
            .get()
            .is_some_and(|abilities| abilities.shows_documents);
        // Some clients answer no request while they wait for an answer of their own.
        tokio::spawn(show_page(
            self.client.clone(),
            client_can,
            uri.clone(),
            path,
        ));
        Ok(Some(uri.as_str().into()))
    }
}
