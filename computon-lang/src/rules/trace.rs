//! How each run of the search was put together, so that a counterexample can be spelt out.

use std::cell::RefCell;

use super::event::{Event, EventId};
use super::timeline::Moment;
use crate::plan::Table;

/// A run that takes more work than this to spell out is not shown.
const MOST_WORK: usize = 200_000;

/// The default is the empty trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TraceId(usize);

#[derive(Clone, Copy)]
pub enum Trace {
    Event(EventId),
    /// The part brings a moment about.
    Causes(Moment),
    /// An undo step becomes owed, and will run like this.
    Owes(TraceId),
    Then(TraceId, TraceId),
    Beside(TraceId, TraceId),
    /// A moment comes from elsewhere, after so many others.
    Hears(TraceId, Moment, usize),
    /// A moment concerns nobody further out. An event may stand in its place.
    Hides(TraceId, Moment, Option<EventId>),
    /// The undo steps that are owed in it run.
    Undoes(TraceId),
}

#[derive(Clone, Copy)]
enum Entry {
    Event(EventId),
    Moment { moment: Moment, is_own: bool },
    Debt(TraceId),
}

enum Task {
    Visit(TraceId),
    /// The left side is spelt out from this entry on, and the right one is next.
    Between(TraceId, usize),
    /// Both are, from these two entries on.
    Interleave(usize, usize),
    /// The one part of a trace is spelt out from this entry on.
    Finish(Trace, usize),
}

/// Traces share their parts, so a million rounds of a loop take twenty of them.
#[derive(Default)]
pub struct Traces(RefCell<Vec<Trace>>);

impl Traces {
    pub fn add(&self, trace: Trace) -> TraceId {
        match trace {
            Trace::Then(TraceId(0), only) | Trace::Then(only, TraceId(0)) => return only,
            Trace::Beside(TraceId(0), only) | Trace::Beside(only, TraceId(0)) => return only,
            _ => {}
        }
        let mut all = self.0.borrow_mut();
        all.push(trace);
        TraceId(all.len())
    }

    /// The events of a trace in order, unless there are too many.
    pub fn spell_out(&self, whole: TraceId, events: &Table<Event>) -> Option<Vec<EventId>> {
        let all = self.0.borrow();
        let mut entries = Vec::new();
        let mut tasks = vec![Task::Visit(whole)];
        let mut work = 0;
        while let Some(task) = tasks.pop() {
            work += 1;
            match task {
                Task::Visit(TraceId(0)) => {}
                Task::Visit(id) => visit(all[id.0 - 1], &mut entries, &mut tasks),
                Task::Between(right, start) => {
                    tasks.push(Task::Interleave(start, entries.len()));
                    tasks.push(Task::Visit(right));
                }
                Task::Interleave(start, middle) => {
                    let right = entries.split_off(middle);
                    let left = entries.split_off(start);
                    interleave(&left, &right, &mut entries);
                }
                Task::Finish(trace, start) => {
                    let mut part = entries.split_off(start);
                    finish(trace, &mut part, events, &mut tasks);
                    entries.append(&mut part);
                }
            }
            if work > MOST_WORK {
                return None;
            }
        }
        let events = entries.into_iter().filter_map(|entry| match entry {
            Entry::Event(event) => Some(event),
            Entry::Moment { .. } | Entry::Debt(_) => None,
        });
        Some(events.collect())
    }
}

fn visit(trace: Trace, entries: &mut Vec<Entry>, tasks: &mut Vec<Task>) {
    match trace {
        Trace::Event(event) => entries.push(Entry::Event(event)),
        Trace::Causes(moment) => entries.push(Entry::Moment {
            moment,
            is_own: true,
        }),
        Trace::Owes(undo) => entries.push(Entry::Debt(undo)),
        Trace::Then(first, second) => tasks.extend([Task::Visit(second), Task::Visit(first)]),
        Trace::Beside(left, right) => {
            tasks.extend([Task::Between(right, entries.len()), Task::Visit(left)]);
        }
        Trace::Hears(part, ..) | Trace::Hides(part, ..) | Trace::Undoes(part) => {
            tasks.extend([Task::Finish(trace, entries.len()), Task::Visit(part)]);
        }
    }
}

fn finish(trace: Trace, part: &mut Vec<Entry>, events: &Table<Event>, tasks: &mut Vec<Task>) {
    if let Trace::Hears(_, moment, earlier) = trace {
        let is_own = false;
        let position = last_wait(part, earlier, events);
        part.insert(position, Entry::Moment { moment, is_own });
    } else if let Trace::Hides(_, hidden, shown) = trace {
        let is_it = |it: &Entry| matches!(it, Entry::Moment { moment, .. } if *moment == hidden);
        if let Some(position) = part.iter().position(is_it) {
            part.splice(position..=position, shown.map(Entry::Event));
        }
    } else {
        // The last task is taken first, and so the latest debt.
        part.retain(|entry| {
            let Entry::Debt(undo) = entry else {
                return true;
            };
            tasks.push(Task::Visit(*undo));
            false
        });
    }
}

/// Where a part last lets others run, after so many moments and before the next.
fn last_wait(part: &[Entry], moments: usize, events: &Table<Event>) -> usize {
    let mut passed = 0;
    let mut found = None;
    for (position, entry) in part.iter().enumerate() {
        match entry {
            Entry::Moment { .. } if passed == moments => return found.unwrap_or(position),
            Entry::Moment { .. } => passed += 1,
            Entry::Event(event) if passed == moments && events[*event].ends_wait => {
                found = Some(position);
            }
            Entry::Event(_) | Entry::Debt(_) => {}
        }
    }
    found.unwrap_or(part.len())
}

/// Up to each moment both sides run, and the one that brings it about runs last.
fn interleave<'a>(mut left: &'a [Entry], mut right: &'a [Entry], entries: &mut Vec<Entry>) {
    while !left.is_empty() || !right.is_empty() {
        let mut stretches = [next_stretch(&mut left), next_stretch(&mut right)];
        if let (_, Some(Entry::Moment { is_own: true, .. })) = stretches[0] {
            stretches.reverse();
        }
        let [(first, first_end), (last, last_end)] = stretches;
        entries.extend(first.iter().chain(last).chain(last_end.or(first_end)));
    }
}

/// Takes the entries up to the next moment, and that moment.
fn next_stretch<'a>(side: &mut &'a [Entry]) -> (&'a [Entry], Option<&'a Entry>) {
    let is_moment = |entry: &Entry| matches!(entry, Entry::Moment { .. });
    let end = side.iter().position(is_moment).unwrap_or(side.len());
    let (stretch, rest) = side.split_at(end);
    *side = rest.get(1..).unwrap_or_default();
    (stretch, rest.first())
}
