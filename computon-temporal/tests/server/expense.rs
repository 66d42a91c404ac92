//! The example `expense` passes the tests of its twin in process, and outlives its process.

#[path = "../../../tests/examples/src/claims.rs"]
mod claims;

use std::process::Command;

use claims::Office;

use crate::dev_server::{DevServer, example};

fn expense(server: &DevServer) -> Command {
    let mut command = example("expense");
    command.env("TEMPORAL_ADDRESS", &server.address);
    command
}

#[test]
fn it_does_what_it_does_in_process() {
    let server = DevServer::start();
    claims::a_lead_decides_in_time(expense(&server));
    claims::a_silent_lead_is_passed_over(expense(&server));
}

#[test]
fn a_claim_outlives_its_process() {
    let server = DevServer::start();
    let office = Office::open(expense(&server), 1);
    assert_eq!(office.submit("hotel"), 201);
    office.wait_for("hotel", "WithDirector");
    drop(office);

    let office = Office::open(expense(&server), 1);
    assert_eq!(office.decide("hotel", true, "director"), 202);
    assert_eq!(office.wait_for("hotel", "Paid"), "director");
    assert_eq!(office.decide("absent", true, "director"), 404);
}
