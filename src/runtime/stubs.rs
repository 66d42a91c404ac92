//! Lets hooks answer in a step's place. Each call of a step's function is wrapped:
//!
//! ```text
//! match watch.answer(site, GivesOrFails(<output>, <error>)) {
//!     None => quote(order),
//!     Some(given) => given.now(),
//! }
//! ```
//!
//! An answer travels as `dyn Any`, which only a `'static` type can be taken out of. A step's types
//! may borrow, so each comes with a marker that says whether it is [`Lasting`]. In a plain `run` an
//! answer has no values, and the `match` compiles to the call.

use std::any::{Any, TypeId, type_name};
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::{Never, Watch};
use crate::hooks::{Answer, Type};

/// Marks a type that is `'static`.
pub struct Lasting;
/// Marks a type that may not be.
pub struct Fleeting;

/// `Lifetime::<fn(&()) -> T>::OF` is the marker of `T`.
///
/// A type need not show that it borrows: `Iter<u32>` may stand for `Iter<'_, u32>`. Behind the
/// arrow such a lifetime is the parameter's. The function then has no one return type and is not
/// `Unbound`, so rustc passes over the inherent constant and finds that of [`MayBorrow`].
pub struct Lifetime<F>(PhantomData<F>);

pub trait Unbound {}

impl<T> Unbound for fn(&()) -> T {}

impl<F: Unbound> Lifetime<F> {
    pub const OF: Lasting = Lasting;
}

pub trait MayBorrow {
    const OF: Fleeting = Fleeting;
}

impl<F> MayBorrow for Lifetime<F> {}

pub trait Marks<T> {
    const ID: Option<TypeId>;

    fn cast(value: Box<dyn Any>) -> Option<T>;
}

impl<T: 'static> Marks<T> for Lasting {
    const ID: Option<TypeId> = Some(TypeId::of::<T>());

    fn cast(value: Box<dyn Any>) -> Option<T> {
        value.downcast().ok().map(|value| *value)
    }
}

impl<T> Marks<T> for Fleeting {
    const ID: Option<TypeId> = None;

    fn cast(_: Box<dyn Any>) -> Option<T> {
        None
    }
}

fn type_of<T, M: Marks<T>>() -> Type {
    Type {
        name: type_name::<T>(),
        id: M::ID,
    }
}

/// The markers of a step that cannot fail, and of one that can.
pub struct Gives<T>(pub T);
pub struct GivesOrFails<T, E>(pub T, pub E);

/// How an answer becomes the `R` that a step's function returns.
pub trait Signature<R> {
    /// The type of the outputs, and that of the error.
    fn types() -> (Type, Option<Type>);
    fn cast(value: Box<dyn Any>, is_error: bool) -> Option<R>;
}

impl<T, M: Marks<T>> Signature<T> for Gives<M> {
    fn types() -> (Type, Option<Type>) {
        (type_of::<T, M>(), None)
    }

    fn cast(value: Box<dyn Any>, _: bool) -> Option<T> {
        M::cast(value)
    }
}

impl<T, E, M: Marks<T>, N: Marks<E>> Signature<Result<T, E>> for GivesOrFails<M, N> {
    fn types() -> (Type, Option<Type>) {
        (type_of::<T, M>(), Some(type_of::<E, N>()))
    }

    fn cast(value: Box<dyn Any>, is_error: bool) -> Option<Result<T, E>> {
        if is_error {
            N::cast(value).map(Err)
        } else {
            M::cast(value).map(Ok)
        }
    }
}

/// What a watch keeps of an answer.
pub trait Reply<R> {
    fn give(&self) -> R;
}

impl<R> Reply<R> for Never {
    #[inline]
    fn give(&self) -> R {
        match *self {}
    }
}

/// An answer whose type has been checked. It holds no `R`, so a future with it stays `Send`.
pub struct Stub<R> {
    pub(super) answer: Answer,
    pub(super) is_error: bool,
    pub(super) cast: fn(Box<dyn Any>, bool) -> Option<R>,
}

impl<R> Reply<R> for Stub<R> {
    fn give(&self) -> R {
        (self.cast)(self.answer.make(), self.is_error).expect("the answer's type has been checked")
    }
}

/// An answer, as generated code sees it.
pub struct Given<W: Watch, R>(pub(super) W::Reply<R>);

impl<W: Watch, R> Given<W, R> {
    /// For a sync step.
    #[inline]
    pub fn now(self) -> R {
        self.0.give()
    }

    /// For an async step.
    #[inline]
    pub fn later<F: Future<Output = R>>(self) -> Stubbed<W, F> {
        Stubbed::Answered { given: self }
    }
}

pin_project! {
    /// The future of an async step, or what stands in its place.
    #[project = Projected]
    pub enum Stubbed<W: Watch, F: Future> {
        Called { #[pin] future: F },
        Answered { given: Given<W, F::Output> },
    }
}

impl<W: Watch, F: Future> Future for Stubbed<W, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        match self.project() {
            Projected::Called { future } => future.poll(context),
            Projected::Answered { given } => Poll::Ready(given.0.give()),
        }
    }
}
