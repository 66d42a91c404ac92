//! What hooks hear and decide, and the hooks that come with the crate.

mod choices;
mod coverage;
mod events;
mod graph;
mod paths;
#[path = "../examples/src/programs.rs"]
mod programs;
mod signals;
mod spans;
mod stubs;
mod sweeps;
mod traces;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use computon::hooks::{Event, EventKind, Hooks};

/// A context in which steps note that they really ran.
#[derive(Default)]
pub(crate) struct Calls(Mutex<Vec<String>>);

impl Calls {
    fn note(&self, call: impl Into<String>) {
        self.0.lock().unwrap().push(call.into());
    }

    fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(", ")
    }
}

/// The message with which some code panics.
fn panic_of(code: impl FnOnce()) -> String {
    let payload = catch_unwind(AssertUnwindSafe(code)).expect_err("it should panic");
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast::<&str>().unwrap().to_string(),
    }
}

/// Keeps all events.
#[derive(Default)]
struct Log(Mutex<Vec<Event>>);

impl Hooks for Log {
    fn event(&self, event: &Event) {
        self.0.lock().unwrap().push(*event);
    }
}

impl Log {
    /// The events, once they are found to keep the protocol's promises.
    fn events(&self) -> Vec<Event> {
        use EventKind::{Cancel, Fail, Finish, Resume, Retry, Start, Suspend};
        let (events, mut open) = (
            self.0.lock().unwrap().clone(),
            std::collections::HashMap::new(),
        );
        for event in &events {
            let is_inside = event
                .parent
                .is_none_or(|id| open.get(&id).is_some_and(|it: &Event| it.is_workflow));
            assert!(
                is_inside,
                "{event:?} is outside its workflow in {events:#?}"
            );
            let before = match event.kind {
                Start | Suspend | Resume => open.insert(event.id, *event),
                _ => open.remove(&event.id),
            };
            let is_in_turn = matches!(
                (before.map(|it| it.kind), event.kind),
                (None, Start | Retry { .. })
                    | (Some(Start | Resume), Suspend | Finish | Fail | Cancel)
                    | (Some(Suspend), Resume | Cancel)
            );
            assert!(is_in_turn, "{event:?} follows {before:?}");
        }
        assert!(open.is_empty(), "these never ended: {open:?}");
        events
    }

    /// The steps in the order of their starts.
    fn steps(&self) -> String {
        let starts = self
            .events()
            .into_iter()
            .filter(|it| it.kind == EventKind::Start && !it.is_workflow);
        starts
            .map(|event| event.site.name())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The run as a tree, such as `Flow(a b:Fail):Fail`.
    fn tree(&self) -> String {
        fn children(events: &[Event], parent: Option<u64>) -> String {
            let describe = |event: &Event| {
                let name = event.site.name();
                match event.kind {
                    EventKind::Retry { attempt, .. } => return Some(format!("{name}#{attempt}")),
                    EventKind::Start => {}
                    _ => return None,
                }
                let inside = event
                    .is_workflow
                    .then(|| format!("({})", children(events, Some(event.id))));
                let end = events.iter().rfind(|it| it.id == event.id)?.kind;
                let end = (end != EventKind::Finish).then(|| format!(":{end:?}"));
                Some(format!(
                    "{name}{}{}",
                    inside.unwrap_or_default(),
                    end.unwrap_or_default()
                ))
            };
            events
                .iter()
                .filter(|it| it.parent == parent)
                .filter_map(describe)
                .collect::<Vec<_>>()
                .join(" ")
        }
        children(&self.events(), None)
    }
}
