//! Durable runs against Temporal's dev server, which each test starts and stops.

mod cancelling;
mod crashes;
mod dev_server;
mod faults;
mod forms;
mod history;
mod lab;
mod laws;
mod requests;
mod scale;
mod shapes;
