//! What happens to a message before the handlers see it.

use std::future::ready;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use serde_json::Value;
use tower_lsp_server::jsonrpc::{Request, Response};
use tower_lsp_server::{ExitedError, LspService};
use tower_service::Service;

use crate::server::Backend;
use crate::uri;

type Reply = Pin<Box<dyn Future<Output = Result<Option<Response>, ExitedError>> + Send>>;

/// Where messages name a document.
const NAMES: [&str; 2] = ["/textDocument/uri", "/arguments/0"];

pub struct Gate {
    service: LspService<Backend>,
    was_shut_down: Arc<AtomicBool>,
}

impl Gate {
    /// The gate, and a flag that `shutdown` sets.
    pub fn new(service: LspService<Backend>) -> (Self, Arc<AtomicBool>) {
        let was_shut_down = Arc::new(AtomicBool::new(false));
        (
            Self {
                service,
                was_shut_down: was_shut_down.clone(),
            },
            was_shut_down,
        )
    }

    /// Handles a request before the next message is read, which may depend on it.
    fn call_at_once(&mut self, request: Request) -> Reply {
        let mut reply = self.service.call(request);
        match reply.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(response) => Box::pin(ready(response)),
            Poll::Pending => reply,
        }
    }
}

impl Service<Request> for Gate {
    type Response = Option<Response>;
    type Error = ExitedError;
    type Future = Reply;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), ExitedError>> {
        self.service.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Reply {
        let (method, id, mut params) = request.into_parts();
        let mut is_wrapped = false;
        for pointer in NAMES {
            if let Some(name) = params
                .as_mut()
                .and_then(|params| params.pointer_mut(pointer))
                && let Some(wrapped) = name.as_str().and_then(uri::wrap)
            {
                (*name, is_wrapped) = (wrapped.into(), true);
            }
        }
        if let ("initialize", Some(Value::Object(fields))) = (&*method, &mut params) {
            // They are of no use here, and may not be strict URIs either.
            fields.retain(|key, _| key != "rootUri" && key != "workspaceFolders");
        }
        if method == "shutdown" {
            self.was_shut_down.store(true, Ordering::Relaxed);
            params = None;
        }

        let is_lifecycle = method == "initialize" || method == "shutdown";
        let mut request = Request::build(method);
        if let Some(id) = id {
            request = request.id(id);
        }
        if let Some(params) = params {
            request = request.params(params);
        }
        if is_lifecycle {
            return self.call_at_once(request.finish());
        }
        let reply = self.service.call(request.finish());
        if !is_wrapped {
            return reply;
        }
        Box::pin(async {
            let parts = reply.await?.map(Response::into_parts);
            Ok(parts.map(|(id, result)| Response::from_parts(id, result.map(uri::unwrap_all))))
        })
    }
}
