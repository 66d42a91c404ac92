//! An order that outlives its worker. Each step takes a second, so there is time to kill one.
//!
//! ```text
//! temporal server start-dev
//! cargo run --example order -- worker --journal journal.txt
//! cargo run --example order -- start --id order-1
//! ```

use std::{fs::File, io::Write, path::PathBuf, process::ExitCode, sync::Arc, time::Duration};

use clap::{Parser, Subcommand};
use computon::computon;
use computon_temporal::{Client, Error, Worker};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Order {
    id: String,
    quantity: u32,
    credit: u64,
}

#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
enum OrderError {
    #[error("the order is empty")]
    Empty,
    #[error("the card was declined for {total} cents")]
    Declined { total: u64 },
    #[error("the bank did not answer")]
    NoAnswer(#[from] computon::Timeout),
    #[error("can't write the journal: {0}")]
    Journal(String),
}

struct Shop {
    journal: File,
}

impl Shop {
    /// Stands for a call to another service.
    async fn work(&self, step: &str) -> Result<(), OrderError> {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let line = format!("{step}\n");
        (&self.journal)
            .write_all(line.as_bytes())
            .map_err(|error| OrderError::Journal(error.to_string()))
    }
}

computon! {
    context Shop;

    async fn validate(&self, order: &Order) -> Result<(), OrderError> {
        if order.quantity == 0 {
            return Err(OrderError::Empty);
        }
        self.work("validate").await
    }

    #[undo(release)]
    #[uncancellable]
    async fn reserve(&self, order: &Order) -> Result<(hold: String), OrderError> {
        self.work("reserve").await?;
        Ok(format!("hold-{}", order.id))
    }

    async fn release(&self, hold: &str) -> Result<(), OrderError> {
        println!("releasing {hold}");
        self.work("release").await
    }

    async fn price(&self, order: &Order) -> Result<(total: u64), OrderError> {
        self.work("price").await?;
        Ok(u64::from(order.quantity) * 1250)
    }

    // A charge that times out may have gone through.
    #[undo(refund, if_started)]
    #[timeout(4s)]
    async fn charge(&self, order: &Order, total: u64) -> Result<(receipt: String), OrderError> {
        if total > order.credit {
            return Err(OrderError::Declined { total });
        }
        self.work("charge").await?;
        Ok(format!("{total} cents for {}", order.id))
    }

    async fn refund(&self, order: &Order, total: u64) -> Result<(), OrderError> {
        if total > order.credit {
            // It was declined, so there is nothing to give back.
            return Ok(());
        }
        println!("refunding {total} cents for {}", order.id);
        self.work("refund").await
    }

    async fn ship(&self, hold: &str) -> Result<(parcel: String), OrderError> {
        self.work("ship").await?;
        Ok(hold.replacen("hold", "parcel", 1))
    }

    #[durable]
    workflow Checkout(order: Order) -> Result<(receipt: String, parcel: String), OrderError> =
        validate |> (reserve | price) |> charge |> sleep(1s) |> ship;
}

/// An order that outlives its worker.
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
    /// Run steps until killed
    Worker {
        /// Where to append each step's name as it finishes
        #[arg(long, value_name = "FILE")]
        journal: PathBuf,
    },
    /// Start an order, or find the one with this id, and wait for it
    Start {
        #[arg(long)]
        id: String,
        /// How many to buy. The card is declined above 8, and the reservation is then undone
        #[arg(long, default_value_t = 2)]
        quantity: u32,
    },
    /// Cancel an order, which undoes its steps
    Cancel {
        #[arg(long)]
        id: String,
    },
}

async fn run(args: Args) -> Result<(), Box<dyn std::error::Error>> {
    let client = match &args.address {
        Some(address) => Client::connect_to(address, "orders").await?,
        None => Client::connect("orders").await?,
    };
    match args.command {
        Command::Worker { journal } => {
            let file = File::options().create(true).append(true).open(&journal);
            let journal =
                file.map_err(|error| format!("can't open {}: {error}", journal.display()))?;
            Worker::new(&client)
                .register::<Checkout>(Arc::new(Shop { journal }))
                .run()
                .await?;
        }
        Command::Start { id, quantity } => {
            let order = Order {
                id: id.clone(),
                quantity,
                credit: 10_000,
            };
            let run = match client.start::<Checkout>(&id, CheckoutInput { order }).await {
                Err(Error::AlreadyStarted(_)) => client.attach(&id).await?,
                started => started?,
            };
            let CheckoutOutput { receipt, parcel } = run.outcome().await??;
            println!("charged {receipt}, shipped {parcel}");
        }
        Command::Cancel { id } => client.attach::<Checkout>(&id).await?.cancel().await?,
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
