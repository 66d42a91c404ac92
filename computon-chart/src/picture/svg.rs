//! Prints a piece.

use std::fmt::{self, Display, Formatter};

use computon_core::render::Theme;
use computon_core::render::layout::{Point, Rect};
use computon_core::render::shared::Xml;

use super::card::{Card, Ink, Look, SPACE, Word, line_size, wrap};
use super::legend::Sign;
use super::piece::{Item, Piece, STACK_DEPTH, Stroke};
use super::style;

const MARGIN: f64 = 14.0;
const LEGEND_CELLS: usize = 38;
const LEGEND_WIDTH: f64 = 276.0;
const LEGEND_LINE: f64 = 13.0;

pub struct Svg<'a> {
    pub title: &'a str,
    pub piece: Piece,
    pub legend: Vec<Sign>,
    pub theme: Theme,
    pub is_down: bool,
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let piece = &self.piece;
        let mut content = self.placed(Rect {
            x: -piece.left,
            y: 0.0,
            width: piece.width(),
            height: piece.height,
        });
        let legend_top = content.bottom() + 20.0;
        if !self.legend.is_empty() {
            let lacking = (LEGEND_WIDTH - content.width).max(0.0);
            content.x -= lacking / 2.0;
            content.width += lacking;
            content.height += 16.0 + self.legend.iter().map(legend_height).sum::<f64>();
        }
        let page = Rect {
            x: content.x.floor() - MARGIN,
            y: content.y.floor() - MARGIN,
            width: content.width.ceil() + 2.0 * MARGIN,
            height: content.height.ceil() + 2.0 * MARGIN,
        };
        let Rect {
            x,
            y,
            width,
            height,
        } = page;
        let theme = self.theme.name();
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" "#)?;
        write!(f, r#"class="computon-flow computon-flow-{theme}" "#)?;
        writeln!(
            f,
            r#"width="{width}" height="{height}" viewBox="{x} {y} {width} {height}">"#
        )?;
        writeln!(f, "<title>{}</title>", Xml(self.title))?;
        style::write(f, self.theme)?;
        // The picture brings its own background, since a viewer's need not match its colour scheme.
        rect(f, "c-page", page, 0.0)?;
        self.items(f)?;
        let mut y = legend_top;
        for sign in &self.legend {
            legend_entry(f, *sign, Point { x: content.x, y })?;
            y += legend_height(sign);
        }
        f.write_str("</svg>\n")
    }
}

impl Svg<'_> {
    fn placed(&self, rect: Rect) -> Rect {
        if self.is_down {
            rect
        } else {
            rect.transposed()
        }
    }

    /// Frames lie under lines, and lines under cards.
    fn items(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let items = &self.piece.items;
        for item in items {
            if let Item::Frame(rect, heading) = item {
                frame(f, self.placed(*rect), heading)?;
            }
        }
        for item in items {
            if let Item::Line {
                points,
                stroke,
                has_arrow,
            } = item
            {
                let placed = |point: &Point| {
                    if self.is_down {
                        *point
                    } else {
                        point.transposed()
                    }
                };
                line(
                    f,
                    &Vec::from_iter(points.iter().map(placed)),
                    *stroke,
                    *has_arrow,
                )?;
            }
        }
        for item in items {
            if let Item::Card(rect, content) = item {
                card(f, self.placed(*rect), content)?;
            }
        }
        Ok(())
    }
}

