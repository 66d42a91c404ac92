//! The worst cases of a workflow, whether or not it has rules.

use std::collections::BTreeMap;

use super::event::{Actor, EventKind};
use super::program::{Amount, ENDLESS, Op, Program};
use super::question::Question;
use super::search::{Aim, Search};
use super::subjects::{exposed, subject};
use super::translate::{View, translate};
use crate::syntax::ItemId;
use crate::{Checked, Workflow, schedule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    AtMost(u64),
    /// It depends on something that the checker cannot see.
    Unknown,
    Endless,
}

#[derive(Debug)]
pub struct Bounds {
    /// In milliseconds.
    pub time: Bound,
    /// Each step that it runs, in the order of the block, with how often that starts.
    pub starts: Vec<(ItemId, Bound)>,
}

impl Bound {
    /// From the bound if each doubt turns out badly, and the one if none does.
    fn of(worst: Amount, sure: impl FnOnce() -> Amount) -> Self {
        match worst {
            ENDLESS if sure() == ENDLESS => Self::Endless,
            ENDLESS => Self::Unknown,
            most => Self::AtMost(most),
        }
    }
}

/// The least `within` and `at_most` that hold of a workflow without errors.
pub fn bounds(checked: &Checked, workflow: &Workflow) -> Option<Bounds> {
    let mut plan = checked.plan(workflow)?.clone();
    schedule(&mut plan, &checked.block);
    let timed = translate(&plan, &checked.block, workflow, View::Time);
    let time = |doubts| Search::new(&timed, Question::Time, Aim::Bound, doubts).bound();

    let program = translate(&plan, &checked.block, workflow, View::Order);
    let worst = most_starts(checked, &program, true);
    let sure = std::cell::LazyCell::new(|| most_starts(checked, &program, false));
    let starts = worst.into_iter();
    let starts = starts.map(|(step, most)| (step, Bound::of(most, || sure[&step])));
    Some(Bounds {
        time: Bound::of(time(true), || time(false)),
        starts: starts.collect(),
    })
}

fn most_starts(
    checked: &Checked,
    program: &Program,
    takes_doubts: bool,
) -> BTreeMap<ItemId, Amount> {
    let mut users = vec![Vec::new(); program.ops.0.len()];
    let mut starts = BTreeMap::<_, Vec<_>>::new();
    let mut unseen = Vec::new();
    for id in program.ops.ids() {
        let op = &program.ops[id].op;
        for part in op.parts() {
            users[part.0].push(id);
        }
        if let Op::Event(event) = op
            && program.events[*event].kind == EventKind::Starts
        {
            match program.events[*event].actor {
                Actor::Step(step) => starts.entry(step).or_default().push(id),
                Actor::Inside(_) => unseen.push(id),
                Actor::Workflow(_) | Actor::Nobody => {}
            }
        }
    }

    let exposed = exposed(checked);
    let mut search: Option<Search> = None;
    let mut counted: &[_] = &[];
    let mut most = BTreeMap::new();
    for (step, places) in &starts {
        let question = Question::Starts(subject(checked, *step, &exposed));
        let search = match &mut search {
            Some(search) => {
                search.recount(question, &users, &[counted, places, &unseen].concat());
                search
            }
            None => search.insert(Search::new(program, question, Aim::Bound, takes_doubts)),
        };
        counted = places;
        most.insert(*step, search.bound());
    }
    most
}
