//! What a run returns. A workflow has one function, and each of its callers picks an ending, so
//! that `run` needs no second future to convert the result.

use super::Never;

/// An error with the site of the step that it comes from, or 0. `None` stands for a cancellation.
pub type Exit<E> = Option<(E, u32)>;

pub trait Ending<T, E> {
    type Result;

    /// As much of an [`Exit`] as that needs.
    type Packed;

    fn end(ended: Result<T, Exit<E>>) -> Self::Result;
    fn pack(exit: Exit<E>) -> Self::Packed;
    fn unpack(packed: Self::Packed) -> Exit<E>;
    fn is_failure(packed: &Self::Packed) -> bool;
}

/// For `run` of a workflow that cannot fail.
pub struct AsValue;
/// For `run` of one that can.
pub struct AsResult;
/// For a run that can be cancelled.
pub struct AsExit;

impl<T> Ending<T, Never> for AsValue {
    type Result = T;
    type Packed = Never;

    #[inline]
    fn end(ended: Result<T, Exit<Never>>) -> T {
        let Ok(output) = ended.map_err(error_of);
        output
    }

    #[inline]
    fn pack(exit: Exit<Never>) -> Never {
        error_of(exit)
    }

    fn unpack(packed: Never) -> Exit<Never> {
        match packed {}
    }

    fn is_failure(packed: &Never) -> bool {
        match *packed {}
    }
}

impl<T, E> Ending<T, E> for AsResult {
    type Result = Result<T, E>;
    type Packed = E;

    #[inline]
    fn end(ended: Result<T, Exit<E>>) -> Result<T, E> {
        ended.map_err(error_of)
    }

    #[inline]
    fn pack(exit: Exit<E>) -> E {
        error_of(exit)
    }

    #[inline]
    fn unpack(error: E) -> Exit<E> {
        Some((error, 0))
    }

    #[inline]
    fn is_failure(_: &E) -> bool {
        true
    }
}

impl<T, E> Ending<T, E> for AsExit {
    type Result = Result<T, Exit<E>>;
    type Packed = Exit<E>;

    #[inline]
    fn end(ended: Result<T, Exit<E>>) -> Self::Result {
        ended
    }

    #[inline]
    fn pack(exit: Exit<E>) -> Exit<E> {
        exit
    }

    #[inline]
    fn unpack(exit: Exit<E>) -> Exit<E> {
        exit
    }

    #[inline]
    fn is_failure(exit: &Exit<E>) -> bool {
        exit.is_some()
    }
}

#[inline]
fn error_of<E>(exit: Exit<E>) -> E {
    exit.expect("nothing cancels a plain run").0
}
