//! Any text, and grammatical blocks with comments thrown in, through the formatter.
//!
//! To start rustfmt for each input would leave few runs, so steps come back as they went in.

#![no_main]

use computon_fuzz::grammar;
use computon_lang::format::{Formatted, Style, format};
use computon_lang::source;

const GAPS: [&str; 8] = [
    " ",
    "\n",
    "\r\n\r\n",
    " // é\n",
    "\n// 漢\r\n",
    " /* a */ ",
    "\n/* b\n*/",
    "\t",
];

fn formatted(text: &str) -> Formatted {
    format(text, Style::default(), &|steps| Ok(steps.to_owned()), None).expect("it is unstable")
}

fn check(text: &str) {
    let first = formatted(text);
    for skipped in &first.skipped {
        // The formatter's own last check must never have anything to find.
        assert!(
            !skipped.reason.starts_with("formatting would"),
            "{}\n{text}",
            skipped.reason
        );
    }
    assert_eq!(formatted(&first.text).text, first.text);
    let ink = |text: &str| {
        text.split_whitespace()
            .collect::<String>()
            .replace(['\u{200e}', '\u{200f}'], "")
    };
    assert_eq!(ink(&first.text), ink(text));
    assert_eq!(source::spellings(&first.text), source::spellings(text));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = str::from_utf8(bytes) {
        check(text);
    }
    let file = grammar::file(bytes);
    let mut commented = String::new();
    for (word, byte) in file
        .split(' ')
        .zip(bytes.iter().rev().chain([0].iter().cycle()))
    {
        commented.extend([word, GAPS.get(usize::from(byte % 32)).unwrap_or(&" ")]);
    }
    check(&commented);
});
