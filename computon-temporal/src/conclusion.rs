//! How a run ended, with the step that failed and the undo steps that did.

use computon::{__private::failure, FailedUndo, Failure};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    Durable, Error, Run,
    rt::{failed_step, failed_undos},
};

/// What [`Run::conclusion`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conclusion<T, E> {
    /// What the workflow's `run_under` would have given.
    pub result: Result<T, Failure<E>>,
    /// The undo steps that failed or could not run, also where the run went on and succeeded.
    pub failed_undos: Vec<FailedUndo>,
}

impl<W: Durable> Run<W> {
    /// Waits for the end as [`outcome`](Self::outcome) does, and also tells which step failed and
    /// which undo steps did. A run that was cancelled has a [`Failure`] here, and no [`Error`].
    pub async fn conclusion(&self) -> Result<Conclusion<W::Output, W::Error>, Error> {
        let end = self.end().await?;
        let failed_undos = failed_undos(&self.last_memo().await?);
        let step = match &end {
            Attributes::WorkflowExecutionFailedEventAttributes(end) => {
                end.failure.as_ref().and_then(failed_step)
            }
            _ => None,
        };
        let result = match Self::read(end) {
            Ok(outcome) => W::split(outcome).map_err(Some),
            Err(Error::Cancelled) => Err(None),
            Err(error) => return Err(error),
        };
        Ok(Conclusion {
            result: result.map_err(|error| failure(error, step, failed_undos.clone())),
            failed_undos,
        })
    }
}
