//! Runs each example as a program, as its reader would.

#![cfg(test)]

// These tests need signals and named pipes.
#[cfg(unix)]
mod agent;
mod archive;
mod claims;
#[cfg(unix)]
mod etl;
mod links;
#[cfg(unix)]
mod model;
mod orders;
mod programs;
#[cfg(unix)]
mod running;

use programs::{program, run};

#[test]
fn deploy_creates_then_updates_then_refuses_a_loss() {
    let expected = "\
The cloud is simulated: nothing leaves this process.

Deploying shop with server, database
  stack_exists
    failed; try 2 follows
  stack_exists
  create_stack
  sleep
  stack_status
  sleep
  stack_status
Deployed.
Now running: server, database

Deploying shop with server, database, cache
  stack_exists
  plan_changes
  sleep
  plan_status
  find_losses
  apply_changes
Deployed.
Now running: server, database, cache

Deploying shop with server, cache
  stack_exists
  plan_changes
  sleep
  plan_status
  find_losses
  discard_changes
Not deployed: it would delete database.
Now running: server, database, cache
";
    assert_eq!(
        run(&mut program("deploy")),
        (0, expected.to_owned(), String::new())
    );
}

#[test]
fn expense_lets_a_lead_decide() {
    claims::a_lead_decides_in_time(program("expense"));
}

#[test]
fn expense_escalates() {
    claims::a_silent_lead_is_passed_over(program("expense"));
}

#[test]
fn lstm_follows_its_equations() {
    let (status, out, err) = run(&mut program("lstm"));
    assert_eq!((status, err.as_str()), (0, ""));
    let rows = out
        .lines()
        .filter_map(|line| line.split_once("  workflow ")?.1.split_once("  equations "));
    let states: std::collections::HashSet<_> = rows
        .inspect(|(ours, theirs)| assert_eq!(ours, theirs))
        .collect();
    assert_eq!(
        states.len(),
        8,
        "each input should give a new state:\n{out}"
    );
}

#[test]
fn those_with_arguments_say_so() {
    for name in ["archive", "expense", "links", "orders"] {
        let (status, _, err) = run(&mut program(name));
        assert!(
            status == 2 && err.starts_with(&format!("usage: {name} ")),
            "{name}: {status}, {err}"
        );
    }
}
