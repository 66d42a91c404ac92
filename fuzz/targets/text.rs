//! Any text, through the block finder, the parser and the checker.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    computon_fuzz::claims::revise(computon_fuzz::claims::checked_blocks(text), text);
});
