//! The spans of the `tracing` feature, as `tracing-subscriber`'s registry sees them.

use std::fmt::{Debug, Write};
use std::sync::{Barrier, LazyLock, Mutex};

use computon::computon;
use computon::hooks::Tracing;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Instrument, info, info_span};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::{Registry, SpanRef};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Writes a line for each event and each closed span, with the spans around it.
struct Lines;

/// The values of some fields, one after the other.
#[derive(Default)]
struct Values(String);

impl tracing::field::Visit for Values {
    fn record_debug(&mut self, _: &tracing::field::Field, value: &dyn Debug) {
        write!(self.0, " {value:?}").unwrap();
    }
}

fn path(span: &SpanRef<'_, Registry>) -> String {
    let label = |span: SpanRef<'_, Registry>| {
        span.name().to_owned() + &span.extensions().get::<Values>().unwrap().0
    };
    span.scope()
        .from_root()
        .map(label)
        .collect::<Vec<_>>()
        .join(" / ")
        .replace('"', "")
}

impl Layer<Registry> for Lines {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, Registry>) {
        let mut values = Values::default();
        attributes.record(&mut values);
        context.span(id).unwrap().extensions_mut().insert(values);
    }

    fn on_record(&self, id: &Id, record: &Record<'_>, context: Context<'_, Registry>) {
        record.record(
            context
                .span(id)
                .unwrap()
                .extensions_mut()
                .get_mut::<Values>()
                .unwrap(),
        );
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, Registry>) {
        let mut values = Values::default();
        event.record(&mut values);
        let around = context
            .event_span(event)
            .as_ref()
            .map(path)
            .unwrap_or_default();
        LINES
            .lock()
            .unwrap()
            .push(format!("{around}:{}", values.0.replace('"', "")));
    }

    fn on_close(&self, id: Id, context: Context<'_, Registry>) {
        LINES
            .lock()
            .unwrap()
            .push(path(&context.span(&id).unwrap()));
    }
}

static SUBSCRIBER: LazyLock<()> = LazyLock::new(|| {
    tracing::subscriber::set_global_default(Registry::default().with(Lines)).unwrap()
});

/// The lines under the span that a test made.
fn lines(test: &str) -> Vec<String> {
    LINES
        .lock()
        .unwrap()
        .iter()
        .filter_map(|line| line.strip_prefix(test))
        .map(str::to_owned)
        .collect()
}

computon! {
    fn left(both: &Barrier) { both.wait(); info!("from left") }
    fn right(both: &Barrier) { both.wait(); info!("from right") }
    async fn first() { info!("one"); tokio::task::yield_now().await; info!("three") }
    async fn second() { info!("two"); std::future::pending::<()>().await }
    fn fail() -> Result<(), String> { Err("no".into()) }

    workflow Inner(both: &Barrier) = right;
    workflow Threads(both: &Barrier) = left | Inner;
    workflow Tasks = race(first, second) >> #[retry(attempts = 2)] fail;
}

#[test]
fn sides_on_two_threads_nest_under_the_caller() {
    LazyLock::force(&SUBSCRIBER);
    let (hooks, both) = (
        info_span!("threads").in_scope(Tracing::current),
        &Barrier::new(2),
    );
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build()
        .unwrap();
    pool.install(|| Threads::run_with(ThreadsInput { both }, &hooks));
    let mut lines = lines("threads / ");
    lines.sort();
    let expected = [
        "workflow Threads / step left finished",
        "workflow Threads / step left: from left",
        "workflow Threads / workflow Inner / step right finished",
        "workflow Threads / workflow Inner / step right: from right",
        "workflow Threads / workflow Inner finished",
        "workflow Threads finished",
    ];
    assert_eq!(lines, expected);
}

#[tokio::test]
async fn a_waiting_step_leaves_its_span() {
    LazyLock::force(&SUBSCRIBER);
    let run = async {
        Tasks::run_with(TasksInput {}, &Tracing::current())
            .await
            .is_err()
    };
    let both = async { tokio::join!(biased; run, async { info!("beside") }).0 };
    assert!(both.instrument(info_span!("tasks")).await);
    let expected = [
        " / workflow Tasks / step first: one",
        " / workflow Tasks / step second: two",
        ": beside",
        " / workflow Tasks / step first: three",
        " / workflow Tasks / step first finished",
        " / workflow Tasks / step second cancelled",
        " / workflow Tasks / step fail failed",
        " / workflow Tasks: trying again fail 2",
        " / workflow Tasks / step fail failed",
        " / workflow Tasks failed",
        "",
    ];
    assert_eq!(lines("tasks"), expected);
}
