//! `if`, `match` and open choices. Each arm ends in a jump.

use computon_lang::Loc;
use computon_lang::ownership::Declared;
use computon_lang::plan::{Branch, Node, Subject, Test, ValueId};
use computon_lang::syntax::{Access, Pattern};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::spelling::{at, number};

impl Emitter<'_> {
    pub(super) fn branch(&mut self, branch: &Branch, place: Loc) -> TokenStream {
        self.branch_with(branch, place, Self::statements)
    }

    pub(super) fn branch_with(
        &mut self,
        branch: &Branch,
        place: Loc,
        mut emit_arm: impl FnMut(&mut Self, &Node) -> TokenStream,
    ) -> TokenStream {
        let mut arms = TokenStream::new();
        for (position, (test, arm)) in branch.arms.iter().enumerate() {
            let body = emit_arm(self, arm);
            arms.extend(match test {
                Test::If(condition, site) => {
                    let condition = self.condition(condition, *site);
                    quote!(if #condition { #body })
                }
                Test::Else => quote!({ #body }),
                Test::Open if position + 1 == branch.arms.len() => quote!(_ => { #body }),
                Test::Open => {
                    let position = number(position);
                    quote!(#position => { #body })
                }
                Test::Pattern {
                    pattern,
                    binds,
                    guard,
                } => {
                    let as_matched = pattern.bindings.iter().zip(binds).map(|(binding, value)| {
                        let place = if self.tables.values[*value].is_reference {
                            Place::Reference
                        } else {
                            Place::Variable
                        };
                        (*value, place(binding.hidden()))
                    });
                    let guard = self.moved(as_matched.collect(), |this| {
                        guard
                            .as_ref()
                            .map(|(code, site)| this.condition(code, *site))
                    });
                    let (guard, bound, pattern) = (
                        guard.map(|guard| quote!(if #guard)),
                        self.bound(pattern, binds),
                        &pattern.tokens,
                    );
                    // rustc offers a missing arm after the last one's braces.
                    quote_spanned!(at(arm.at.end)=> #pattern #guard => { #bound #body })
                }
            });
        }
        if let Some(subject) = &branch.subject {
            let is_text = branch
                .arms
                .iter()
                .any(|(test, _)| matches!(test, Test::Pattern { pattern, .. } if pattern.is_text));
            let subject = self.subject(subject, is_text);
            return quote_spanned!(at(place.start)=> match #subject { #arms });
        }
        let (watch, site, count) = (
            &self.here.watch,
            number(branch.site),
            number(branch.arms.len()),
        );
        if matches!(branch.arms[0].0, Test::Open) {
            quote!(match #watch.pick(#site, #count) { #arms })
        } else {
            arms
        }
    }

    /// Moves the names of a pattern into the places of their values.
    pub(super) fn bound(&mut self, pattern: &Pattern, binds: &[ValueId]) -> TokenStream {
        let mut tokens = TokenStream::new();
        for value in binds {
            tokens.extend(self.homes(Declared::With(*value)));
        }
        for (binding, &value) in pattern.bindings.iter().zip(binds) {
            let mut found = binding.hidden().into_token_stream();
            if matches!(self.place(value), Place::Kept(_)) {
                found = self.detached(value, found);
            }
            tokens.extend(self.bind(&[value], &found));
        }
        tokens
    }

    /// What a `match` or `for` looks at. A `String` is matched against literals as a `str`.
    pub(super) fn subject(&mut self, subject: &Subject, is_text: bool) -> TokenStream {
        let id = match subject {
            Subject::Code(code) => {
                let code = self.subject_code(code);
                return quote!((#code));
            }
            Subject::Value(read) | Subject::Place(read) => *read,
        };
        let read = &self.tables.reads[id];
        let is_string = self.tables.values[read.value]
            .colour
            .as_ref()
            .is_none_or(|colour| colour.head() == "String");
        let place = self.expression(read.value, read.port);
        match subject {
            _ if is_text && is_string => quote_spanned!(at(read.port)=> &#place[..]),
            Subject::Place(_) => place,
            _ if read.access == Access::Borrow => self.borrowed(read.value, read.port),
            _ if self.is_lent_mutably(id)
                && (self.ownership.is_needed(id) || self.home(read.value).is_some()) =>
            {
                let place = self.changeable(read.value, read.port);
                quote_spanned!(at(read.port)=> { use __rt::probes::IteratesNot as _; __rt::probes::Items(&mut #place).items() })
            }
            _ => self.owned(id),
        }
    }
}
