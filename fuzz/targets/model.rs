//! Any text, through the reader of models. What it accepts is written back, proved and drawn.

#![no_main]

use computon_core::Computon;
use computon_core::render::{Format, Options, View, render};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = match Computon::from_json(text) {
        Ok(model) => model,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    assert_eq!(
        Computon::from_json(&model.to_json()).expect("what is written can be read"),
        model
    );
    _ = (model.is_connected(), model.verdict());
    // One picture for each input keeps the search quick.
    let (views, formats) = (View::ALL, Format::ALL);
    let (view, format) = (
        views[text.len() % views.len()],
        formats[text.len() / views.len() % formats.len()],
    );
    _ = render(&model, &Options::new(view, format));
});
