//! The memory cell of an LSTM network, run over a sequence and compared with its equations written out.
//!
//! This is the second case study of Arellanes' paper.
//!
//! ```sh
//! cargo run --example lstm
//! ```

use std::array::from_fn;
use std::process::ExitCode;

use computon::computon;

const SIZE: usize = 3;
type Vector = [f64; SIZE];

/// The weights of one gate.
struct Layer {
    on_hidden: [Vector; SIZE],
    on_x: Vector,
    bias: Vector,
}

impl Layer {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let mut vector = || from_fn(|_| rng.f64() * 2.0 - 1.0);
        Self {
            on_hidden: from_fn(|_| vector()),
            on_x: vector(),
            bias: vector(),
        }
    }

    fn apply(&self, hidden: &Vector, x: f64) -> Vector {
        let dot = |row: &Vector| {
            row.iter()
                .zip(hidden)
                .map(|(weight, value)| weight * value)
                .sum::<f64>()
        };
        from_fn(|i| dot(&self.on_hidden[i]) + self.on_x[i] * x + self.bias[i])
    }
}

struct Weights {
    forget: Layer,
    admit: Layer,
    propose: Layer,
    reveal: Layer,
}

fn sigmoid(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

computon! {
    context Weights;

    fn forget(&self, hidden: &Vector, x: f64) -> Vector {
        self.forget.apply(hidden, x).map(sigmoid)
    }
    fn admit(&self, hidden: &Vector, x: f64) -> Vector {
        self.admit.apply(hidden, x).map(sigmoid)
    }
    fn propose(&self, hidden: &Vector, x: f64) -> Vector {
        self.propose.apply(hidden, x).map(f64::tanh)
    }
    fn reveal(&self, hidden: &Vector, x: f64) -> Vector {
        self.reveal.apply(hidden, x).map(sigmoid)
    }

    fn mul(a: Vector, b: Vector) -> Vector {
        from_fn(|i| a[i] * b[i])
    }
    fn add(kept: Vector, new: Vector) -> (cell: Vector) {
        from_fn(|i| kept[i] + new[i])
    }
    fn squash(cell: &Vector) -> Vector {
        cell.map(f64::tanh)
    }

    // Sides this small are quicker on one thread. Without the attribute they run in parallel.
    #[sequential]
    workflow Memory(x: f64, hidden: Vector, cell: Vector) -> (hidden: Vector, cell: Vector) =
        ((forget |> mul(forget, cell) -> kept) | ((admit | propose) >> mul(admit, propose) -> new))
        >> add
        |> ((reveal | squash) >> mul(reveal, squash) -> hidden);
}

/// The same step as a textbook has it. Returns the next hidden state and cell state.
fn by_the_equations(weights: &Weights, x: f64, h: &Vector, c: &Vector) -> (Vector, Vector) {
    let [f, i, g, o] = [
        &weights.forget,
        &weights.admit,
        &weights.propose,
        &weights.reveal,
    ]
    .map(|layer| layer.apply(h, x));
    let c: Vector = from_fn(|k| sigmoid(f[k]) * c[k] + sigmoid(i[k]) * g[k].tanh());
    (from_fn(|k| sigmoid(o[k]) * c[k].tanh()), c)
}

fn main() -> ExitCode {
    let mut rng = fastrand::Rng::with_seed(7);
    let [forget, admit, propose, reveal] = from_fn(|_| Layer::random(&mut rng));
    let weights = Weights {
        forget,
        admit,
        propose,
        reveal,
    };

    let (mut hidden, mut cell) = ([0.0; SIZE], [0.0; SIZE]);
    let mut expected = (hidden, cell);
    for time in 0..8 {
        let x = f64::from(time).sin();
        MemoryOutput { hidden, cell } = Memory::run(&weights, MemoryInput { x, hidden, cell });
        expected = by_the_equations(&weights, x, &expected.0, &expected.1);
        println!(
            "x {x:+.4}  workflow {hidden:+.4?}  equations {:+.4?}",
            expected.0
        );
        if (hidden, cell) != expected {
            eprintln!("error: the workflow and the equations differ");
            return ExitCode::FAILURE;
        }
    }
    println!("They agree exactly.");
    ExitCode::SUCCESS
}
