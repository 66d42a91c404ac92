//! Lets rustc's types decide how a borrowed value appears in a condition or a head.
//!
//! Both choices here have a first preference and a fallback. Each is a type that derefs to its
//! fallback, and rustc takes the first step of that chain that fits.

use std::marker::PhantomData;
use std::ops::Deref;

/// A borrowed argument that can be passed as an `As`, or else as `Else` says.
pub struct Argument<'a, T, As, Else> {
    value: &'a T,
    form: PhantomData<fn() -> As>,
    fallback: Else,
}

impl<T, As, Else> Deref for Argument<'_, T, As, Else> {
    type Target = Else;

    #[inline]
    fn deref(&self) -> &Else {
        &self.fallback
    }
}

/// A borrowed value. As a receiver, it gets its own type whatever the parameter expects.
pub struct Lent<'a, T>(pub &'a T);

impl<'a, T> Lent<'a, T> {
    /// `pass(&Lent(n).either())` is `n` where the parameter is a reference, as that of `contains`
    /// is. Elsewhere, also where the parameter is generic, it is `*n`.
    #[inline]
    pub fn either(self) -> Argument<'a, T, T, Argument<'a, T, &'a T, ()>> {
        let fallback = Argument {
            value: self.0,
            form: PhantomData,
            fallback: (),
        };
        Argument {
            value: self.0,
            form: PhantomData,
            fallback,
        }
    }
}

#[inline]
pub fn pass<'a, T, As: Form<'a, T>, Else>(argument: &Argument<'a, T, As, Else>) -> As {
    As::of(argument.value)
}

#[diagnostic::on_unimplemented(
    message = "a borrowed `{T}` cannot be passed by value",
    note = "write `&` before its name, or clone it"
)]
pub trait Form<'a, T> {
    fn of(value: &'a T) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Copy> Form<'_, T> for T {
    #[inline]
    fn of(value: &T) -> T {
        *value
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T> Form<'a, T> for &'a T {
    #[inline]
    fn of(value: &'a T) -> Self {
        value
    }
}

/// A part of a borrowed value that a head takes. It gets a clone, or a reference if there can be
/// none.
pub struct Part<'a, T: ?Sized>(Uncloned<'a, T>);

pub struct Uncloned<'a, T: ?Sized>(&'a T);

#[inline]
pub fn part<T: ?Sized>(value: &T) -> Part<'_, T> {
    Part(Uncloned(value))
}

impl<T: Clone> Part<'_, T> {
    #[inline]
    pub fn taken(&self) -> T {
        self.0.0.clone()
    }
}

impl<'a, T: ?Sized> Deref for Part<'a, T> {
    type Target = Uncloned<'a, T>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, T: ?Sized> Uncloned<'a, T> {
    #[inline]
    pub fn taken(&self) -> &'a T {
        self.0
    }
}

/// Imported under a value's name, it hides a constant or unit struct of that name. A `let` can
/// shadow a function, but would take either of those for a pattern.
pub fn shadowable() {}
