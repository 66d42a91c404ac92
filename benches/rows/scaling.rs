//! How checking, layout and expansion grow when the input grows tenfold.

use std::hint::black_box;

use computon_benches::project::{Cost, Project};
use computon_benches::{instructions, programs, table};
use computon_core::render::{Options, render};
use computon_lang::source::{Block, blocks};

const SIZES: [usize; 2] = [200, 2000];

/// What there is more of, and the files that have so many of it.
type Input = (&'static str, fn(usize) -> Vec<String>);

const INPUTS: [Input; 4] = [
    ("Steps", |count| vec![programs::chain(count)]),
    ("Sides", |count| vec![programs::sides(count)]),
    ("Workflows", |count| vec![programs::workflows(count)]),
    ("Files", |count| vec![programs::chain(3); count]),
];

fn check(file: &str) -> Vec<Block> {
    let blocks = blocks(file);
    assert!(blocks.len() == 1 && blocks[0].reports.is_empty());
    blocks
}

/// Prepares the work of a case. From the lowest digit up, its number holds the size, the stage and
/// the input.
fn prepare(case: usize) -> Box<dyn Fn()> {
    let files = INPUTS[case / 4].1(SIZES[case % 2]);
    if (case / 2).is_multiple_of(2) {
        return Box::new(move || files.iter().for_each(|file| _ = black_box(check(file))));
    }
    let mut models = Vec::new();
    for block in files.iter().flat_map(|file| check(file)) {
        for workflow in &block.checked.workflows {
            let model = block.checked.model(workflow).expect("a model");
            models.push(model.computon.clone());
        }
    }
    Box::new(move || {
        for model in &models {
            black_box(render(model, &Options::default()).expect("a picture"));
        }
    })
}

fn main() {
    instructions::serve(|case, times| {
        let work = prepare(case);
        (0..times).for_each(|_| work());
    });
    let project = Project::with_computon("");
    project.cargo("build");
    let expand = |source: &str| Cost::least(3, || project.expand(source));
    let empty = expand(&programs::chain(1));

    table(
        "From 200 to 2,000 | Check: work | Memory | Layout: work | Memory | Expansion: work | Memory",
    );
    for (input, (name, files)) in INPUTS.iter().enumerate() {
        print!("| {name} |");
        for stage in 0..2 {
            let [small, large] = [0, 1].map(|size| {
                let case = 4 * input + 2 * stage + size;
                (
                    instructions::count(case, 1),
                    allocation_counter::measure(prepare(case)).bytes_max as f64,
                )
            });
            print!(" {:.1}× | {:.1}× |", large.0 / small.0, large.1 / small.1);
        }
        let [small, large] = SIZES.map(|size| {
            let modules = files(size)
                .into_iter()
                .zip(0..)
                .map(|(file, n)| format!("pub mod m{n} {{ {file} }}"));
            expand(&modules.collect::<String>())
        });
        let growth = |of: fn(Cost) -> f64| (of(large) - of(empty)) / (of(small) - of(empty));
        println!(
            " {:.1}× | {:.1}× |",
            growth(|cost| cost.cpu_seconds),
            growth(|cost| cost.bytes)
        );
    }
}
