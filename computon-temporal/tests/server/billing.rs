//! The example `billing`, as processes that get killed.

use std::process::{Command, Stdio};

use crate::{
    chain::impatient_server,
    dev_server::{DevServer, Process, example},
    lab::until,
};

fn billing(server: &DevServer, args: &[&str]) -> Command {
    let mut command = example("billing");
    command.args(args).args(["--address", &server.address]);
    command
}

#[tokio::test]
async fn no_signal_is_lost_or_taken_twice_across_kills_and_renewals() {
    let server = impatient_server();
    let worker = || {
        Process(
            billing(&server, &["worker"])
                .stdout(Stdio::null())
                .spawn()
                .unwrap(),
        )
    };
    let ask = |args: &[&str]| {
        let output = billing(&server, args).output().unwrap();
        assert!(output.status.success() || args[0] == "status", "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    // The month, the seats and what was paid. Right after a kill, no worker may answer in time.
    let status = || -> Option<[u64; 3]> {
        let text = ask(&["status", "ada"]);
        let numbers = text
            .split(|c: char| !c.is_ascii_digit())
            .flat_map(str::parse);
        Vec::from_iter(numbers).try_into().ok()
    };

    ask(&["subscribe", "ada", "--month-seconds", "1"]);
    // Each signal has a decimal digit of its own in the number of seats.
    let mut counts = (1..=9).map(|digit| 10_u32.pow(digit).to_string());
    let mut add = || ask(&["add-seats", "ada", &counts.next().unwrap()]);
    for _ in 0..2 {
        let process = worker();
        add();
        until(async || status().is_some()).await;
        add();
        add();
        drop(process);
        add();
    }
    let _worker = worker();
    add();
    let seats = 1_111_111_111;
    until(async || status().is_some_and(|[_, found, _]| found >= seats)).await;
    // Two more months, so that the run renews with them all, and bills them.
    until(async || status().is_some_and(|[_, _, paid]| paid >= 2 * 900 * seats)).await;
    let total = ask(&["unsubscribe", "ada"]);
    let [month, found, paid] = status().unwrap();
    assert_eq!(found, seats);
    assert!(month > 2 && paid % 900 == 0);
    assert_eq!(total, format!("ada paid {paid} cents in all\n"));
    assert!(server.history("ada").contains("continuedExecutionRunId"));
}
