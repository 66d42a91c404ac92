//! The flow view and Step through on small workflows. `tests/sagas` compares Step through with real
//! runs, and `.ci/pictures` has other tools read the exports.

mod pictures;
mod runs;

use computon_chart::Script;

const STEPS: &str = "
    pub async fn a(); pub async fn b(); pub async fn c(); pub fn quick(); pub signal go;
    use async fn other::charge() -> Result<(), E>;
    pub async fn risk() -> Result<(), E>;
    pub fn make() -> (m: u8); pub fn inc(m: u8) -> (m: u8); pub fn look(m: &u8); pub fn count(k: u8);
";

/// Calls `test` with the script of the last of some workflows.
fn with_script<T>(workflows: &str, test: impl FnOnce(&Script) -> T) -> T {
    let block =
        computon_lang::source::blocks(&format!("computon! {{ {STEPS} {workflows} }}")).remove(0);
    assert!(!block.has_errors(), "{workflows}: {:?}", block.reports);
    test(&Script::new(&block, block.checked.workflows.len() - 1).unwrap())
}

fn workflow(expression: &str) -> String {
    format!("workflow W(n: u8, o: Option<u8>, list: Vec<u8>) -> Result<(), E> = {expression};")
}
