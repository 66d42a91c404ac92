//! Failing, and catching failures. A failure travels as its error and the site of its step.

use computon_lang::Loc;
use computon_lang::plan::{Catcher, ErrorId, Failure, Inline, Node, ReadId};
use computon_lang::syntax::{Access, ErrorType};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::spine::spine;
use super::undo::owed;
use crate::spelling::{Runtime, at, local, local_at, number, typed};

/// The variable with the site of the failure that a catcher has caught.
pub fn origin(catcher: &Catcher) -> Ident {
    local(&format!("origin{}", catcher.label.0))
}

/// An error on its way out.
pub struct Thrown<'a> {
    pub error: TokenStream,
    /// Its type, if that is known.
    pub ty: Option<&'a ErrorType>,
    pub origin: TokenStream,
    pub at: Loc,
}

fn convert(error: &TokenStream, ty: &TokenStream, place: Loc) -> TokenStream {
    quote_spanned!(at(place.start)=> __rt::Convert::<#ty>::convert(#error))
}

impl Emitter<'_> {
    /// Converts an error, and jumps with it.
    pub(super) fn fail(&self, failure: &Failure, thrown: Thrown) -> TokenStream {
        let mut error = thrown.error;
        let mut known = thrown.ty.map(ToString::to_string);
        for conversion in &failure.conversions {
            let Some(target) = &self.tables.errors[*conversion] else {
                continue;
            };
            if known.replace(target.to_string()) != known {
                error = convert(
                    &error,
                    &Runtime::local().error_type(Some(target)),
                    thrown.at,
                );
            }
        }
        let origin = thrown.origin;
        self.jump(failure.label, &quote!((#error, #origin)))
    }

    /// In a handler, a new error is put down to the step whose failure led there.
    pub(super) fn known_origin(&self) -> TokenStream {
        self.here
            .origin
            .as_ref()
            .map_or(quote!(0), ToTokens::to_token_stream)
    }

    pub(super) fn raise(&self, error: ReadId, failure: &Failure, at: Loc) -> TokenStream {
        let origin = self.known_origin();
        self.fail(
            failure,
            Thrown {
                error: self.owned(error),
                ty: None,
                origin,
                at,
            },
        )
    }

    /// The error of a `return Err` or `throw`. All of a workflow's `return Err` meet in one place,
    /// so each gets its type here.
    pub(super) fn error(&mut self, code: &Inline, ty: Option<(ErrorId, bool)>) -> TokenStream {
        let mut error = match code.reads[..] {
            [Some((read, _))] if self.tables.reads[read].access == Access::Own => self.owned(read),
            _ => self.code(code, true),
        };
        if let Some((ty, is_converted)) = ty
            && let Some(ty) = &self.tables.errors[ty]
        {
            let ty = Runtime::local().error_type(Some(ty));
            error = if is_converted {
                convert(&error, &ty, code.code.at)
            } else {
                typed(&ty, &error)
            };
        }
        error
    }

    /// Gives a handler an error of the right type, although none can come.
    pub(super) fn may_fail(&self, failure: &Failure, at: Loc) -> TokenStream {
        let first = failure.conversions.first();
        let ty = first.and_then(|first| self.tables.errors[*first].as_ref());
        let spelt = Runtime::local().error_type(ty);
        let error = local_at("error", at.start);
        let jump = self.fail(
            failure,
            Thrown {
                error: error.to_token_stream(),
                ty,
                origin: quote!(0),
                at,
            },
        );
        quote!(if let __rt::Some(#error) = __rt::never::<#spelt>() { #jump })
    }

    /// After these statements the error is in its variable, if it is read, and the undo steps have
    /// run.
    pub(super) fn catch(
        &mut self,
        catcher: &Catcher,
        body: &Node,
        emit: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let error = self.tables.labels[catcher.label].params[0];
        if self.outermost == Some(catcher.label) {
            return if self.saga.is_some() {
                self.saga(&spine(body))
            } else {
                emit(self)
            };
        }
        let origin = origin(catcher);
        if !self.tables.values[error].is_needed {
            let caught = self.caught(catcher, body, false, emit);
            return quote!(let #origin = #caught;);
        }
        let caught = self.caught(catcher, body, true, emit);
        let (name, store) = self.binding(error);
        quote!(let (#name, #origin) = #caught; #store)
    }

    /// An expression that gives a body's failure, or only its origin, once the undo steps have run.
    pub(super) fn caught(
        &mut self,
        catcher: &Catcher,
        body: &Node,
        keeps_error: bool,
        emit: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let attempt = self.attempt(&catcher.undos);
        let name = lifetime(catcher.label);
        let code = self.during(&attempt, |this| {
            this.within(Frame::Block(catcher.label), emit)
        });
        let [caught, error, origin] = ["caught", "error", "origin"].map(local);
        // A jump that is alone in its block would be a `diverging_sub_expression`.
        let mut failure = quote!(#name: { let () = (); #code });
        if !keeps_error {
            // An error that nothing reads is dropped at once, so that it cannot keep the future
            // from being `Send`.
            let report = self.report_failed_undo(catcher, &error);
            failure =
                quote!({ let (#error, #origin): (_, __rt::Site) = #failure; #report #origin });
        }
        let unwind = self.unwind(&catcher.undos, &attempt.time);
        if unwind.is_empty() {
            return failure;
        }
        let start = &attempt.start;
        let time = &attempt.time;
        let can_be_halted = self.can_be_halted();
        let logs = self.ownership.expiring(body).iter().map(|undo| owed(*undo));
        let expiry = local("expiry");
        quote!({
            #start
            #(let #expiry = (!#can_be_halted).then(|| #logs.expiry(#time));)*
            let #caught = #failure;
            #unwind
            #caught
        })
    }

    /// Tells the handle, if the catcher is the one around an undo step.
    fn report_failed_undo(&self, catcher: &Catcher, error: &Ident) -> Option<TokenStream> {
        let undo = &self.tables.undos[self.here.undo?];
        let watch = &self.here.watch;
        let site = number(undo.site);
        (undo.failed == Some(catcher.label)).then(|| {
            quote! {
                use __rt::probes::{Debugs as _, Displays as _, Names as _};
                #watch.undo_failed(#site, || (&&&__rt::probe(&#error)).message(&#error));
            }
        })
    }
}
