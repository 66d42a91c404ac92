//! Undo steps, commits, `finally` and retries.

use std::rc::Rc;
use std::time::Duration;

use computon_lang::plan::{Catcher, Node, Retry, RetryRule, Rule, UndoId, literals};
use computon_lang::rules::EventKind;

use super::Move;
use super::nodes::{Around, Cause, Player, Way};

/// An undo step that is owed.
pub struct Debt {
    owed: Owed,
    /// As in [`Around::scopes`].
    scopes: Vec<Rc<()>>,
}

pub enum Owed {
    Step(UndoId),
    /// Whatever an item of another block owes, which cannot be seen from here.
    Unseen(Move),
}

impl<'a> Player<'a> {
    pub fn owe(self, owed: Owed, around: &Around) {
        let scopes = around.scopes.clone();
        self.table.debts.borrow_mut().push(Debt { owed, scopes });
    }

    /// A whole run. Its plan has no catcher of its own unless it can see an undo step.
    pub async fn whole(self, body: &'a Node) -> Way {
        let (way, scope) = self.scoped(body, &Around::default()).await;
        if way != Way::Next {
            self.unwind(&scope).await;
        }
        way
    }

    pub async fn undoable(self, body: &'a Node, undo: UndoId, around: Around) -> Way {
        let owe = || self.owe(Owed::Step(undo), &around);
        let if_started = self.tables.undos[undo].if_started;
        if if_started && around.is_cancelled() {
            return Way::Cancelled;
        }
        if if_started {
            owe();
        }
        let way = self.node(body, around.clone()).await;
        if way == Way::Next && !if_started {
            owe();
        }
        way
    }

    /// Plays a body, and returns with its way the scope of what it came to owe.
    async fn scoped(self, body: &'a Node, around: &Around) -> (Way, Rc<()>) {
        let scope = Rc::new(());
        let mut inside = around.clone();
        inside.scopes.push(scope.clone());
        (self.node(body, inside).await, scope)
    }

    /// Takes what is owed in a scope off the table.
    fn take_debts(self, scope: &Rc<()>) -> Vec<Debt> {
        let is_inside = |debt: &mut Debt| debt.scopes.iter().any(|it| Rc::ptr_eq(it, scope));
        self.table
            .debts
            .borrow_mut()
            .extract_if(.., is_inside)
            .collect()
    }

    async fn unwind(self, scope: &Rc<()>) {
        for debt in self.take_debts(scope).into_iter().rev() {
            let cleanup = Around {
                is_undo: true,
                ..Around::default()
            };
            match debt.owed {
                Owed::Step(undo) => drop(self.node(&self.tables.undos[undo].body, cleanup).await),
                Owed::Unseen(shown) => drop(self.table.decide(vec![shown]).await),
            }
        }
    }

    /// Plays a body whose steps are undone if it fails to a catcher. After a cancellation they are
    /// left to the catcher of the failure that caused it.
    pub async fn undo_scope(self, catcher: &Catcher, body: &'a Node, around: &Around) -> Way {
        let (way, scope) = self.scoped(body, around).await;
        let is_passing = self.table.passing.borrow().contains(&catcher.label);
        if way == Way::To(catcher.label) && !is_passing {
            self.unwind(&scope).await;
        }
        way
    }

    pub async fn ruled(self, rule: &'a Rule, body: &'a Node, around: Around) -> Way {
        match rule {
            Rule::Uncancellable(_) if around.is_cancelled() => Way::Cancelled,
            Rule::Uncancellable(_) => match self.node(body, around.shielded()).await {
                // Nobody is waiting for its error.
                Way::To(label) if around.is_cancelled() && self.tables.labels[label].is_failure => {
                    Way::Cancelled
                }
                way => way,
            },
            Rule::Cleanup => self.node(body, around.shielded()).await,
            Rule::Compute | Rule::Arguments => self.node(body, around).await,
            Rule::Commit(_) => {
                let (way, scope) = self.scoped(body, &around).await;
                if way == Way::Next {
                    self.take_debts(&scope);
                }
                way
            }
            Rule::Finally(finally) => {
                let (way, scope) = self.scoped(body, &around).await;
                if way != Way::Cancelled {
                    return way;
                }
                if around.cause() == Some(Cause::Failure) {
                    self.unwind(&scope).await;
                }
                match self
                    .node(&self.tables.finallies[*finally].body, around)
                    .await
                {
                    Way::Next => Way::Cancelled,
                    failed => failed,
                }
            }
        }
    }

    pub async fn retry(self, retry: &'a Retry, around: Around) -> Way {
        // Each rule counts its own failures.
        let mut failures = vec![0; retry.rules.len()];
        loop {
            let way = self.undo_scope(&retry.catcher, &retry.body, &around).await;
            if way != Way::To(retry.catcher.label) {
                return way;
            }
            let given_up = Way::To(retry.failure.label);
            let Some(index) = self.next_rule(retry, &failures).await else {
                return given_up;
            };
            failures[index] += 1;
            let rule = &retry.rules[index];
            if around.is_cancelled() {
                return Way::Cancelled;
            }
            if rule.backoff.is_some() {
                let end = Move::new(EventKind::Wakes, "wait, and try again", Some(retry.site));
                if self
                    .pause(end, backoff(rule, failures[index]), &around)
                    .await
                    != Way::Next
                {
                    return Way::Cancelled;
                }
            }
        }
    }

    /// The rule under which there is another try. The player is asked only if the source leaves
    /// that open.
    async fn next_rule(self, retry: &Retry, failures: &[u32]) -> Option<usize> {
        let mut options = Vec::new();
        let mut can_give_up = retry.rules.last().is_some_and(|rule| rule.when.is_some());
        for (index, rule) in retry.rules.iter().enumerate() {
            let attempts = literals::count(&rule.attempts);
            let is_spent = attempts.is_some_and(|most| u64::from(failures[index]) + 1 >= most);
            can_give_up |= is_spent || attempts.is_none();
            if !is_spent {
                let label = match &rule.when {
                    Some(when) => format!("retry, as {}", when.code.text),
                    None => "retry".to_owned(),
                };
                options.push((
                    Move::new(EventKind::Retries(index), label, Some(retry.site)),
                    Some(index),
                ));
            }
        }
        if can_give_up {
            options.push((
                Move::new(EventKind::GivesUp, "give up", Some(retry.site)),
                None,
            ));
        }
        let (moves, rules): (Vec<_>, Vec<_>) = options.into_iter().unzip();
        if let [only] = rules[..] {
            return only;
        }
        rules[self.table.decide(moves).await]
    }
}

/// The wait after so many failures, if the source says it.
fn backoff(rule: &RetryRule, failures: u32) -> Option<Duration> {
    if rule.jitter || rule.factor.is_some() {
        return None;
    }
    let wait = rule
        .backoff
        .as_ref()?
        .literal?
        .checked_mul(2_u32.checked_pow(failures - 1)?)?;
    match &rule.max_backoff {
        Some(most) => Some(wait.min(most.literal?)),
        None => Some(wait),
    }
}
