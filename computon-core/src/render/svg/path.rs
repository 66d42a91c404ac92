//! Numbers, outlines and lines in SVG's notation.

use std::fmt::{self, Display, Formatter};

use crate::render::layout::{Point, Rect};

const CORNER_RADIUS: f64 = 8.0;

/// Displays a coordinate to a tenth, as briefly as it can.
pub(super) struct Number(pub(super) f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let tenths = (self.0 * 10.0).round() as i64;
        write!(
            f,
            "{}{}",
            if tenths < 0 { "-" } else { "" },
            tenths.abs() / 10
        )?;
        match tenths.abs() % 10 {
            0 => Ok(()),
            digit => write!(f, ".{digit}"),
        }
    }
}

pub(super) struct Pair(pub(super) Point);

impl Display for Pair {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Number(self.0.x), Number(self.0.y))
    }
}

/// Displays a route, with its slopes as S-curves and its corners rounded.
pub(super) struct Path<'a>(pub(super) &'a [Point]);

impl Display for Path<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(start) = self.0.first() else {
            return Ok(());
        };
        write!(f, "M{}", Pair(*start))?;
        let upright = |a: Point, b: Point| a.x == b.x;
        for (index, pair) in self.0.windows(2).enumerate() {
            let (from, to) = (pair[0], pair[1]);
            match self.0.get(index + 2) {
                _ if from.x != to.x && from.y != to.y => {
                    let x = from.x.midpoint(to.x);
                    write!(
                        f,
                        "C{} {} {}",
                        Pair(Point { x, ..from }),
                        Pair(Point { x, ..to }),
                        Pair(to)
                    )
                }
                Some(&next) if upright(from, to) != upright(to, next) => {
                    write!(
                        f,
                        "L{}Q{} {}",
                        Pair(near(to, from)),
                        Pair(to),
                        Pair(near(to, next))
                    )
                }
                _ if from.y == to.y => write!(f, "H{}", Number(to.x)),
                _ => write!(f, "V{}", Number(to.y)),
            }?;
        }
        Ok(())
    }
}

/// Where the rounding of a corner starts, on the way to a neighbour.
fn near(corner: Point, neighbour: Point) -> Point {
    let step = |distance: f64| (distance / 2.0).clamp(-CORNER_RADIUS, CORNER_RADIUS);
    corner
        + Point {
            x: step(neighbour.x - corner.x),
            y: step(neighbour.y - corner.y),
        }
}

/// An arrowhead that points right if `direction` is 1, and left if it is -1.
pub(super) fn arrow(f: &mut Formatter<'_>, tip: Point, direction: f64) -> fmt::Result {
    write!(
        f,
        r#"<path class="c-arrow" d="M{}l{}-3.5v7z"/>"#,
        Pair(tip),
        Number(-7.0 * direction)
    )
}

pub(super) fn rect(f: &mut Formatter<'_>, class: &str, rect: Rect, radius: f64) -> fmt::Result {
    let [x, y, width, height, radius] =
        [rect.x, rect.y, rect.width, rect.height, radius].map(Number);
    write!(
        f,
        r#"<rect class="{class}" x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}"/>"#
    )
}

pub(super) fn circle(
    f: &mut Formatter<'_>,
    class: &str,
    centre: Point,
    radius: f64,
) -> fmt::Result {
    let [x, y, radius] = [centre.x, centre.y, radius].map(Number);
    write!(
        f,
        r#"<circle class="{class}" cx="{x}" cy="{y}" r="{radius}"/>"#
    )
}

pub(super) fn polygon(f: &mut Formatter<'_>, class: &str, corners: &[(f64, f64)]) -> fmt::Result {
    write!(f, r#"<path class="{class}" d=""#)?;
    for (index, &(x, y)) in corners.iter().enumerate() {
        write!(
            f,
            "{}{}",
            if index == 0 { 'M' } else { 'L' },
            Pair(Point { x, y })
        )?;
    }
    f.write_str(r#"z"/>"#)
}
