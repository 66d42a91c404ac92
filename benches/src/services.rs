//! Async services of any size, as workflows and by hand.

use crate::programs::repeat;

const TROUBLE: &str = "
    pub struct Trouble;
    impl From<computon::Timeout> for Trouble { fn from(_: computon::Timeout) -> Self { Self } }";

/// The one helper that the hand-written forms share.
const RETRY: &str = "
    use std::time::Duration;
    async fn retry<T, F: Future<Output = Result<T, Trouble>>>(
        attempts: u32, mut wait: Duration, limit: Duration, mut start: impl FnMut() -> F,
    ) -> Result<T, Trouble> {
        let mut made = 0;
        loop {
            made += 1;
            match tokio::time::timeout(limit, start()).await.unwrap_or(Err(Trouble)) {
                Err(_) if made < attempts => tokio::time::sleep(wait).await,
                ended => return ended,
            }
            wait *= 2;
        }
    }";

const ATTRIBUTES: &str = "#[retry(attempts = 3, backoff = 10ms)] #[timeout(5s)]";

/// What is special about a step.
#[derive(Clone, Copy)]
enum Role {
    Retried,
    Undone,
    Caught,
    Plain,
}

/// The steps of a service.
#[derive(Clone, Copy)]
pub enum Service {
    /// Each has a retry and a timeout.
    Retried,
    /// Of every ten, one has an undo, one stands in a `try`, and four have a retry and a timeout.
    Mixed,
}

impl Service {
    fn role(self, step: usize) -> Role {
        match (self, step % 10) {
            (Self::Mixed, 0) => Role::Undone,
            (Self::Mixed, 5) => Role::Caught,
            (Self::Mixed, 1 | 3 | 6 | 8) => Role::Plain,
            _ => Role::Retried,
        }
    }

    /// The steps, each of which gives `output`.
    fn steps(self, count: usize, output: &str, is_declared: bool) -> String {
        repeat(count, "\n", |step| {
            let (attributes, other) = match self.role(step) {
                Role::Retried => (ATTRIBUTES.to_owned(), String::new()),
                Role::Undone => (
                    format!("#[undo(undo{step})]"),
                    format!("async fn undo{step}(n: u64) {{ _ = n }}"),
                ),
                Role::Caught => (
                    String::new(),
                    format!("async fn mend{step}(n: u64) -> {output} {{ n }}"),
                ),
                Role::Plain => Default::default(),
            };
            let attributes = if is_declared {
                attributes
            } else {
                String::new()
            };
            format!(
                "{attributes} async fn step{step}(n: u64) -> Result<{output}, Trouble> {{
                    n.checked_add({step}).ok_or(Trouble)
                }} {other}"
            )
        })
    }

    pub fn workflow(self, count: usize) -> String {
        let steps = self.steps(count, "(n: u64)", true);
        let chain = repeat(count, " |> ", |step| match self.role(step) {
            Role::Caught => format!("try {{ step{step} }} catch _ {{ mend{step} }}"),
            Role::Retried | Role::Undone | Role::Plain => format!("step{step}"),
        });
        format!(
            "{TROUBLE}\ncomputon::computon! {{
                {steps}
                pub workflow Serve(n: u64) -> Result<(n: u64), Trouble> = {chain};
            }}"
        )
    }

    pub fn by_hand(self, count: usize) -> String {
        let steps = self.steps(count, "u64", false);
        let undone = || (0..count).filter(|step| matches!(self.role(*step), Role::Undone));
        let calls = repeat(count, "\n", |step| match self.role(step) {
            Role::Retried => format!(
                "let n = retry(3, Duration::from_millis(10), Duration::from_secs(5), || step{step}(n)).await?;"
            ),
            Role::Undone => format!("let n = step{step}(n).await?; owed{step} = Some(n);"),
            Role::Caught => format!(
                "let n = match step{step}(n).await {{ Ok(n) => n, Err(_) => mend{step}(n).await }};"
            ),
            Role::Plain => format!("let n = step{step}(n).await?;"),
        });
        let owed: String = undone()
            .map(|step| format!("let mut owed{step} = None;"))
            .collect();
        let undos: String = undone()
            .rev()
            .map(|step| format!("if let Some(n) = owed{step} {{ undo{step}(n).await }}"))
            .collect();
        format!(
            "{TROUBLE} {RETRY} {steps}
            pub async fn serve(n: u64) -> Result<u64, Trouble> {{
                {owed}
                let ended = async {{ {calls} Ok(n) }}.await;
                if ended.is_err() {{ {undos} }}
                ended
            }}"
        )
    }
}
