//! Has rustc refuse a `for` over a hash table, whose order differs on replay.
//!
//! Only rustc knows that `order.tags.iter().cloned()` is one. Generated code calls
//! `require((&probe(&items)).order())`. Method lookup tries [`Unknown`] first, which applies only
//! to such items, and gives something that `require` doesn't take.

use std::{
    collections::{HashMap, HashSet, hash_map, hash_set},
    iter,
};

use computon::__private::probes::Probe;

/// Items that come from a hash table. `Way` says through which parts of which adapters, and only
/// keeps the two impls for an adapter apart.
pub trait Hashed<Way> {}

/// The way through the first of an adapter's two sources.
pub struct First<Way>(Way);
/// The way through the second.
pub struct Second<Way>(Way);

macro_rules! sources {
    ($($source:ty where $($parameter:ident),*;)*) => {$(
        impl<$($parameter),*> Hashed<()> for $source {}
    )*};
}

sources! {
    HashMap<K, V, S> where K, V, S;
    HashSet<T, S> where T, S;
    hash_map::Drain<'_, K, V> where K, V;
    hash_map::IntoIter<K, V> where K, V;
    hash_map::IntoKeys<K, V> where K, V;
    hash_map::IntoValues<K, V> where K, V;
    hash_map::Iter<'_, K, V> where K, V;
    hash_map::IterMut<'_, K, V> where K, V;
    hash_map::Keys<'_, K, V> where K, V;
    hash_map::Values<'_, K, V> where K, V;
    hash_map::ValuesMut<'_, K, V> where K, V;
    hash_set::Difference<'_, T, S> where T, S;
    hash_set::Drain<'_, T> where T;
    hash_set::Intersection<'_, T, S> where T, S;
    hash_set::IntoIter<T> where T;
    hash_set::Iter<'_, T> where T;
    hash_set::SymmetricDifference<'_, T, S> where T, S;
    hash_set::Union<'_, T, S> where T, S;
}

macro_rules! adapters {
    ($($adapter:ident<I $(, $parameter:ident)*>),*) => {$(
        impl<Way, I: Hashed<Way> $(, $parameter)*> Hashed<Way> for iter::$adapter<I $(, $parameter)*> {}
    )*};
}

adapters!(
    Cloned<I>, Copied<I>, Enumerate<I>, Filter<I, F>, FilterMap<I, F>, Fuse<I>,
    Inspect<I, F>, Map<I, F>, MapWhile<I, F>, Scan<I, S, F>, Skip<I>, SkipWhile<I, F>, StepBy<I>,
    Take<I>, TakeWhile<I, F>
);

impl<Way, I: Hashed<Way>> Hashed<Way> for &I {}
impl<Way, I: Hashed<Way>> Hashed<Way> for &mut I {}
impl<Way, I: Hashed<Way> + Iterator> Hashed<Way> for iter::Peekable<I> {}
impl<Way, I: Hashed<Way>, J> Hashed<First<Way>> for iter::Chain<I, J> {}
impl<Way, I, J: Hashed<Way>> Hashed<Second<Way>> for iter::Chain<I, J> {}
impl<Way, I: Hashed<Way>, J> Hashed<First<Way>> for iter::Zip<I, J> {}
impl<Way, I, J: Hashed<Way>> Hashed<Second<Way>> for iter::Zip<I, J> {}
impl<Way, I: Hashed<Way>, J: IntoIterator, F> Hashed<First<Way>> for iter::FlatMap<I, J, F> {}
impl<Way, I, J: Hashed<Way> + IntoIterator, F> Hashed<Second<Way>> for iter::FlatMap<I, J, F> {}
impl<Way, I: Hashed<Way> + Iterator<Item: IntoIterator>> Hashed<First<Way>> for iter::Flatten<I> {}
impl<Way, I: Iterator<Item: Hashed<Way> + IntoIterator>> Hashed<Second<Way>> for iter::Flatten<I> {}

/// What [`Unknown`] gives.
pub struct HashOrder;

/// For items from a hash table.
pub trait Unknown<Way> {
    /// What [`require`] refuses.
    fn order(&self) -> HashOrder {
        HashOrder
    }
}

impl<Way, I: Hashed<Way>> Unknown<Way> for Probe<I> {}

/// For all others.
pub trait Known {
    /// What [`require`] takes.
    fn order(&self) {}
}

impl<I> Known for &Probe<I> {}

/// An order that is the same on each replay.
#[diagnostic::on_unimplemented(
    message = "a durable workflow cannot loop over a hash table, whose order differs on replay",
    label = "these items come from a `HashMap` or a `HashSet`",
    note = "use a `BTreeMap` or a `BTreeSet`, or `collect` the items into one"
)]
pub trait Replayable {}

#[diagnostic::do_not_recommend]
impl Replayable for () {}

/// Does nothing.
pub fn require(_: impl Replayable) {}
