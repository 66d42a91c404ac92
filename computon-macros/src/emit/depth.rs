//! How deeply the types of futures nest. rustc gives up at 128, and a step's own future needs some
//! of that. A box starts the count again for a layout, though not for the proof of `Send`.

use computon_lang::plan::{Kind, Node};
use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;

/// A future that is deeper goes into a box.
const MOST_UNBOXED: u32 = 48;

/// A sub-workflow that is deeper is inlined, since its call would be one more future.
const MOST_CALLED: u32 = 24;

/// The types that rustc puts around a future that another awaits.
const AWAIT: u32 = 4;

#[derive(Default)]
struct Depth {
    whole: u32,
    /// Down to the first box.
    unboxed: u32,
}

impl Depth {
    fn of(node: &Node) -> Self {
        let parts = node.parts();
        let forks = matches!(
            node.kind,
            Kind::Sides { .. } | Kind::Race { .. } | Kind::Timeout { .. }
        );
        let mut inner = Self::default();
        for part in parts.iter().map(|part| Self::of(part)) {
            inner.whole = inner.whole.max(part.whole);
            if !forks || part.unboxed <= MOST_UNBOXED {
                inner.unboxed = inner.unboxed.max(part.unboxed);
            }
        }
        let is_callee = matches!(&node.kind, Kind::Group(caption, _) if caption.callee.is_some());
        let own = if forks {
            // The runtime's own types, with a tree of sides.
            AWAIT + 3 + parts.len().max(1).ilog2()
        } else if is_callee && inner.whole <= MOST_CALLED {
            AWAIT
        } else {
            0
        };
        Self {
            whole: inner.whole + own,
            unboxed: inner.unboxed + own,
        }
    }
}

pub fn is_too_deep_to_call(body: &Node) -> bool {
    Depth::of(body).whole > MOST_CALLED
}

impl Emitter<'_> {
    /// The future for the code of a side, or of the body of a timeout.
    pub(super) fn async_block(&self, node: &Node, code: &TokenStream) -> TokenStream {
        let future = self.with_own(|own| quote!(async { #own #code }));
        if Depth::of(node).unboxed > MOST_UNBOXED {
            quote!(__rt::Box::pin(#future))
        } else {
            future
        }
    }
}
