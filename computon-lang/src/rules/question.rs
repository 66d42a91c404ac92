//! What one search looks for, and what each event means for that.

use super::event::{Actor, Event, EventKind};
use super::program::{Amount, Way};
use super::run::{Fate, Run};
use super::timeline::{Moment, Phase};
use crate::syntax::ItemId;

/// A step or workflow that a rule names.
#[derive(Clone, Debug)]
pub struct Subject {
    /// Its item, and each undo step of a `use` item that is known to be the same.
    pub items: Vec<ItemId>,
    /// The undo steps of `use` items that have its name, and may be the same.
    pub namesakes: Vec<ItemId>,
    /// The items of other blocks that may run it, unseen.
    pub hosts: Vec<ItemId>,
}

impl Subject {
    /// What helps a rule to hold counts only if this is so.
    fn is(&self, actor: Actor) -> bool {
        matches!(actor, Actor::Step(item) | Actor::Workflow(item) if self.items.contains(&item))
    }

    /// What helps to break it counts if this is so.
    fn may_be(&self, actor: Actor) -> bool {
        match actor {
            Actor::Inside(host) => self.hosts.contains(&host),
            Actor::Step(step) if self.namesakes.contains(&step) => true,
            _ => self.is(actor),
        }
    }

    fn may_hide_in(&self, item: ItemId) -> bool {
        self.hosts.contains(&item) || self.namesakes.contains(&item)
    }
}

#[derive(Clone, Debug)]
pub enum Question {
    /// How often can the second start while the first has not completed?
    Before(Subject, Subject),
    /// Can a run end in which none of the others starts after the first has completed?
    LeadsTo(Subject, Vec<Subject>),
    Starts(Subject),
    Time,
}

/// What an event does to a run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effect {
    None,
    /// No run that has it breaks the rule.
    Satisfies,
    Counts,
    /// It can be the crux.
    Obliges,
}

/// All that a search needs to know of an event.
#[derive(PartialEq, Eq, Hash)]
pub struct Meaning {
    /// By phase.
    pub effects: [Effect; 3],
    pub is_doubtful: bool,
    /// Whether it is as if it did not happen in a cancelled part. Control can enter a sub-workflow
    /// there, only to leave it again. That is a start where it breaks a rule, and none where it
    /// would keep one.
    pub needs_to_go_on: bool,
}

impl Question {
    pub fn meaning(&self, event: &Event) -> Meaning {
        let enters = event.is_of_workflow() && event.kind == EventKind::Starts;
        Meaning {
            effects: [Phase::Before, Phase::Owing, Phase::After].map(|it| self.effect(event, it)),
            is_doubtful: self.doubts(event),
            needs_to_go_on: enters && !self.is_about_starts(),
        }
    }

    fn effect(&self, event: &Event, phase: Phase) -> Effect {
        let actor = event.actor;
        match (self, event.kind) {
            (Self::Before(_, step) | Self::Starts(step), EventKind::Starts)
                if step.may_be(actor) =>
            {
                Effect::Counts
            }
            (Self::Before(first, _), EventKind::Completes) if first.is(actor) => Effect::Satisfies,
            (Self::LeadsTo(cause, _), EventKind::Completes)
                if phase == Phase::Before && cause.may_be(actor) =>
            {
                Effect::Obliges
            }
            (Self::LeadsTo(_, answers), EventKind::Starts)
                if phase == Phase::After && answers.iter().any(|answer| answer.is(actor)) =>
            {
                Effect::Satisfies
            }
            _ => Effect::None,
        }
    }

    /// Whether a run with this event may be impossible, or may keep the rule after all through a
    /// step that cannot be seen.
    pub fn doubts(&self, event: &Event) -> bool {
        if event.kind == EventKind::Doubt {
            return true;
        }
        let Actor::Step(item) = event.actor else {
            return false;
        };
        let (harmful, helpful) = match self {
            Self::Before(first, then) => (then, std::slice::from_ref(first)),
            Self::LeadsTo(cause, answers) => (cause, &answers[..]),
            Self::Starts(step) => (step, &[][..]),
            Self::Time => return false,
        };
        let is_harmful_start = self.is_about_starts() && harmful.is(event.actor);
        harmful.namesakes.contains(&item)
            || (helpful.iter().any(|it| it.may_hide_in(item)) && !is_harmful_start)
    }

    /// Whether an event can be the one that breaks the rule.
    pub fn can_break(&self, event: &Event) -> bool {
        let effect = self.effect(event, Phase::Before);
        matches!(effect, Effect::Counts | Effect::Obliges)
    }

    /// Whether the start of a run can be enough to break the rule.
    pub fn is_about_starts(&self) -> bool {
        matches!(self, Self::Before(..) | Self::Starts(_))
    }

    /// The amount by which a run of the whole workflow is judged, if it is one that counts.
    pub fn amount(&self, run: &Run) -> Option<Amount> {
        let marks = run.timeline.marks();
        // Only a cancellation can come from outside.
        let mut foreign = marks.iter().filter(|it| !it.origin.is_own());
        if foreign.any(|mark| !mark.moment.cancels()) {
            return None;
        }
        let has_ended = run.way == Way::Next && run.fate == Fate::Clear;
        match self {
            Self::Before(..) | Self::Starts(_) => run.way.is_unfinished().then_some(run.amount),
            Self::LeadsTo(..) => (has_ended && run.timeline.owns(Moment::Crux)).then_some(1),
            Self::Time => (has_ended || run.way == Way::Never).then_some(run.amount),
        }
    }
}
