//! The workflow, which is the same in process and on Temporal.

use std::time::Duration;

use computon::Timeout;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Claim {
    pub purpose: String,
    pub cents: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Stage {
    WithLead,
    WithDirector,
    Paid,
    Refused,
}

computon::computon! {
    #[derive(Deserialize)]
    signal approval -> (verdict: bool, by: String);

    fn ask(claim: &Claim, approver: &str) {
        println!(
            "To the {approver}: please approve {} cents for {}",
            claim.cents, claim.purpose
        );
    }

    fn pay(claim: &Claim, by: &str) {
        println!(
            "Paid {} cents for {}, approved by {by}",
            claim.cents, claim.purpose
        );
    }

    #[cfg_attr(not(feature = "in-process"), durable)]
    #[status(stage, by)]
    #[prove(approval before pay, pay at_most 1)]
    pub workflow Expense(claim: Claim, patience: Duration) =
        let stage = Stage::WithLead
        |> ask(approver = "lead")
        |> try {
            #[timeout(patience)] approval
        } catch _: Timeout {
            stage = Stage::WithDirector
            |> ask(approver = "director")
            |> approval
        }
        |> if verdict { pay |> stage = Stage::Paid } else { stage = Stage::Refused };
}
