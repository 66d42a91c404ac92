//! Deploys a stack to a simulated cloud: creates it if it is new, and otherwise updates it if that is safe.
//!
//! This is the first case study of Arellanes' paper, with conditions where the paper has open choices.
//!
//! ```sh
//! cargo run --example deploy
//! ```

mod cloud;

use cloud::{ChangeSet, Cloud, Error, Simulated, Stack, Status};
use computon::computon;
use computon::hooks::{Event, EventKind, Hooks};

computon! {
    context impl Cloud;

    // A step without a body is the context's method of that name.
    #[retry(attempts = 3, backoff = 50ms)]
    async fn stack_exists(&self, stack: &Stack) -> Result<(exists: bool), Error>;
    async fn create_stack(&self, stack: &Stack) -> Result<(), Error>;
    async fn stack_status(&self, stack: &Stack) -> Result<(status: Status), Error>;
    async fn plan_changes(&self, stack: &Stack) -> Result<(changes: ChangeSet), Error>;
    async fn plan_status(&self, changes: &ChangeSet) -> Result<(status: Status), Error>;
    async fn find_losses(&self, changes: &ChangeSet) -> Result<(losses: Vec<String>), Error>;
    async fn apply_changes(&self, changes: ChangeSet) -> Result<(), Error>;
    async fn discard_changes(&self, changes: ChangeSet) -> Result<(), Error>;

    workflow Create(stack: &Stack) -> Result<(), Error> =
        create_stack |> do { sleep(100ms) |> stack_status } while (status == Status::Pending);

    workflow Update(stack: &Stack) -> Result<(), Error> =
        plan_changes
        |> do { sleep(100ms) |> plan_status } while (status == Status::Pending)
        |> find_losses
        |> if losses.is_empty() {
            apply_changes
        } else {
            discard_changes |> return Err(Error::WouldDelete(losses.clone()))
        };

    #[timeout(10m)]
    workflow Deploy(stack: &Stack) -> Result<(), Error> =
        stack_exists |> if exists { Update } else { Create };
}

/// Prints each step as it happens.
struct Progress;

impl Hooks for Progress {
    fn event(&self, event: &Event) {
        match event.kind {
            EventKind::Start if !event.is_workflow => println!("  {}", event.site.name()),
            EventKind::Retry { attempt, .. } => println!("    failed; try {attempt} follows"),
            _ => {}
        }
    }
}

#[tokio::main]
async fn main() {
    let cloud = Simulated::default();
    println!("The cloud is simulated: nothing leaves this process.");

    for resources in [
        &["server", "database"][..],
        &["server", "database", "cache"],
        &["server", "cache"],
    ] {
        let stack = Stack::new("shop", resources);
        println!("\nDeploying {} with {}", stack.name, resources.join(", "));
        match Deploy::run_with(&cloud, DeployInput { stack: &stack }, &Progress).await {
            Ok(_) => println!("Deployed."),
            Err(error) => println!("Not deployed: {error}."),
        }
        println!("Now running: {}", cloud.resources(&stack.name).join(", "));
    }
}
