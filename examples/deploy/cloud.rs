//! What a deployment needs of a cloud, and a simulation of one in memory.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt;

/// Named resources that are deployed together.
#[derive(Clone)]
pub struct Stack {
    pub name: String,
    resources: Vec<String>,
}

impl Stack {
    pub fn new(name: &str, resources: &[&str]) -> Self {
        Self {
            name: name.to_owned(),
            resources: resources.iter().map(ToString::to_string).collect(),
        }
    }
}

/// A planned update of a stack.
pub struct ChangeSet {
    wanted: Stack,
}

#[derive(PartialEq)]
pub enum Status {
    Pending,
    Ready,
}

pub enum Error {
    Throttled,
    WouldDelete(Vec<String>),
    Timeout(computon::Timeout),
}

impl From<computon::Timeout> for Error {
    fn from(timeout: computon::Timeout) -> Self {
        Self::Timeout(timeout)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Throttled => write!(f, "the cloud got too many requests"),
            Self::WouldDelete(resources) => write!(f, "it would delete {}", resources.join(", ")),
            Self::Timeout(timeout) => write!(f, "it {timeout}"),
        }
    }
}

pub trait Cloud {
    async fn stack_exists(&self, stack: &Stack) -> Result<bool, Error>;
    async fn create_stack(&self, stack: &Stack) -> Result<(), Error>;
    async fn stack_status(&self, stack: &Stack) -> Result<Status, Error>;
    async fn plan_changes(&self, stack: &Stack) -> Result<ChangeSet, Error>;
    async fn plan_status(&self, changes: &ChangeSet) -> Result<Status, Error>;
    /// The resources that the changes would delete.
    async fn find_losses(&self, changes: &ChangeSet) -> Result<Vec<String>, Error>;
    async fn apply_changes(&self, changes: ChangeSet) -> Result<(), Error>;
    async fn discard_changes(&self, changes: ChangeSet) -> Result<(), Error>;
}

/// A cloud that throttles its first request, and takes two polls to create a stack.
#[derive(Default)]
pub struct Simulated {
    stacks: RefCell<HashMap<String, Vec<String>>>,
    has_throttled: Cell<bool>,
    is_busy: Cell<bool>,
}

impl Simulated {
    pub fn resources(&self, name: &str) -> Vec<String> {
        self.stacks.borrow().get(name).cloned().unwrap_or_default()
    }

    fn install(&self, stack: Stack) {
        self.stacks.borrow_mut().insert(stack.name, stack.resources);
    }
}

impl Cloud for Simulated {
    async fn stack_exists(&self, stack: &Stack) -> Result<bool, Error> {
        if !self.has_throttled.replace(true) {
            return Err(Error::Throttled);
        }
        Ok(self.stacks.borrow().contains_key(&stack.name))
    }

    async fn create_stack(&self, stack: &Stack) -> Result<(), Error> {
        self.is_busy.set(true);
        self.install(stack.clone());
        Ok(())
    }

    async fn stack_status(&self, _: &Stack) -> Result<Status, Error> {
        Ok(if self.is_busy.take() {
            Status::Pending
        } else {
            Status::Ready
        })
    }

    async fn plan_changes(&self, stack: &Stack) -> Result<ChangeSet, Error> {
        Ok(ChangeSet {
            wanted: stack.clone(),
        })
    }

    async fn plan_status(&self, _: &ChangeSet) -> Result<Status, Error> {
        Ok(Status::Ready)
    }

    async fn find_losses(&self, changes: &ChangeSet) -> Result<Vec<String>, Error> {
        let mut losses = self.resources(&changes.wanted.name);
        losses.retain(|resource| !changes.wanted.resources.contains(resource));
        Ok(losses)
    }

    async fn apply_changes(&self, changes: ChangeSet) -> Result<(), Error> {
        self.install(changes.wanted);
        Ok(())
    }

    async fn discard_changes(&self, _: ChangeSet) -> Result<(), Error> {
        Ok(())
    }
}
