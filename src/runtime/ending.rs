//! What a run returns. A workflow has one function, and each of its callers picks an ending, so that
//! `run` needs no second future to convert the result.

use super::Never;

/// An error with the site of the step that it comes from, or 0. `None` stands for a cancellation.
pub type Exit<E> = Option<(E, u32)>;

pub trait Ending<T, E> {
    type Result;

    fn end(ended: Result<T, Exit<E>>) -> Self::Result;
}

/// For `run` of a workflow that cannot fail.
pub struct AsValue;
/// For `run` of one that can.
pub struct AsResult;
/// For a run that can be cancelled.
pub struct AsExit;

impl<T> Ending<T, Never> for AsValue {
    type Result = T;

    #[inline]
    fn end(ended: Result<T, Exit<Never>>) -> T {
        let Ok(output) = AsResult::end(ended);
        output
    }
}

impl<T, E> Ending<T, E> for AsResult {
    type Result = Result<T, E>;

    #[inline]
    fn end(ended: Result<T, Exit<E>>) -> Result<T, E> {
        ended.map_err(|exit| exit.expect("nothing cancels a plain run").0)
    }
}

impl<T, E> Ending<T, E> for AsExit {
    type Result = Result<T, Exit<E>>;

    #[inline]
    fn end(ended: Result<T, Exit<E>>) -> Self::Result {
        ended
    }
}
