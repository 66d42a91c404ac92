//! What happens to a message before the handlers see it.

use std::future::ready;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use tower_lsp_server::jsonrpc::{Error, Request, Response};
use tower_lsp_server::{ExitedError, LspService};
use tower_service::Service;

use crate::server::Backend;
use crate::uri;

type Reply = Pin<Box<dyn Future<Output = Result<Option<Response>, ExitedError>> + Send>>;

pub struct Gate {
    service: LspService<Backend>,
    was_shut_down: Arc<AtomicBool>,
    /// Whether the client has sent a name that is no URI. Any later answer may hold its stand-in.
    has_wrapped: bool,
}

impl Gate {
    /// The gate, and a flag that `shutdown` sets.
    pub fn new(service: LspService<Backend>) -> (Self, Arc<AtomicBool>) {
        let was_shut_down = Arc::new(AtomicBool::new(false));
        (
            Self {
                service,
                was_shut_down: was_shut_down.clone(),
                has_wrapped: false,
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
        // The library takes all of these for notifications, and would never answer.
        if let Some(id) = id.clone().filter(|_| method.starts_with("$/")) {
            let unknown = Response::from_error(id, Error::method_not_found());
            return Box::pin(ready(Ok(Some(unknown))));
        }
        if let Some(params) = &mut params {
            self.has_wrapped |= uri::wrap_all(params);
            if let Some(name) = params.pointer_mut("/arguments/0")
                && let Some(wrapped) = name.as_str().and_then(uri::wrap)
            {
                *name = wrapped.into();
                self.has_wrapped = true;
            }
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
        if !self.has_wrapped {
            return reply;
        }
        Box::pin(async {
            let parts = reply.await?.map(Response::into_parts);
            Ok(parts.map(|(id, result)| Response::from_parts(id, result.map(uri::unwrap_all))))
        })
    }
}
