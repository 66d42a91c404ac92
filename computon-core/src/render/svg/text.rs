//! Text in a fixed-width font, whose size is known without the font.

use std::fmt::{self, Formatter};

use super::path::{self, Number};
use crate::render::layout::{Point, Rect, Size};
use crate::render::xml::Xml;

pub(super) const SMALL_FONT: f64 = 11.0;
pub(super) const LARGE_FONT: f64 = 13.0;
const LEADING: f64 = 3.0;
pub(super) const SMALL_LINE: f64 = SMALL_FONT + LEADING;
/// The advance of the widest common fixed-width fonts, in ems.
const ADVANCE: f64 = 0.605;
/// Longer text is cut short. Its element's title has all of it.
const MOST_CELLS: usize = 48;

/// One line.
pub(super) struct Text {
    shown: String,
    cells: usize,
    font: f64,
}

impl Text {
    pub(super) fn small(text: &str) -> Self {
        Self::new(text, SMALL_FONT)
    }

    pub(super) fn large(text: &str) -> Self {
        Self::new(text, LARGE_FONT)
    }

    fn new(text: &str, font: f64) -> Self {
        let (mut shown, mut cells) = (String::new(), 0);
        let mut characters = text.chars();
        while let Some(character) = characters.next() {
            if cells + 1 >= MOST_CELLS && !characters.as_str().is_empty() {
                return Self {
                    shown: shown + "…",
                    cells: cells + 1,
                    font,
                };
            }
            shown.push(if character.is_whitespace() {
                ' '
            } else {
                character
            });
            // From Hangul on, most characters are wide or come from another font.
            cells += if character < '\u{1100}' { 1 } else { 2 };
        }
        Self { shown, cells, font }
    }

    /// Empty text takes no room.
    pub(super) fn size(&self) -> Size {
        let height = if self.cells == 0 {
            0.0
        } else {
            self.font + LEADING
        };
        Size {
            width: (self.cells as f64 * self.font * ADVANCE).ceil(),
            height,
        }
    }

    pub(super) fn write(&self, f: &mut Formatter<'_>, class: &str, corner: Point) -> fmt::Result {
        self.write_anchored(f, class, corner, "")
    }

    /// Centres it below a point, whatever the font's real width.
    pub(super) fn write_centred(
        &self,
        f: &mut Formatter<'_>,
        class: &str,
        top: Point,
    ) -> fmt::Result {
        self.write_anchored(f, class, top, r#" text-anchor="middle""#)
    }

    pub(super) fn write_before(
        &self,
        f: &mut Formatter<'_>,
        class: &str,
        corner: Point,
    ) -> fmt::Result {
        self.write_anchored(f, class, corner, r#" text-anchor="end""#)
    }

    fn write_anchored(
        &self,
        f: &mut Formatter<'_>,
        class: &str,
        top: Point,
        anchor: &str,
    ) -> fmt::Result {
        if self.cells == 0 {
            return Ok(());
        }
        let (x, y) = (Number(top.x), Number(top.y + self.font - 0.5));
        write!(
            f,
            r#"<text class="{class}" x="{x}" y="{y}"{anchor}>{}</text>"#,
            Xml(&self.shown)
        )
    }
}

/// Attributes, as a row of pills.
pub(super) struct Badges<'a>(pub(super) &'a [String]);

const BADGE_PADDING: f64 = 5.0;
const BADGE_GAP: f64 = 3.0;

impl Badges<'_> {
    fn pills(&self) -> impl Iterator<Item = (Text, f64)> {
        self.0.iter().map(|badge| Text::small(badge)).map(|text| {
            let width = text.size().width + 2.0 * BADGE_PADDING;
            (text, width)
        })
    }

    pub(super) fn size(&self) -> Size {
        let width = self
            .pills()
            .map(|(_, width)| width)
            .reduce(|a, b| a + BADGE_GAP + b);
        width.map_or_else(Size::default, |width| Size {
            width,
            height: SMALL_LINE + BADGE_GAP,
        })
    }

    pub(super) fn write(&self, f: &mut Formatter<'_>, Point { mut x, y }: Point) -> fmt::Result {
        for (text, width) in self.pills() {
            path::rect(
                f,
                "c-badge",
                Rect {
                    x,
                    y,
                    width,
                    height: SMALL_LINE,
                },
                SMALL_LINE / 2.0,
            )?;
            text.write_centred(
                f,
                "c-badge-text",
                Point {
                    x: x + width / 2.0,
                    y,
                },
            )?;
            x += width + BADGE_GAP;
        }
        Ok(())
    }
}
