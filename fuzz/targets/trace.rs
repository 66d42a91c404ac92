//! Any text, through the reader of traces. What it accepts is written back, in both formats.

#![no_main]

use computon_core::trace::Trace;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let trace = match Trace::from_json(text) {
        Ok(trace) => trace,
        Err(error) => return assert!(!error.is_empty()),
    };
    let written = trace.to_json();
    assert_eq!(
        Trace::from_json(&written)
            .expect("what is written can be read")
            .to_json(),
        written
    );
    serde_json::from_str::<serde_json::Value>(&trace.to_chrome_json())
        .expect("Chrome's format is JSON");
});
