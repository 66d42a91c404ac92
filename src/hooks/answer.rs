//! What hooks are asked as a step starts, and what they can give in its place.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex};

use super::{Site, lock};

/// One start of a step, signal or `sleep`, before its function is called. Each try is a start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Call {
    /// Which step, at which of its uses.
    pub site: Site,
    /// Whether it is an undo step, or runs as a part of one.
    pub is_undo: bool,
    /// The same for all starts within one run of the outermost `#[retry]` around it.
    pub(crate) retry: Option<NonZeroU64>,
    pub(crate) outputs: Type,
    pub(crate) error: Option<Type>,
}

/// A type that a step's function returns.
#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub name: &'static str,
    /// There is none for a type that borrows or is generic, so no answer can have it.
    pub id: Option<TypeId>,
}

/// Outputs or an error, which hooks give in a step's place.
///
/// The run panics if the value's type is not the step's.
#[derive(Clone)]
pub struct Answer {
    pub(crate) ty: Type,
    /// The value is made where the step would have run, so it need not be `Send`.
    make: Arc<dyn Fn() -> Box<dyn Any> + Send + Sync>,
}

impl Answer {
    /// An answer whose value `make` gives.
    #[must_use]
    pub fn new<T: 'static>(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self {
            ty: Type {
                name: type_name::<T>(),
                id: Some(TypeId::of::<T>()),
            },
            make: Arc::new(move || Box::new(make())),
        }
    }

    /// An answer that is given only once.
    pub(super) fn once<T: Send + 'static>(value: T) -> Self {
        let value = Mutex::new(Some(value));
        Self::new(move || lock(&value).take().expect("the answer is given once"))
    }

    pub(crate) fn make(&self) -> Box<dyn Any> {
        (self.make)()
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Answer").field(&self.ty.name).finish()
    }
}

impl Call {
    /// Panics unless the step's function could have returned an answer.
    pub(crate) fn check(&self, answer: &Answer, is_error: bool) {
        let step = self.site.name();
        let (verb, expected) = match (is_error, self.error) {
            (false, _) => ("gives", self.outputs),
            (true, Some(error)) => ("fails with", error),
            (true, None) => panic!("the hooks fail `{step}`, but its function returns no `Result`"),
        };
        let Type { name, id } = expected;
        assert!(
            id.is_some(),
            "the hooks cannot answer for `{step}`: it {verb} `{name}`, which borrows or is generic"
        );
        assert!(
            id == answer.ty.id,
            "`{step}` {verb} `{name}`, but the hooks answer with `{}`",
            answer.ty.name
        );
    }
}
