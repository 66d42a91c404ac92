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

/// A value that is what is wanted.
pub struct Exact<T>(T);

impl<T> Matched<T, T> {
    /// rustc prefers this to the trait's method, also where the step is what settles the type.
    #[inline]
    pub fn sorted(self) -> Exact<T> {
        Exact(self.0)
    }
}

pub trait Converts<Found> {
    fn sorted(self) -> Found;
}

impl<T, Found> Converts<Found> for Matched<T, Found> {
    #[inline]
    fn sorted(self) -> Found {
        self.0
    }
}

#[diagnostic::on_unimplemented(
    message = "this step takes a `{T}`, but here it gets a `{Self}`",
    label = "takes a `{T}`",
    note = "change the step's port, or have it borrow a value that is not `Clone`"
)]
pub trait Lends<T> {
    fn copy(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> Lends<T> for Exact<T> {
    #[inline]
    fn copy(self) -> T {
        self.0
    }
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
