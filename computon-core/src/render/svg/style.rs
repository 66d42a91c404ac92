//! The style sheet, in CSS that simple renderers understand.
//!
//! Every rule is scoped to the picture's own root, since pictures are also set into web pages.

use std::fmt::{self, Formatter};

use super::text::{LARGE_FONT, SMALL_FONT};
use crate::render::Theme;
use crate::render::diagram::Flow;
use crate::render::paints::{Colour, FONTS, Paint, write_paints};

const PAGE: Colour = ["#ffffff", "#1b1e23"];
const INK: Colour = ["#1f2630", "#e4e8ee"];
const MUTED: Colour = ["#525c68", "#bcc5d0"];
const RULE: Colour = ["#b4bcc6", "#4c5561"];
const UNIT: Colour = ["#ffffff", "#2c323b"];
const BUILT_IN: Colour = ["#e3e7ec", "#414a56"];
const DATA: Colour = ["#1d63c4", "#72aefb"];
const ERROR: Colour = ["#c8281e", "#ff857a"];
const ERROR_FILL: Colour = ["#fddcd9", "#5b2824"];
const DECISION: Colour = ["#fdeab4", "#544419"];
const BADGE: Colour = ["#e9e1fb", "#4a3d72"];
const RAN: Colour = ["#d8f2de", "#23482e"];
const HOT: Colour = ["#ffd9a3", "#633e0f"];
const TOKEN: Colour = ["#0f8240", "#5fdb8f"];

const PAINTS: &[Paint] = &[
    ("text", Some(INK), None),
    (".c-page", Some(PAGE), None),
    (".c-box", Some(MUTED), Some(RULE)),
    (".c-caption", Some(MUTED), None),
    (".c-note", Some(MUTED), None),
    (".c-body", Some(UNIT), Some(INK)),
    (".c-built-in .c-body", Some(BUILT_IN), None),
    (".c-decision .c-body", Some(DECISION), None),
    (".c-undo .c-body", None, Some(ERROR)),
    (".c-badge", Some(BADGE), None),
    (".c-line", None, Some(INK)),
    (".c-arrow", Some(INK), None),
    (".c-port", Some(PAGE), Some(INK)),
    (".c-full", Some(INK), None),
    (".c-data .c-line", None, Some(DATA)),
    (".c-data .c-arrow", Some(DATA), None),
    (".c-data .c-port", None, Some(DATA)),
    (".c-data .c-full", Some(DATA), None),
    (".c-data .c-label", Some(DATA), None),
    (".c-error .c-line", None, Some(ERROR)),
    (".c-error .c-arrow", Some(ERROR), None),
    (".c-ran .c-body", Some(RAN), None),
    (".c-hot .c-body", Some(HOT), None),
    (".c-failed .c-body", Some(ERROR_FILL), Some(ERROR)),
    (".c-marked .c-body", Some(ERROR_FILL), Some(ERROR)),
    (".c-marked .c-line", None, Some(ERROR)),
    (".c-marked .c-label", Some(ERROR), None),
    (".c-halo", Some(ERROR_FILL), Some(ERROR)),
    (".c-token", Some(TOKEN), Some(PAGE)),
    (".c-count", Some(PAGE), None),
];

const FORMS: &[(&str, &str)] = &[
    (".c-title", "font-weight:bold"),
    (".c-caption", "font-weight:bold"),
    (".c-box", "fill-opacity:.035"),
    (".c-unseen", "fill:none"),
    (".c-body", "stroke-width:1.2;stroke-linejoin:round"),
    (".c-line", "fill:none;stroke-width:1.2"),
    (".c-port", "stroke-width:1.2"),
    (".c-control .c-line", "stroke-dasharray:5 3"),
    (".c-error .c-line", "stroke-dasharray:2 3;stroke-width:1.4"),
    (".c-idle", "opacity:.5"),
    (".c-marked .c-body", "stroke-width:2.4"),
];

pub(super) fn class(flow: Flow) -> &'static str {
    match flow {
        Flow::Control => "c-control",
        Flow::Error => "c-error",
        Flow::Data => "c-data",
    }
}

pub(super) fn write(f: &mut Formatter<'_>, theme: Theme) -> fmt::Result {
    write!(
        f,
        "<style>.computon text{{font-family:{FONTS};font-size:{SMALL_FONT}px;white-space:pre}}"
    )?;
    write!(f, ".computon .c-name{{font-size:{LARGE_FONT}px}}")?;
    FORMS
        .iter()
        .try_for_each(|(selector, rules)| write!(f, ".computon {selector}{{{rules}}}"))?;
    write_paints(f, "computon", theme, PAINTS)?;
    f.write_str("</style>\n")
}
