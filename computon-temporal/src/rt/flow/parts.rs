//! The workflows that a run takes in whole: those from other blocks, and child runs.
//!
//! A shared workflow was compiled in its own block, so it counts its sites and numbers from 0, and
//! knows nothing of what stands around its use. While it is polled, the run keeps that in a
//! [`Setting`].

use std::{future::poll_fn, pin::pin, rc::Rc, time::Duration};

use computon::__private::{Clock, Exit, Info, Scope};

use super::{Call, Flow};
use crate::Durable;
use crate::rt::{Address, Numbers, Origin, Shared, Version};

/// One use of a shared workflow, or of a child.
#[derive(Clone, Copy, Default)]
pub struct Part {
    /// What its user's block calls it.
    pub name: &'static str,
    /// The position of its numbers among its user's.
    pub numbers: usize,
    /// As for a [`Call`].
    pub is_undoable: bool,
    /// As for a [`Call`].
    pub undo: Option<&'static str>,
    /// As for a [`Call`].
    pub is_in_race: bool,
    /// As for a [`Call`].
    pub deadline: Option<Duration>,
    /// As for a [`Call`].
    pub has_finally: bool,
}

/// What holds for the workflow whose code is being polled.
pub(super) struct Setting {
    pub address: Address,
    pub numbers: Numbers,
    /// Its use, together with the uses of the workflows around it.
    pub part: Part,
}

impl Setting {
    /// That of a run's own workflow.
    pub fn new(origin: &Origin) -> Self {
        Self {
            address: origin.address.clone(),
            numbers: origin.numbers.clone(),
            part: Part {
                is_undoable: origin.is_undoable,
                deadline: origin.deadline,
                ..Part::default()
            },
        }
    }

    /// What a child starts with, whose setting this is.
    pub fn into_origin<W: Durable>(self) -> Origin {
        Origin {
            is_unchecked: false,
            version: Version::of::<W>(),
            numbers: self.numbers,
            address: self.address,
            is_undoable: self.part.is_undoable,
            deadline: self.part.deadline,
        }
    }

    /// That of a part of this workflow.
    pub fn of(&self, part: Part) -> Self {
        let outer = self.part;
        Self {
            address: self.address.of(part.name),
            numbers: self.numbers.get(part.numbers).unwrap_or_default(),
            part: Part {
                is_undoable: part.is_undoable || outer.is_undoable,
                undo: part.undo.or(outer.undo),
                is_in_race: part.is_in_race || outer.is_in_race,
                deadline: earlier(part.deadline, outer.deadline),
                has_finally: part.has_finally || outer.has_finally,
                ..part
            },
        }
    }

    /// A call of this workflow's, as it would be if the workflow were written where it is used.
    pub fn around<'a>(&self, call: Call<'a>) -> Call<'a> {
        Call {
            is_undoable: call.is_undoable || self.part.is_undoable,
            undo: call.undo.or(self.part.undo),
            is_in_race: call.is_in_race || self.part.is_in_race,
            deadline: earlier(call.deadline, self.part.deadline),
            has_finally: call.has_finally || self.part.has_finally,
            ..call
        }
    }
}

fn earlier(one: Option<Duration>, other: Option<Duration>) -> Option<Duration> {
    one.into_iter().chain(other).min()
}

/// Hands a shared workflow's debts to its caller when it ends, and also if a panic has it dropped.
struct Lender<D, F: FnOnce(D)>(Option<(D, F)>);

impl<D, F: FnOnce(D)> Drop for Lender<D, F> {
    fn drop(&mut self) {
        if let Some((debts, keep)) = self.0.take() {
            keep(debts);
        }
    }
}

impl Flow {
    /// Runs a shared workflow, and gives `keep` the undo steps that it leaves owed.
    pub async fn lend<W: Shared>(
        &self,
        part: Part,
        scope: impl Scope,
        input: W::Input,
        clock: &Clock,
        keep: impl FnOnce(W::Debts),
    ) -> Result<W::Output, Exit<W::Error>> {
        let mut lender = Lender(None);
        let (debts, _) = lender.0.insert((W::no_debts(), keep));
        // Boxed, so that the stack need not hold all the workflows that are inside each other.
        let body = Box::pin(W::lend(input, self, scope, clock, debts));
        self.within::<W, _>(part, async {
            let mut ended = body.await;
            if let Err(Some((_, site))) = &mut ended
                && *site > 0
            {
                *site = self.account.site_for(&self.account.name(*site));
            }
            ended
        })
        .await
    }

    /// Runs the latest of those undo steps.
    pub async fn repay<W: Shared>(&self, part: Part, debts: &W::Debts, clock: &Clock) {
        let body = Box::pin(W::repay(debts, self, clock));
        self.within::<W, _>(part, body).await;
    }

    async fn within<W: Shared, T>(&self, part: Part, body: impl Future<Output = T>) -> T {
        let setting = Rc::new(self.setting().of(part));
        let mut body = pin!(body);
        poll_fn(|cx| {
            let _outer = Restore {
                flow: self,
                setting: self.setting.replace(setting.clone()),
                info: self.account.info.replace(Some(W::info())),
            };
            body.as_mut().poll(cx)
        })
        .await
    }

    pub(super) fn setting(&self) -> Rc<Setting> {
        self.setting.borrow().clone()
    }
}

/// Puts the caller's setting back, also after a panic: its undo steps are still to run.
struct Restore<'a> {
    flow: &'a Flow,
    setting: Rc<Setting>,
    info: Option<&'static Info>,
}

impl Drop for Restore<'_> {
    fn drop(&mut self) {
        self.flow.setting.replace(self.setting.clone());
        self.flow.account.info.set(self.info);
    }
}
