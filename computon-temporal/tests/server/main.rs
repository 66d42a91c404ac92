//! Durable runs against Temporal's dev server, which each test starts and stops.

// The SDK's attributes name this crate.
extern crate futures_util as futures;

mod billing;
mod cancelling;
mod chain;
mod children;
mod crashes;
mod dev_server;
mod endings;
mod events;
mod expense;
mod faults;
mod forms;
mod history;
mod lab;
mod laws;
mod limits;
mod moving;
mod obstacles;
mod ordering;
mod pins;
mod renewal;
mod requests;
mod saved_chain;
mod scale;
mod shapes;
mod sharing;
mod signals;
mod twins;
