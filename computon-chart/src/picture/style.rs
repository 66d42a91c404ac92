//! The style sheet, in CSS that simple renderers understand.
//!
//! Every rule is scoped to the picture's own root, since pictures are also set into web pages.

use std::fmt::{self, Formatter};

use computon_core::render::Theme;
use computon_core::render::shared::{Colour, FONTS, Paint, write_paints};

use super::card::{Ink, Look};

const PAGE: Colour = ["#ffffff", "#1b1e23"];
const INK: Colour = ["#1f2630", "#e4e8ee"];
const MUTED: Colour = ["#525c68", "#bcc5d0"];
const RULE: Colour = ["#a3adb9", "#5b6573"];
const STEP: Colour = ["#ffffff", "#2c323b"];
const GREY: Colour = ["#e9ecf0", "#363d48"];
const DATA: Colour = ["#1d63c4", "#72aefb"];
const BLUE: Colour = ["#dfebfb", "#25395a"];
const ERROR: Colour = ["#c8281e", "#ff857a"];
const RED: Colour = ["#fde3e0", "#532623"];
const SUCCESS: Colour = ["#0f8240", "#5fdb8f"];
const GREEN: Colour = ["#d8f2de", "#23482e"];
const UNDO: Colour = ["#b25c00", "#f0a552"];
const ORANGE: Colour = ["#fff3e2", "#41301b"];
const YELLOW: Colour = ["#fdeab4", "#544419"];
const VIOLET: Colour = ["#e9e1fb", "#4a3d72"];
const TEAL: Colour = ["#d7f1f0", "#1d4645"];

const PAINTS: &[Paint] = &[
    ("text", Some(INK), None),
    (".c-page", Some(PAGE), None),
    (".c-note", Some(MUTED), None),
    (".c-value", Some(DATA), None),
    (".c-key", Some(DATA), None),
    (".c-badge", Some(VIOLET), None),
    (".c-line", None, Some(MUTED)),
    (".c-arrow", Some(MUTED), None),
    (".c-body", Some(STEP), Some(INK)),
    (".c-frame .c-body", Some(PAGE), Some(RULE)),
    (".c-band", Some(GREY), None),
    (".c-start .c-body", Some(GREY), None),
    (".c-jump .c-body", Some(GREY), Some(MUTED)),
    (".c-let .c-body", Some(PAGE), Some(RULE)),
    (".c-sleep .c-body", Some(VIOLET), Some(MUTED)),
    (".c-signal .c-body", Some(BLUE), Some(DATA)),
    (".c-decision .c-body", Some(YELLOW), None),
    (".c-success .c-body", Some(GREEN), Some(SUCCESS)),
    (".c-failure .c-body", Some(RED), Some(ERROR)),
    (".c-sides .c-band", Some(BLUE), None),
    (".c-loop .c-band", Some(TEAL), None),
    (".c-catch .c-band", Some(RED), None),
    (".c-catch .c-body", None, Some(ERROR)),
    (".c-undo .c-body", Some(ORANGE), Some(UNDO)),
    (".c-undo .c-line", None, Some(UNDO)),
    (".c-error .c-line", None, Some(ERROR)),
    (".c-error .c-arrow", Some(ERROR), None),
    (".c-risk", Some(ERROR), None),
    (".c-toggle", Some(MUTED), None),
    (".c-sign", Some(PAGE), None),
    (".c-ran .c-body", Some(GREEN), None),
    (".c-failed .c-body", Some(RED), Some(ERROR)),
];

const FORMS: &[(&str, &str)] = &[
    (".c-body", "stroke-width:1.2;stroke-linejoin:round"),
    (".c-line", "fill:none;stroke-width:1.3"),
    (".c-bar .c-line", "stroke-width:4;stroke-linecap:round"),
    (".c-error .c-line", "stroke-dasharray:4 3"),
    (".c-undo .c-line", "stroke-dasharray:2 2"),
    (".c-undo .c-body", "stroke-dasharray:4 2"),
    (".c-end .c-body", "stroke-width:2.2"),
    (".c-frame .c-code", "font-weight:bold"),
    (".c-start .c-name", "font-weight:bold"),
    (".c-sign", "font-weight:bold"),
    (".c-idle", "opacity:.5"),
];

pub fn class(look: Look) -> &'static str {
    match look {
        Look::Start => "c-start",
        Look::Success => "c-success c-end",
        Look::Failure => "c-failure c-end",
        Look::Throw => "c-failure",
        Look::Jump => "c-jump",
        Look::Step => "c-unit",
        Look::Workflow => "c-unit c-workflow",
        Look::Let => "c-let",
        Look::Sleep => "c-sleep",
        Look::Signal => "c-unit c-signal",
        Look::Decision => "c-decision",
        Look::Label => "c-label",
        Look::Open | Look::Group | Look::Try | Look::Finally => "c-frame",
        Look::Sides => "c-frame c-sides",
        Look::Stack => "c-frame c-sides c-stack",
        Look::Loop => "c-frame c-loop",
        Look::Catch => "c-frame c-catch",
    }
}

pub fn write(f: &mut Formatter<'_>, theme: Theme) -> fmt::Result {
    let small = Ink::Code.font();
    let large = Ink::Name.font();
    write!(
        f,
        "<style>.computon-flow text{{font-family:{FONTS};font-size:{small}px;"
    )?;
    write!(
        f,
        "white-space:pre;text-anchor:middle}}.computon-flow .c-name{{font-size:{large}px}}"
    )?;
    f.write_str(".computon-flow .c-legend .c-note{text-anchor:start}")?;
    for (selector, rules) in FORMS {
        write!(f, ".computon-flow {selector}{{{rules}}}")?;
    }
    write_paints(f, "computon-flow", theme, PAINTS)?;
    f.write_str("</style>\n")
}
