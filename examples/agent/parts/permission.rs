//! Asking the user at the terminal before a dangerous tool runs.

use crate::Call;

/// The result that the model gets if the user says no.
pub const REFUSED: &str = "error: the user did not allow it";

/// Asks whether a call may run.
pub fn put_question(call: &Call) {
    // The model wrote this, and must not be able to redraw the question.
    let arguments = call.function.arguments.replace(char::is_control, " ");
    eprintln!("Allow {} {arguments}? [y/N]", call.function.name);
}

/// Reads one line. Anything but a yes is a no, and so is the end of the input.
pub async fn read_answer() -> bool {
    let line = tokio::task::spawn_blocking(|| std::io::stdin().lines().next());
    match line.await {
        Ok(Some(Ok(line))) => matches!(line.trim().to_lowercase().as_str(), "y" | "yes"),
        _ => false,
    }
}
