//! Source text of any size.

pub fn repeat(count: usize, between: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(between)
}

fn body(number: usize) -> String {
    format!("{{ n.wrapping_mul(31).wrapping_add({number}) }}")
}

/// A chain of distinct steps.
pub fn chain(count: usize) -> String {
    let steps = repeat(count, "\n", |step| {
        format!("fn step{step}(n: u64) -> (n: u64) {}", body(step))
    });
    let chain = repeat(count, " >> ", |step| format!("step{step}"));
    format!("computon::computon! {{\n{steps}\npub workflow Chain = {chain};\n}}\n")
}

/// The same functions, called by hand.
pub fn chain_by_hand(count: usize) -> String {
    let steps = repeat(count, "\n", |step| {
        format!("fn step{step}(n: u64) -> u64 {}", body(step))
    });
    let calls = repeat(count, "\n", |step| format!("let n = step{step}(n);"));
    format!("{steps}\npub fn chain(n: u64) -> u64 {{\n{calls}\nn\n}}\n")
}

/// Distinct steps side by side, which all read one input.
pub fn sides(count: usize) -> String {
    let steps = repeat(count, "\n", |step| {
        format!("fn step{step}(n: &u64) -> u64 {}", body(step))
    });
    let sides = repeat(count, " | ", |step| format!("step{step}"));
    format!("computon::computon! {{\n{steps}\npub workflow Sides = {sides};\n}}\n")
}

/// Small workflows in one block.
pub fn workflows(count: usize) -> String {
    let workflow = |number| {
        format!(
            "fn step{number}(n: u64) -> (n: u64) {}
            pub workflow Flow{number} = step{number} |> while n < 9 {{ step{number} }};",
            body(number)
        )
    };
    format!(
        "computon::computon! {{\n{}\n}}\n",
        repeat(count, "\n", workflow)
    )
}
