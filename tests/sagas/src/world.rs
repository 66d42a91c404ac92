//! The context of every saga. An async step waits until the test ends it, and all else is scripted.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::rc::{Rc, Weak};
use std::task::{Poll, Waker};

pub struct Fault;

impl From<computon::Timeout> for Fault {
    fn from(_: computon::Timeout) -> Self {
        Self
    }
}

/// A step that has ended, or a condition that was asked, and whether it succeeded or held.
pub type Event = (String, bool);

struct Flight {
    name: &'static str,
    succeeds: Cell<Option<bool>>,
    waker: Cell<Option<Waker>>,
}

#[derive(Default)]
pub struct World {
    /// For each sync step and condition, its results in turn.
    pub script: RefCell<HashMap<String, VecDeque<bool>>>,
    pub log: RefCell<Vec<Event>>,
    flights: RefCell<Vec<Weak<Flight>>>,
}

impl World {
    pub fn holds(&self, name: &str) -> bool {
        let mut script = self.script.borrow_mut();
        // What the script lacks shows up as a difference in the log.
        let result = script
            .get_mut(name)
            .and_then(VecDeque::pop_front)
            .unwrap_or(false);
        self.log.borrow_mut().push((name.to_owned(), result));
        result
    }

    pub fn quick(&self, name: &str) -> Result<(), Fault> {
        self.holds(name).then_some(()).ok_or(Fault)
    }

    pub async fn slow(&self, name: &'static str) -> Result<(), Fault> {
        let flight = Rc::new(Flight {
            name,
            succeeds: Cell::new(None),
            waker: Cell::new(None),
        });
        self.flights.borrow_mut().push(Rc::downgrade(&flight));
        let succeeds = poll_fn(|context| {
            flight.waker.set(Some(context.waker().clone()));
            flight.succeeds.get().map_or(Poll::Pending, Poll::Ready)
        })
        .await;
        self.log.borrow_mut().push((name.to_owned(), succeeds));
        succeeds.then_some(()).ok_or(Fault)
    }

    fn flights(&self) -> Vec<Rc<Flight>> {
        self.flights
            .borrow()
            .iter()
            .filter_map(Weak::upgrade)
            .collect()
    }

    /// The steps that have started, and have neither ended nor been dropped, by name.
    pub fn in_flight(&self) -> Vec<String> {
        let mut names: Vec<_> = self.flights().iter().map(|it| it.name.to_owned()).collect();
        names.sort();
        names
    }

    pub fn end(&self, name: &str, succeeds: bool) {
        let flight = self
            .flights()
            .into_iter()
            .find(|it| it.name == name)
            .unwrap();
        flight.succeeds.set(Some(succeeds));
        flight.waker.take().unwrap().wake();
    }
}
