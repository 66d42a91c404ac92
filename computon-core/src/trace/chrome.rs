//! A trace as Chrome trace events.

use serde_json::json;

use super::{Kind, Trace};

impl Trace {
    pub fn to_chrome_json(&self) -> String {
        let micros = |nanos: u64| nanos as f64 / 1000.0;
        let events = self.spans.iter().zip(self.lanes()).map(|(span, lane)| {
            let mut event =
                json!({ "name": span.name, "cat": span.kind, "ts": micros(span.start_ns), "pid": 1, "tid": lane + 1 });
            if span.kind == Kind::Retry {
                (event["ph"], event["args"]) = (json!("i"), json!({ "attempt": span.attempt }));
            } else {
                (event["ph"], event["args"]) = (json!("X"), json!({ "outcome": span.outcome }));
                event["dur"] = json!(micros(span.end_ns - span.start_ns));
            }
            event
        });
        json!({ "traceEvents": events.collect::<Vec<_>>() }).to_string()
    }

    /// The events of one "thread" must nest, and async steps on a real thread overlap. So a span
    /// goes right under its parent if that place is free, and otherwise in the first empty lane.
    fn lanes(&self) -> Vec<usize> {
        let (mut lanes, mut stacks) = (Vec::<usize>::new(), Vec::<Vec<usize>>::new());
        for (index, span) in self.spans.iter().enumerate() {
            let innermost = |stack: &mut Vec<usize>| {
                while stack
                    .pop_if(|open| self.spans[*open].end_ns < span.start_ns)
                    .is_some()
                {}
                stack.last().copied()
            };
            let of_parent = span.parent.map(|parent| lanes[parent]);
            let lane = of_parent
                .filter(|lane| {
                    span.kind == Kind::Retry || innermost(&mut stacks[*lane]) == span.parent
                })
                .or_else(|| {
                    stacks
                        .iter_mut()
                        .position(|stack| innermost(stack).is_none())
                })
                .unwrap_or(stacks.len());
            stacks.resize(stacks.len().max(lane + 1), Vec::new());
            stacks[lane].push(index);
            lanes.push(lane);
        }
        lanes
    }
}
