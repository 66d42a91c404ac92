//! Moving values about, with errors from rustc that make sense to the user.

/// Generated code calls the traits here by their paths. An error about a bound on a function would
/// show this file to the user.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Clone`, but the workflow needs two of it",
    label = "this needs the value as it was, but a step takes it by value or changes it",
    note = "have that step borrow it, as in `name: &{Self}`, or derive `Clone` for `{Self}`",
    note = "a retry, a `catch`, a `finally`, an undo step and the next round of a loop also need a value again",
    note = "with `#[in_place]` on the step or workflow, those get the changed value and need no copy"
)]
pub trait Duplicate<Copy> {
    fn duplicate(&self) -> Copy;
}

#[diagnostic::do_not_recommend]
impl<T: ToOwned + ?Sized> Duplicate<T::Owned> for T {
    #[inline]
    fn duplicate(&self) -> T::Owned {
        self.to_owned()
    }
}

/// A value that outlives its place in the code, because an undo step or a later turn reads it.
#[inline]
pub fn held<T>(place: &Option<T>) -> &T {
    place
        .as_ref()
        .expect("a value is written before it is read")
}

#[inline]
fn held_mut<T>(place: &mut Option<T>) -> &mut T {
    place
        .as_mut()
        .expect("a value is written before it is read")
}

#[inline]
pub fn take<T>(place: &mut Option<T>) -> T {
    place.take().expect("a value is written before it is read")
}

/// `place[Held]` is [`held`] or `held_mut`, whichever rustc finds that the code around it needs.
pub struct Held;

impl<T> std::ops::Index<Held> for Option<T> {
    type Output = T;

    #[inline]
    fn index(&self, _: Held) -> &T {
        held(self)
    }
}

impl<T> std::ops::IndexMut<Held> for Option<T> {
    #[inline]
    fn index_mut(&mut self, _: Held) -> &mut T {
        held_mut(self)
    }
}

/// Coerces an argument to the type of its port, as a call would.
#[inline]
pub fn argument<T>(value: T) -> T {
    value
}

/// Makes an `async` block that borrows everything else take this by value, even if it is `Copy`.
pub struct Own<T>(T);

impl<T> Own<T> {
    #[inline]
    pub fn new(value: T) -> Self {
        Self(value)
    }

    #[inline]
    pub fn get(self) -> T {
        self.0
    }
}

/// Holds a bound async function to the type that its step declares.
#[inline]
pub fn gives<T, F: IntoFuture<Output = T>>(future: F) -> F::IntoFuture {
    future.into_future()
}

/// An error that does not happen, for a handler of something that cannot fail.
#[inline]
pub fn never<E>() -> Option<E> {
    None
}

/// `Into`, for an error. With `From`, rustc would assume the one impl that it knows.
#[diagnostic::on_unimplemented(
    message = "this fails with `{Self}`, which does not convert into `{T}`",
    label = "fails with `{Self}`",
    note = "implement `From<{Self}>` for `{T}`, as `?` would need"
)]
pub trait Convert<T> {
    fn convert(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T: From<E>, E> Convert<T> for E {
    #[inline]
    fn convert(self) -> T {
        T::from(self)
    }
}

/// The body of a workflow that has an error, in a program that therefore never runs.
pub fn unchecked() -> ! {
    unreachable!("a workflow with an error does not compile")
}

/// Stands in a branch that is never taken.
pub fn unreached<T>() -> T {
    unreachable!("the condition of this branch is a constant")
}

/// Settles that a use of [`unreached`] never returns.
pub fn dead_end(_: fn() -> !) {}

/// Names the error of a `Result` whose alias does not.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is called `Result`, but is not `core::result::Result`"
)]
pub trait Fallible {
    type Error;
}

impl<T, E> Fallible for Result<T, E> {
    type Error = E;
}

/// Lets `extern workflow` find the types of a workflow by its own name alone.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a workflow",
    label = "not declared by `computon!`"
)]
pub trait Workflow {
    type Input<'a>;
    type Output;
    /// Whether it can succeed with undo steps still owed: `Undos` or `NoUndos`.
    type Owes;
    const WAITS_FOR_SIGNALS: bool;
}

/// Keeps `dead_code` from reporting what its method mentions. Nothing calls that.
pub trait Alive<Context: ?Sized> {
    fn mention();
}

#[inline]
pub fn mention<T>(_: T) {}

pub struct NoContext;

/// Gives an extern workflow the caller's context, or nothing if it takes none.
#[diagnostic::on_unimplemented(
    message = "this workflow takes the context `{T}`, but the block has `{Self}`",
    note = "an extern workflow gets this block's context, so declare the same `context` here"
)]
pub trait Pass<T> {
    fn pass(self) -> T;
}

#[diagnostic::do_not_recommend]
impl Pass<()> for NoContext {
    #[inline]
    fn pass(self) {}
}

/// With only one impl, rustc would assume it, and not give the message above.
#[diagnostic::do_not_recommend]
impl Pass<Self> for NoContext {
    fn pass(self) -> Self {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<C: ?Sized> Pass<()> for &C {
    #[inline]
    fn pass(self) {}
}

#[diagnostic::do_not_recommend]
impl<'a, C: ?Sized> Pass<&'a C> for &'a C {
    #[inline]
    fn pass(self) -> &'a C {
        self
    }
}
