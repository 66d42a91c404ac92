//! Where the sides of a run put their questions, and find the player's answer.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::future::poll_fn;
use std::task::Poll;
use std::time::Duration;

use computon_lang::plan::LabelId;

use super::Move;
use super::clock::{Clock, TimerId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct QuestionId(usize);

/// What a question is waiting for.
#[derive(Clone, Copy)]
pub enum Wait {
    /// Code that keeps its task to itself, so that nothing else can happen meanwhile.
    Holding,
    /// A step beside which others can run.
    Step,
    /// A timer, with its length if that is known.
    Timer(Option<Duration>),
}

pub struct Offer {
    pub shown: Move,
    question: QuestionId,
    answer: usize,
    timer: Option<TimerId>,
}

#[derive(Default)]
pub struct Table {
    /// The moves of the questions that the last poll came to.
    offers: RefCell<Vec<Offer>>,
    answer: Cell<Option<(QuestionId, usize)>>,
    clock: RefCell<Clock>,
    /// Without it, any timer can be the next.
    keeps_time: bool,
    asked: Cell<usize>,
    is_held: Cell<bool>,
    has_changed: Cell<bool>,
    /// The labels at which a `return Err` is caught on its way out of sides. Nothing is undone there.
    pub passing: RefCell<BTreeSet<LabelId>>,
    /// The undo steps that are owed, in the order in which they came to be.
    pub debts: RefCell<Vec<super::recovery::Debt>>,
}

/// Stops its timer however the wait ends.
struct Running<'a>(&'a RefCell<Clock>, TimerId);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.borrow_mut().stop(self.1);
    }
}

impl Table {
    pub fn new(keeps_time: bool) -> Self {
        Self {
            keeps_time,
            ..Self::default()
        }
    }

    pub fn clear(&self) {
        self.offers.take();
        self.is_held.set(false);
        self.has_changed.set(false);
    }

    pub fn has_changed(&self) -> bool {
        self.has_changed.get()
    }

    pub fn note_change(&self) {
        self.has_changed.set(true);
    }

    /// Whether a question of this poll keeps all others from being asked.
    pub fn is_held(&self) -> bool {
        self.is_held.get()
    }

    /// How many questions there have been.
    pub fn asked(&self) -> usize {
        self.asked.get()
    }

    pub fn offers(&self) -> Vec<Offer> {
        let clock = self.clock.borrow();
        let mut offers = self.offers.take();
        offers.retain(|offer| offer.timer.is_none_or(|timer| clock.can_be_next(timer)));
        offers
    }

    pub fn answer(&self, offer: &Offer) {
        self.clock.borrow_mut().pass(offer.timer, !self.is_held());
        self.answer.set(Some((offer.question, offer.answer)));
    }

    /// Starts to wait for one of some moves. It gives that move's position, or nothing if
    /// `is_cancelled` holds first.
    pub fn ask(
        &self,
        moves: Vec<Move>,
        wait: Wait,
        is_cancelled: impl Fn() -> bool,
    ) -> impl Future<Output = Option<usize>> {
        let question = QuestionId(self.asked.replace(self.asked() + 1));
        let mut running = None;
        if let Wait::Timer(Some(length)) = wait
            && self.keeps_time
        {
            let timer = self.clock.borrow_mut().start(length);
            running = timer.map(|timer| Running(&self.clock, timer));
        }
        poll_fn(move |_| {
            if let Some((answered, answer)) = self.answer.get()
                && answered == question
            {
                self.note_change();
                running = None;
                return Poll::Ready(Some(answer));
            }
            if is_cancelled() {
                running = None;
                return Poll::Ready(None);
            }
            let mut offers = self.offers.borrow_mut();
            if matches!(wait, Wait::Holding) {
                offers.clear();
                self.is_held.set(true);
            }
            for (answer, shown) in moves.iter().cloned().enumerate() {
                let timer = running.as_ref().map(|running| running.1);
                offers.push(Offer {
                    shown,
                    question,
                    answer,
                    timer,
                });
            }
            Poll::Pending
        })
    }

    /// Waits for a decision, during which nothing else happens.
    pub async fn decide(&self, moves: Vec<Move>) -> usize {
        self.ask(moves, Wait::Holding, || false).await.unwrap_or(0)
    }
}
