//! Hands a pattern's name to a step that owns it. Only rustc knows whether the name is a value or a
//! reference.

use std::marker::PhantomData;
use std::path::{Path, PathBuf};

/// A `Found` where a `T` is wanted.
pub struct Matched<T, Found>(Found, PhantomData<T>);

impl<T, Found> Matched<T, Found> {
    #[inline]
    pub fn new(found: Found) -> Self {
        Self(found, PhantomData)
    }
}

impl<T> Matched<T, T> {
    /// rustc prefers this to the trait's method, also where the step is what settles the type.
    #[inline]
    pub fn owned(self) -> T {
        self.0
    }
}

pub trait Converts<T, Found> {
    fn owned(self) -> T
    where
        Found: Lends<T>;
}

impl<T, Found> Converts<T, Found> for Matched<T, Found> {
    #[inline]
    fn owned(self) -> T
    where
        Found: Lends<T>,
    {
        self.0.copy()
    }
}

#[diagnostic::on_unimplemented(
    message = "this step takes a `{T}`, but the pattern gives it a `{Self}`",
    label = "takes a `{T}`",
    note = "change the step's port, or have it borrow a value that is not `Clone`"
)]
pub trait Lends<T> {
    fn copy(self) -> T;
}

macro_rules! lends {
    ($([$($generics:tt)*] $lent:ty => $owned:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Lends<$owned> for &$lent {
            #[inline]
            fn copy(self) -> $owned {
                <$lent>::to_owned(self)
            }
        }
    )*};
}

lends!([T: Clone] T => T, [T: Clone] [T] => Vec<T>, [] str => String, [] Path => PathBuf);
