//! The two traits that `#[durable]` implements.

use crate::rt::{Fault, Flow, Job, Ports, Reply, StepNames};

/// A workflow marked `#[durable]`. Only `computon!` implements this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a durable workflow",
    note = "write `#[durable]` above `workflow {Self}`"
)]
pub trait Durable: Sized + 'static {
    /// What the workflow's `run` takes: `NameInput`.
    type Input;
    /// What the workflow's `run` gives: `NameOutput`, or a `Result` of it.
    type Outcome;

    #[doc(hidden)]
    const NAME: &'static str;
    #[doc(hidden)]
    const SHAPE: u64;
    #[doc(hidden)]
    const STEPS: &'static [&'static str];

    #[doc(hidden)]
    fn declare(names: &mut StepNames<'_>);
    #[doc(hidden)]
    fn write_input(input: &Self::Input) -> Result<Ports, Fault>;
    #[doc(hidden)]
    fn read_outcome(reply: &Reply) -> Result<Self::Outcome, Fault>;
    #[doc(hidden)]
    fn body(flow: &Flow, input: Ports) -> impl Future<Output = Result<Reply, Fault>>;
}

/// What a worker needs to run the steps of `W`: an `Arc` of the block's context, or `()` if it has
/// none. Only `computon!` implements this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the context of `{W}`",
    note = "pass an `Arc` of the block's context, which must be `Send + Sync`, or `()` if the block has none"
)]
pub trait Context<W>: Send + Sync + 'static {
    #[doc(hidden)]
    fn perform(&self, step: usize, input: &Ports, job: &mut Job) -> Result<Reply, Fault>;
}

/// What a run is stamped with, and only a worker with the same stamp may resume.
pub(crate) fn stamp<W: Durable>() -> String {
    /// Raise this when the payloads change, or the commands that a given workflow sends.
    const FORMAT: u32 = 1;
    format!("{FORMAT}-{:016x}", W::SHAPE)
}
