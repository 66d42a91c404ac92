//! The server as an editor meets it: a process on stdio.

mod abilities;
mod client;
mod folder;
mod formatting;
mod lifecycle;
mod pages;
mod renames;
mod signals;
mod sync;
mod texts;
mod typing;
mod workspace;

/// A block that is right.
const GOOD: &str = "computon! {
    fn double(n: u32) -> (twice: u32) { n * 2 }
    fn show(twice: u32) -> (text: String) { twice.to_string() }
    pub workflow Show = double >> show;
}
";

/// The same, with the last `show` misspelt as `shwo`.
fn misspelt() -> String {
    GOOD.replace(">> show", ">> shwo")
}

fn codes(diagnostics: &[serde_json::Value]) -> Vec<&str> {
    let errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic["severity"] == 1);
    errors
        .map(|diagnostic| diagnostic["code"].as_str().unwrap())
        .collect()
}