/// Opens the element of a card, with what ties it to the chart.
fn open(f: &mut Formatter<'_>, card: &Card) -> fmt::Result {
    write!(f, r#"<g class="{}"#, style::class(card.look))?;
    for class in card
        .is_undo
        .then_some("c-undo")
        .into_iter()
        .chain(card.outcome)
    {
        write!(f, " {class}")?;
    }
    f.write_str("\"")?;
    numbers(f, "part", card.part.map(|part| part.0).as_slice())?;
    numbers(f, "sites", &card.sites)?;
    if let Some(name) = &card.toggles {
        write!(f, r#" data-toggles="{}""#, Xml(name))?;
    }
    numbers(f, "reads", &card.reads)?;
    numbers(f, "writes", &card.writes)?;
    write!(f, "><title>{}</title>", Xml(&card.tooltip))
}

fn numbers(f: &mut Formatter<'_>, name: &str, numbers: &[impl ToString]) -> fmt::Result {
    if numbers.is_empty() {
        return Ok(());
    }
    let numbers: Vec<_> = numbers.iter().map(ToString::to_string).collect();
    write!(f, r#" data-{name}="{}""#, numbers.join(" "))
}

fn card(f: &mut Formatter<'_>, bounds: Rect, card: &Card) -> fmt::Result {
    open(f, card)?;
    match card.look {
        Look::Label => rect(f, "c-page", bounds, 0.0)?,
        Look::Decision => hexagon(f, bounds)?,
        Look::Signal => notched(f, bounds)?,
        Look::Step | Look::Let => rect(f, "c-body", bounds, 4.0)?,
        Look::Workflow => {
            rect(f, "c-body", bounds, 4.0)?;
            rect(f, "c-body", inset(bounds, 3.0), 2.0)?;
        }
        _ => rect(f, "c-body", bounds, (bounds.height / 2.0).min(18.0))?,
    }
    text(f, bounds, card)?;
    signs(f, bounds, card)?;
    f.write_str("</g>\n")
}

fn frame(f: &mut Formatter<'_>, bounds: Rect, heading: &Card) -> fmt::Result {
    open(f, heading)?;
    if heading.look == Look::Stack {
        for depth in [STACK_DEPTH, STACK_DEPTH / 2.0] {
            let behind = Rect {
                x: bounds.x + depth,
                y: bounds.y + depth,
                ..bounds
            };
            rect(f, "c-body", behind, 6.0)?;
        }
    }
    rect(f, "c-body", bounds, 6.0)?;
    let band = Rect {
        height: heading.size().height,
        ..bounds
    };
    rect(f, "c-band", inset(band, 0.6), 5.5)?;
    text(f, band, heading)?;
    signs(f, bounds, heading)?;
    f.write_str("</g>\n")
}

/// The marks on the top corners of a box.
fn signs(f: &mut Formatter<'_>, bounds: Rect, card: &Card) -> fmt::Result {
    if card.can_fail {
        sign(
            f,
            "c-risk",
            "!",
            Point {
                x: bounds.right() - 2.0,
                y: bounds.y + 1.0,
            },
        )?;
    }
    if card.toggles.is_some() {
        let symbol = if card.look == Look::Open { "−" } else { "+" };
        sign(
            f,
            "c-toggle",
            symbol,
            Point {
                x: bounds.x + 2.0,
                y: bounds.y + 1.0,
            },
        )?;
    }
    Ok(())
}

fn sign(f: &mut Formatter<'_>, class: &str, symbol: &str, Point { x, y }: Point) -> fmt::Result {
    write!(
        f,
        r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="6.5"/>"#
    )?;
    write!(
        f,
        r#"<text class="c-sign" x="{x:.1}" y="{:.1}">{symbol}</text>"#,
        y + 4.0
    )
}

/// Each word is centred in its own room, whatever the font's real width.
fn text(f: &mut Formatter<'_>, bounds: Rect, card: &Card) -> fmt::Result {
    let centre = bounds.centre();
    let mut y = centre.y - card.text_size().height / 2.0;
    for line in &card.lines {
        let size = line_size(line);
        let mut x = centre.x - size.width / 2.0;
        for each in line {
            let width = each.width();
            word(
                f,
                Rect {
                    x,
                    y,
                    width,
                    height: size.height,
                },
                each,
            )?;
            x += width + SPACE;
        }
        y += size.height;
    }
    Ok(())
}

fn word(f: &mut Formatter<'_>, mut room: Rect, word: &Word) -> fmt::Result {
    if word.ink == Ink::Badge {
        room.y += 3.0;
        room.height -= 3.0;
        rect(f, "c-badge", room, room.height / 2.0)?;
    }
    match word.ink {
        Ink::Name => f.write_str(r#"<text class="c-name""#),
        Ink::Code | Ink::Badge => f.write_str(r#"<text class="c-code""#),
        Ink::Note => f.write_str(r#"<text class="c-note""#),
        Ink::Read(point) => write!(f, r#"<text class="c-value" data-reads="{point}""#),
        Ink::Write(point) => write!(f, r#"<text class="c-value" data-writes="{point}""#),
    }?;
    let x = room.centre().x;
    let y = room.y + word.ink.font() - 0.5;
    write!(f, r#" x="{x:.1}" y="{y:.1}">{}</text>"#, Xml(&word.text))
}

fn line(f: &mut Formatter<'_>, points: &[Point], stroke: Stroke, has_arrow: bool) -> fmt::Result {
    let class = match stroke {
        Stroke::Control => "c-control",
        Stroke::Error => "c-error",
        Stroke::Undo => "c-undo",
        Stroke::Bar => "c-bar",
    };
    write!(f, r#"<g class="{class}"><path class="c-line" d=""#)?;
    for (index, Point { x, y }) in points.iter().enumerate() {
        write!(f, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' })?;
    }
    f.write_str("\"/>")?;
    if has_arrow && let [.., before, tip] = points {
        let wings = match (tip.x - before.x, tip.y - before.y) {
            (across, _) if across > 0.0 => "l-7-3.5v7",
            (across, _) if across < 0.0 => "l7-3.5v7",
            (_, down) if down > 0.0 => "l-3.5-7h7",
            _ => "l-3.5 7h7",
        };
        write!(
            f,
            r#"<path class="c-arrow" d="M{:.1} {:.1}{wings}z"/>"#,
            tip.x, tip.y
        )?;
    }
    f.write_str("</g>\n")
}

fn legend_height(entry: &Sign) -> f64 {
    6.0 + LEGEND_LINE * wrap(entry.meaning(), LEGEND_CELLS, 2).len() as f64
}

fn legend_entry(f: &mut Formatter<'_>, entry: Sign, Point { x, y }: Point) -> fmt::Result {
    f.write_str(r#"<g class="c-legend">"#)?;
    match entry {
        Sign::Data => write!(
            f,
            r#"<text class="c-key" x="{:.1}" y="{:.1}">ab</text>"#,
            x + 8.0,
            y + 11.0
        )?,
        Sign::CanFail => sign(
            f,
            "c-risk",
            "!",
            Point {
                x: x + 8.0,
                y: y + 7.0,
            },
        )?,
        Sign::Undo => {
            f.write_str(r#"<g class="c-undo">"#)?;
            rect(
                f,
                "c-body",
                Rect {
                    x,
                    y: y + 1.0,
                    width: 16.0,
                    height: 12.0,
                },
                2.0,
            )?;
            f.write_str("</g>")?;
        }
    }
    for (index, line) in wrap(entry.meaning(), LEGEND_CELLS, 2).iter().enumerate() {
        let baseline = y + 11.0 + LEGEND_LINE * index as f64;
        write!(
            f,
            r#"<text class="c-note" x="{:.1}" y="{baseline:.1}">{line}</text>"#,
            x + 23.0
        )?;
    }
    f.write_str("</g>\n")
}

fn inset(rect: Rect, by: f64) -> Rect {
    Rect {
        x: rect.x + by,
        y: rect.y + by,
        width: rect.width - 2.0 * by,
        height: rect.height - 2.0 * by,
    }
}

fn rect(f: &mut Formatter<'_>, class: &str, rect: Rect, radius: f64) -> fmt::Result {
    let Rect {
        x,
        y,
        width,
        height,
    } = rect;
    write!(f, r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" "#)?;
    write!(
        f,
        r#"width="{width:.1}" height="{height:.1}" rx="{radius}"/>"#
    )
}

fn hexagon(f: &mut Formatter<'_>, rect: Rect) -> fmt::Result {
    const SLANT: f64 = 11.0;
    let half = rect.height / 2.0;
    let side = rect.width - 2.0 * SLANT;
    write!(
        f,
        r#"<path class="c-body" d="M{:.1} {:.1}"#,
        rect.x,
        rect.y + half
    )?;
    write!(
        f,
        r#"l{SLANT}-{half}h{side}l{SLANT} {half}l-{SLANT} {half}h-{side}z"/>"#
    )
}

/// A box with a notch on its left, as UML has for an event that is accepted.
fn notched(f: &mut Formatter<'_>, rect: Rect) -> fmt::Result {
    const NOTCH: f64 = 11.0;
    let Rect {
        x,
        y,
        width,
        height,
    } = rect;
    let half = height / 2.0;
    write!(f, r#"<path class="c-body" d="M{x:.1} {y:.1}"#)?;
    write!(f, r#"h{width}v{height}h-{width}l{NOTCH}-{half}z"/>"#)
}
