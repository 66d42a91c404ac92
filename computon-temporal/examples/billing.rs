//! A subscription that is billed each month, for as many years as it lasts.
//!
//! ```text
//! temporal server start-dev
//! cargo run --example billing -- worker
//! cargo run --example billing -- subscribe ada --month-seconds 10
//! cargo run --example billing -- add-seats ada 4
//! cargo run --example billing -- status ada
//! cargo run --example billing -- unsubscribe ada
//! ```

use std::{process::ExitCode, time::Duration};

use clap::{Parser, Subcommand};
use computon::computon;
use computon_temporal::{Client, Worker};

const CENTS_PER_SEAT: u64 = 900;

computon! {
    signal add_seats -> (count: u32);
    signal unsubscribe;

    /// A step can run twice, so a real one would pass the customer and the month to the bank as a key.
    fn charge(customer: &str, month: u32, seats: u64) -> (cents: u64) {
        let cents = seats.saturating_mul(CENTS_PER_SEAT);
        println!("{customer} pays {cents} cents for month {month}");
        cents
    }

    /// Takes signals until the month is over. The other side never ends, so it never wins.
    #[in_place]
    workflow Month(length: Duration, seats: u64) -> (seats: u64, is_active: bool) =
        race(
            sleep(length) |> let is_active = true,
            unsubscribe |> let is_active = false,
            loop { add_seats |> seats += u64::from(count) },
        );

    #[durable]
    #[status(month, seats, paid)]
    workflow Billing(customer: String, length: Duration) -> (paid: u64) =
        let month: u32 = 0
        |> let seats: u64 = 1
        |> let paid: u64 = 0
        |> #[renew] 'months: loop {
            month += 1
            |> charge
            |> paid += cents
            |> Month
            |> if !is_active { break }
        };
}

/// A subscription that is billed each month.
#[derive(Parser)]
struct Args {
    /// The Temporal server, if not the one in Temporal's settings
    #[arg(long, global = true, value_name = "HOST:PORT")]
    address: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Bill customers until killed
    Worker,
    /// Start a subscription with one seat
    Subscribe {
        customer: String,
        /// How long a month lasts
        #[arg(long, default_value_t = 30 * 86_400, value_parser = clap::value_parser!(u64).range(1..))]
        month_seconds: u64,
    },
    /// Add seats, which are billed from the next month on
    AddSeats { customer: String, count: u32 },
    /// Show the month, the seats and what was paid
    Status { customer: String },
    /// End a subscription, and wait for its total
    Unsubscribe { customer: String },
}

async fn run(args: Args) -> Result<(), computon_temporal::Error> {
    let client = match &args.address {
        Some(address) => Client::connect_to(address, "billing").await?,
        None => Client::connect("billing").await?,
    };
    match args.command {
        Command::Worker => Worker::new(&client).register::<Billing>(()).run().await?,
        Command::Subscribe {
            customer,
            month_seconds,
        } => {
            let input = BillingInput {
                customer: customer.clone(),
                length: Duration::from_secs(month_seconds),
            };
            client.start::<Billing>(&customer, input).await?;
        }
        Command::AddSeats { customer, count } => {
            let run = client.attach::<Billing>(&customer).await?;
            run.send(AddSeatsSignal { count }).await?;
        }
        Command::Status { customer } => {
            let run = client.attach::<Billing>(&customer).await?;
            let BillingStatus { month, seats, paid } = run.status().await?;
            println!("month: {}", month.unwrap_or_default());
            println!("seats: {}", seats.unwrap_or_default());
            println!("paid: {} cents", paid.unwrap_or_default());
        }
        Command::Unsubscribe { customer } => {
            let run = client.attach::<Billing>(&customer).await?;
            run.send(UnsubscribeSignal).await?;
            let BillingOutput { paid } = run.outcome().await?;
            println!("{customer} paid {paid} cents in all");
        }
    }
    Ok(())
}

#[tokio::main]
async fn main() -> ExitCode {
    match run(Args::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
