//! Sub-workflows.

use computon_lang::plan::{Callee, Node};
use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::jumps::Frame;
use crate::spelling::number;

impl Emitter<'_> {
    pub(super) fn sub_workflow(
        &mut self,
        _name: &str,
        callee: &Callee,
        body: &Node,
    ) -> TokenStream {
        let activity = self.fresh("workflow");
        let inner = self.fresh("watch");
        let site = number(callee.site);
        let taken = self.handed_out(self.ownership.taken(body));
        let statements = self.with(
            |here| here.watch = inner.clone(),
            |this| {
                this.within(Frame::Activity(activity.clone()), |this| {
                    this.followed(body)
                })
            },
        );
        let results = self.handed_out(self.ownership.exports(body));
        let outer = &self.here.watch;
        let diverges = (body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote! {
            let #activity = #outer.enter(#site);
            let #inner = #activity.inside();
            let #results = { let #taken = #taken; #statements (#results) };
            #activity.finish(());
            #diverges
        }
    }
}
