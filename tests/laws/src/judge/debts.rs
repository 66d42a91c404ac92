//! The law of undo: once, latest first, when a failure leaves a scope and only then.

use std::collections::HashMap;

use super::{Outcome, Run, Verdict};
use crate::program::{FIRST_LANE, Form, NodeId, Place, ROOT, Role};
use crate::world::{Call, Ending, Event};

/// One stay in a scope, by the position of the event that began it.
type Stay = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Left {
    AtItsEnd,
    /// A `finally` on the way may still fail, so this settles nothing.
    ByJump,
}

struct Debt {
    place: Place,
    since: usize,
    /// The stays that it is part of, from the inside out.
    stays: Vec<(NodeId, Stay)>,
    /// An extern workflow that loses a race has no one to hand its debts to.
    may_lapse: bool,
}

struct Ledger<'a> {
    run: &'a Run<'a>,
    current: HashMap<Place, Stay>,
    left: HashMap<Stay, Left>,
    /// In the order in which they arose.
    owed: Vec<Debt>,
    /// For each debt that was paid, the stays of which one must fail to justify it.
    paid: Vec<(usize, Vec<Stay>)>,
}

pub fn undo(run: &Run<'_>) -> Verdict {
    let mut ledger = Ledger {
        run,
        current: HashMap::new(),
        left: HashMap::new(),
        owed: Vec::new(),
        paid: Vec::new(),
    };
    for (position, event) in run.numbered() {
        ledger
            .take_in(position, event)
            .map_err(|problem| format!("at {position}, {problem}"))?;
    }
    ledger.close()
}

impl Ledger<'_> {
    fn take_in(&mut self, position: usize, event: Event) -> Verdict {
        match event {
            Event::Start(Call {
                place,
                is_undo: true,
            }) => return self.pay(position, place),
            Event::Start(Call { place, .. }) => self.owe(position, place, true),
            Event::End(Call { is_undo: true, .. }, Ending::Dropped) => {
                return Err("an undo step is cut short".into());
            }
            Event::End(
                Call {
                    place,
                    is_undo: false,
                },
                Ending::Done,
            ) => {
                self.owe(position, place, false);
                return self.pass(position, place);
            }
            Event::End(call, Ending::Heads) => self.jump(call.place),
            Event::Mixed(_) => return Err("an undo step gets another item's value".into()),
            _ => {}
        }
        Ok(())
    }

    fn owe(&mut self, since: usize, place: Place, has_just_started: bool) {
        let program = self.run.program;
        let undo = program.step(place.node).undo;
        if undo.is_none_or(|undo| undo.if_started != has_just_started) {
            return;
        }
        let stay = |outer: Place| Some((outer.node, *self.current.get(&outer)?));
        let mut outside = program
            .forms_around(place)
            .skip_while(|form| !matches!(form, Form::Extern));
        self.owed.push(Debt {
            place,
            since,
            stays: program.outwards(place).filter_map(stay).collect(),
            may_lapse: outside.any(|form| matches!(form, Form::Race)),
        });
    }

    fn pay(&mut self, position: usize, place: Place) -> Verdict {
        let program = self.run.program;
        let step = program.step(place.node);
        let Some(index) = self.owed.iter().rposition(|debt| debt.place == place) else {
            // A step can be stopped between being owed and starting.
            let is_early = step.undo.is_some_and(|undo| undo.if_started);
            if is_early && self.run.is_racy(place) {
                return Ok(());
            }
            return Err("an undo step runs that is not owed".into());
        };
        let debt = self.owed.remove(index);
        // A try of a step that outlasts its timeout is a scope without marks.
        if step.is_retried && step.timeout.is_some() {
            return Ok(());
        }
        if !self.run.may_have_failed(position) {
            return Err("a step is undone although nothing has failed".into());
        }

        let can_fail = |(node, stay): &&(NodeId, Stay)| {
            !matches!(program.form(*node), Form::Commit) && !self.has_ended(*stay)
        };
        let open: Vec<_> = debt.stays.iter().filter(can_fail).collect();
        for later in &self.owed[index..] {
            let is_racy = self.run.is_racy(place) && program.are_beside(place, later.place);
            let is_within = open.first().is_some_and(|stay| later.stays.contains(stay));
            if is_within && !is_racy && !later.may_lapse {
                return Err(format!("the step of {} is to be undone first", later.since));
            }
        }
        let stays = open.iter().map(|(_, stay)| *stay).collect();
        self.paid.push((position, stays));
        Ok(())
    }

    fn has_ended(&self, stay: Stay) -> bool {
        self.left.get(&stay) == Some(&Left::AtItsEnd)
    }

    /// Takes in a mark.
    fn pass(&mut self, position: usize, mark: Place) -> Verdict {
        let program = self.run.program;
        let scope = |node| Place { node, ..mark };
        match program.step(mark.node).role {
            Role::Fresh(node) => _ = self.current.remove(&scope(node)),
            Role::Enter(node) => {
                if let Form::Retry { .. } = program.form(node) {
                    self.is_settled(scope(node))?;
                }
                self.current.insert(scope(node), position);
            }
            Role::Caught(node) => {
                self.is_settled(scope(node))?;
                self.current.insert(scope(node), position);
            }
            Role::Done(node) => {
                let stay = self.current[&scope(node)];
                self.left.insert(stay, Left::AtItsEnd);
                if let Form::Commit | Form::Extern = program.form(node) {
                    self.owed.retain(|debt| !debt.stays.contains(&(node, stay)));
                }
            }
            Role::Cleaning(node) => {
                let has_left = self.left.contains_key(&self.current[&scope(node)]);
                let mut around = program.forms_around(mark);
                if !has_left && !around.any(|form| matches!(form, Form::Race)) {
                    self.is_settled(scope(node))?;
                }
            }
            Role::Work | Role::Cleaned(_) | Role::Meet(..) | Role::Jump(..) | Role::Throw => {}
        }
        Ok(())
    }

    fn jump(&mut self, coin: Place) {
        let program = self.run.program;
        let Role::Jump(_, target) = program.step(coin.node).role else {
            return;
        };
        for scope in program.outwards(coin).take_while(|it| it.node != target) {
            if let Some(stay) = self.current.get(&scope) {
                self.left.insert(*stay, Left::ByJump);
            }
        }
    }

    /// Nothing is owed any more from the latest stay in a scope.
    fn is_settled(&self, scope: Place) -> Verdict {
        let Some(stay) = self.current.get(&scope) else {
            return Ok(());
        };
        let is_open = |debt: &&Debt| !debt.may_lapse && debt.stays.contains(&(scope.node, *stay));
        match self.owed.iter().find(is_open) {
            Some(debt) => Err(format!("the step of {} is not undone", debt.since)),
            None => Ok(()),
        }
    }

    fn close(mut self) -> Verdict {
        let root = Place {
            node: ROOT,
            lane: FIRST_LANE,
        };
        if self.run.outcome == Outcome::Succeeded {
            self.left.insert(self.current[&root], Left::AtItsEnd);
        } else {
            self.is_settled(root)?;
        }
        for (position, stays) in &self.paid {
            if stays.iter().all(|stay| self.has_ended(*stay)) {
                return Err(format!("no scope around the undo step at {position} fails"));
            }
        }
        Ok(())
    }
}
