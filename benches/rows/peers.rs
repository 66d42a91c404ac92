//! An async chain of 100 steps in other workflow libraries, each set up as cheaply as it allows.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use computon_benches::{best_time, instructions, table};

const STEPS: u64 = 100;

async fn step(n: u64) -> u64 {
    black_box(n) + 1
}

include!(concat!(env!("OUT_DIR"), "/chain.rs"));

/// Two of the peers hand values on through a map. This is quicker, so they get it instead.
static VALUE: AtomicU64 = AtomicU64::new(0);

async fn step_in_place() {
    VALUE.store(step(VALUE.load(Relaxed)).await, Relaxed);
}

mod with_cano {
    use cano::prelude::*;

    struct Step(u64);

    #[task]
    impl Task<u64> for Step {
        fn config(&self) -> TaskConfig {
            TaskConfig::minimal()
        }

        async fn run_bare(&self) -> Result<TaskResult<u64>, CanoError> {
            super::step_in_place().await;
            Ok(TaskResult::Single(self.0 + 1))
        }
    }

    pub fn chain() -> impl AsyncFn() {
        let steps = (0..super::STEPS).fold(Workflow::bare(), |flow, state| {
            flow.register(state, Step(state))
        });
        let workflow = steps.add_exit_state(super::STEPS);
        async move || {
            _ = workflow
                .orchestrate(0, CancellationToken::disabled())
                .await
                .expect("cano runs")
        }
    }
}

mod with_graph_flow {
    use graph_flow::{Context, GraphBuilder, NextAction, Session, Task, TaskResult};

    use super::*;

    struct Step(String, NextAction);

    #[async_trait::async_trait]
    impl Task for Step {
        fn id(&self) -> &str {
            &self.0
        }

        async fn run(&self, _: Context) -> graph_flow::Result<TaskResult> {
            step_in_place().await;
            Ok(TaskResult::new(None, self.1.clone()))
        }
    }

    pub fn chain() -> impl AsyncFn() {
        let mut graph = GraphBuilder::new("chain");
        for number in 1..=STEPS {
            let then = if number < STEPS {
                NextAction::ContinueAndExecute
            } else {
                NextAction::End
            };
            graph = graph.add_task(Arc::new(Step(number.to_string(), then)));
        }
        let edges = (1..STEPS).fold(graph, |graph, from| {
            graph.add_edge(from.to_string(), (from + 1).to_string())
        });
        let graph = edges.build().expect("a valid graph");
        async move || {
            let mut session = Session::new_from_task(String::new(), "1");
            graph
                .execute_session(&mut session)
                .await
                .expect("graph-flow runs");
        }
    }
}

mod with_dagx {
    use dagx::{DagRunner, Task, TaskHandle, task};

    struct First(u64);

    #[task]
    impl First {
        async fn run(&self) -> u64 {
            super::step(self.0).await
        }
    }

    struct Step;

    #[task]
    impl Step {
        async fn run(n: &u64) -> u64 {
            super::step(*n).await
        }
    }

    /// A graph of dagx runs only once, so building it is part of a run.
    pub async fn chain(n: u64) -> u64 {
        let dag = DagRunner::new();
        let first: TaskHandle<u64> = (&dag.add_task(First(n))).into();
        let last = (1..super::STEPS).fold(first, |before, _| dag.add_task(Step).depends_on(before));
        dag.run(|future| _ = tokio::spawn(future))
            .await
            .expect("dagx runs");
        dag.get(last).expect("dagx has the result")
    }
}

/// Runs a chain any number of times within one task, and checks each result.
fn runner(chain: impl AsyncFn(u64) -> u64 + 'static) -> Box<dyn Fn(u64)> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .expect("a runtime");
    Box::new(move |times| {
        runtime.block_on(async {
            for n in 0..times {
                assert_eq!(black_box(std::pin::pin!(chain(n))).await, n + STEPS);
            }
        });
    })
}

fn in_place(chain: impl AsyncFn()) -> impl AsyncFn(u64) -> u64 {
    async move |n| {
        VALUE.store(n, Relaxed);
        chain().await;
        VALUE.load(Relaxed)
    }
}

fn main() {
    let chains = [
        ("By hand", runner(chain)),
        (
            "Computon",
            runner(async |n| Chain::run(ChainInput { n }).await.n),
        ),
        ("cano", runner(in_place(with_cano::chain()))),
        ("graph-flow", runner(in_place(with_graph_flow::chain()))),
        ("dagx", runner(with_dagx::chain)),
    ];
    instructions::serve(|case, times| chains[case].1(times));

    table("A step in | ns | Instructions | More than by hand");
    let counts =
        Vec::from_iter((0..chains.len()).map(|case| instructions::count(case, 200) / STEPS as f64));
    for ((name, run), count) in chains.iter().zip(&counts) {
        let time = best_time(200, || run(20)) / (20 * STEPS) as f64;
        println!(
            "| {name} | {time:.1} | {count:.1} | {:.1} |",
            count - counts[0]
        );
    }
}
