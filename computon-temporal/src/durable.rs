//! The traits that `#[durable]` implements.

use computon::__private::{Clock, Debts, Exit, Info, Scope};

use crate::rt::{Fault, Flow, Interface, Job, Numbers, Parts, Ports, Reply, StepNames};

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
    /// `NameOutput`.
    type Output;
    /// The workflow's own error, which is `Infallible` if nothing in it can fail.
    type Error;

    #[doc(hidden)]
    const NAME: &'static str;
    #[doc(hidden)]
    const SHAPE: u64;
    #[doc(hidden)]
    const STAMP: u64;
    #[doc(hidden)]
    const STEPS: &'static [&'static str];
    #[doc(hidden)]
    const INTERFACE: &'static Interface;

    #[doc(hidden)]
    fn info() -> &'static Info;
    #[doc(hidden)]
    fn declare(names: &mut StepNames<'_>);
    #[doc(hidden)]
    fn numbers(numbers: &mut Numbers);
    #[doc(hidden)]
    fn write_input(input: &Self::Input) -> Result<Ports, Fault>;
    #[doc(hidden)]
    fn read_outcome(reply: &Reply) -> Result<Self::Outcome, Fault>;
    #[doc(hidden)]
    fn split(outcome: Self::Outcome) -> Result<Self::Output, Self::Error>;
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
    #[doc(hidden)]
    fn add_parts(&self, parts: &mut Parts);
}

/// A `pub` durable workflow, as the durable run of another block takes it in. As in process, it
/// leaves the undo steps that are owed at its end to its caller.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot run inside a durable workflow of another block",
    note = "put `#[child]` on its use, or share its steps with `use fn`"
)]
pub trait Shared: Durable {
    /// The logs of its undo steps.
    type Debts: Debts;

    /// Empty ones.
    fn no_debts() -> Self::Debts;
    /// Runs it, and notes in `debts` what becomes owed.
    fn lend<S: Scope>(
        input: Self::Input,
        flow: &Flow,
        scope: S,
        clock: &Clock,
        debts: &Self::Debts,
    ) -> impl Future<Output = Result<Self::Output, Exit<Self::Error>>>;
    /// Runs the undo step that became owed last.
    fn repay(debts: &Self::Debts, flow: &Flow, clock: &Clock) -> impl Future<Output = ()>;
}
