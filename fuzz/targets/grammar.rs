//! Grammatical blocks, through the checker, the scheduler and the code generator.

#![no_main]
// A procedural macro can only be called by rustc, so its modules are compiled into this program.
#![allow(dead_code, unused_imports)]

#[path = "../../computon-macros/src/conditions.rs"]
mod conditions;
#[path = "../../computon-macros/src/context.rs"]
mod context;
#[path = "../../computon-macros/src/docs.rs"]
mod docs;
#[path = "../../computon-macros/src/durable/mod.rs"]
mod durable;
#[path = "../../computon-macros/src/emit/mod.rs"]
mod emit;
#[path = "../../computon-macros/src/hidden_results.rs"]
mod hidden_results;
#[path = "../../computon-macros/src/items.rs"]
mod items;
#[path = "../../computon-macros/src/left_behind.rs"]
mod left_behind;
#[path = "../../computon-macros/src/lints.rs"]
mod lints;
#[path = "../../computon-macros/src/outline/mod.rs"]
mod outline;
#[path = "../../computon-macros/src/reports.rs"]
mod reports;
#[path = "../../computon-macros/src/sharing/mod.rs"]
mod sharing;
#[path = "../../computon-macros/src/signals.rs"]
mod signals;
#[path = "../../computon-macros/src/spelling.rs"]
mod spelling;
#[path = "../../computon-macros/src/steps.rs"]
mod steps;

use std::fmt;

use computon_fuzz::{claims, grammar};
use computon_lang::schedule;
use libfuzzer_sys::arbitrary::{Arbitrary, Result, Unstructured};

/// A finding is printed as the source that a user would write.
struct File(String);

impl fmt::Debug for File {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl Arbitrary<'_> for File {
    fn arbitrary(bytes: &mut Unstructured<'_>) -> Result<Self> {
        bytes.bytes(bytes.len()).map(grammar::file).map(Self)
    }
}

libfuzzer_sys::fuzz_target!(|file: File| {
    let blocks = claims::checked_blocks(&file.0);
    let [block] = &blocks[..] else {
        panic!("the file has one block")
    };
    // A block from a file has its plans made on demand, where the macro has them all at once.
    let Ok(tokens) = file.0[block.inside.clone()].parse() else {
        return;
    };
    let checked = &mut computon_lang::check(tokens);
    for plan in checked
        .workflows
        .iter_mut()
        .filter_map(|workflow| workflow.plan.as_mut())
    {
        schedule(plan, &checked.block);
    }
    let runtime = spelling::Runtime::new(quote::quote!(computon));
    for workflow in checked
        .workflows
        .iter()
        .filter(|workflow| workflow.plan.is_some())
    {
        let code = items::workflow(checked, workflow, &runtime);
        if let Err(error) = syn::parse2::<syn::File>(code.clone()) {
            panic!("the expansion is not Rust: {error}\n{code}");
        }
    }
});
