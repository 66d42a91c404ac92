//! `computon explain`.

use anyhow::{Context, Result};
use computon_lang::Code;

/// A link to `docs/errors.md`, since a package cannot hold files from outside its folder.
const PAGE: &str = include_str!("../errors.md");

/// The section on one code, or the list of all.
pub fn page(code: Option<&str>) -> Result<String> {
    let codes: Vec<_> = Code::ALL.iter().map(|code| code.name()).collect();
    let Some(code) = code else {
        return Ok(codes.join("\n") + "\n");
    };
    let heading = format!("`{}`", code.to_lowercase().replace('_', "-"));
    let section = PAGE
        .split("\n## ")
        .find(|section| section.starts_with(&heading))
        .with_context(|| {
            format!(
                "there is no code `{code}`; the codes are {}",
                codes.join(", ")
            )
        })?;
    Ok(format!("## {}\n", section.trim_end()))
}
