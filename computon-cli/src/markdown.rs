//! Formats the Rust code of a Markdown file, and leaves the rest as it is.

use anyhow::Result;
use computon_lang::format::Formatted;

/// Passes the code between each pair of fences to `rust`, if it is marked as Rust that compiles.
pub fn format(text: &str, mut rust: impl FnMut(&str) -> Result<Formatted>) -> Result<Formatted> {
    let mut all = Formatted {
        text: String::new(),
        skipped: Vec::new(),
    };
    let mut lines = text.split_inclusive('\n').enumerate().peekable();
    while let Some((number, line)) = lines.next() {
        all.text += line;
        let info = line.trim_start_matches('`');
        let fence = &line[..line.len() - info.len()];
        if fence.len() < "```".len() {
            continue;
        }
        let mut code = String::new();
        while let Some((_, line)) = lines.next_if(|(_, line)| !line.starts_with(fence)) {
            code += line;
        }
        let words: Vec<_> = info.split([',', ' ']).map(str::trim).collect();
        let is_sketch = words.contains(&"ignore") || words.contains(&"compile_fail");
        if words[0] == "rust" && !is_sketch {
            let formatted = rust(&code)?;
            code = formatted.text;
            for mut skipped in formatted.skipped {
                skipped.line += number + 1;
                all.skipped.push(skipped);
            }
        }
        all.text += &code;
        all.text.extend(lines.next().map(|(_, closing)| closing));
    }
    Ok(all)
}
