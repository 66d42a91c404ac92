//! The items that a `for` has left, when a run renews in it.

use std::{
    ops::{Range, RangeFrom, RangeInclusive},
    vec,
};

use serde::{Serialize, de::DeserializeOwned};

use super::{Fault, Port, Ports};

/// The iterator of a `for`. There is none before the loop, or when the stored one was at its end.
pub struct Rest<I>(Option<I>);

impl<I: Iterator> Rest<I> {
    /// No items.
    pub fn none() -> Self {
        Self(None)
    }

    /// All of an iterator's.
    pub fn of(items: I) -> Self {
        Self(Some(items))
    }

    /// Takes the next one.
    pub fn pull(&mut self) -> Option<I::Item> {
        self.0.as_mut()?.next()
    }
}

/// A [`Rest`] that can be stored.
#[diagnostic::on_unimplemented(
    message = "a run that renews can't store the items that this `for` has left",
    label = "it has to go through a range, or a `Vec` that it owns",
    note = "collect the items into a `Vec` with `let`; they need `Serialize` and `Deserialize`"
)]
pub trait Items {
    /// Adds them under `name`.
    fn put(&self, name: &str, ports: &mut Ports) -> Result<(), Fault>;
    /// Reads those called `name`.
    fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> Items for Rest<vec::IntoIter<T>> {
    fn put(&self, name: &str, ports: &mut Ports) -> Result<(), Fault> {
        let items = self.0.as_ref().map_or(&[][..], vec::IntoIter::as_slice);
        items.put(name, ports)
    }

    fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault> {
        let items = Vec::<T>::take(name, ports)?;
        Ok(Box::new(Self::of(items.into_iter())))
    }
}

/// Stores a range with its kind, so that no other shape reads `..` as `..=`.
macro_rules! ranges {
    ($($range:ident: $kind:literal),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Serialize + DeserializeOwned + Clone> Items for Rest<$range<T>>
        where
            $range<T>: Iterator,
        {
            fn put(&self, name: &str, ports: &mut Ports) -> Result<(), Fault> {
                // serde doesn't store that `n..=n` has given its item.
                let range = self.0.clone().filter(|range| range.size_hint().1 != Some(0));
                range.put(&format!("{name} {}", $kind), ports)
            }

            fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault> {
                let range = <Option<$range<T>> as Port>::take(&format!("{name} {}", $kind), ports)?;
                Ok(Box::new(Self(*range)))
            }
        }
    )*};
}

ranges!(Range: "a..b", RangeInclusive: "a..=b", RangeFrom: "a..");
