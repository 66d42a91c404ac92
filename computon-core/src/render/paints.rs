//! The colours of an SVG's style sheet, in both themes.

use std::fmt::{self, Formatter};

use super::Theme;

/// Fixed-width fonts, of which each system has one.
pub const FONTS: &str = "Menlo,Consolas,'DejaVu Sans Mono','Liberation Mono',monospace";

/// A colour in the light theme, and in the dark one.
pub type Colour = [&'static str; 2];

/// A selector, with its fill and its stroke.
pub type Paint = (&'static str, Option<Colour>, Option<Colour>);

/// Writes the rules for a picture whose root has the class `{root}-{theme}`.
pub fn write_paints(
    f: &mut Formatter<'_>,
    root: &str,
    theme: Theme,
    paints: &[Paint],
) -> fmt::Result {
    let rules = |f: &mut Formatter<'_>, is_dark: bool| {
        for (selector, fill, stroke) in paints {
            write!(f, ".{root}-{} {selector}{{", theme.name())?;
            for (property, colour) in [("fill", fill), ("stroke", stroke)] {
                if let Some(colour) = colour {
                    write!(f, "{property}:{};", colour[usize::from(is_dark)])?;
                }
            }
            f.write_str("}")?;
        }
        Ok(())
    };
    rules(f, theme == Theme::Dark)?;
    if theme == Theme::Auto {
        f.write_str("@media (prefers-color-scheme:dark){")?;
        rules(f, true)?;
        f.write_str("}")?;
    }
    Ok(())
}
