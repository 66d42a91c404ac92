//! A laid-out stretch of the picture, and the ways to put such pieces together.
//!
//! Pieces always flow down. Control enters one at the origin, and leaves it straight below that, so
//! `x = 0` is its *spine*. For a picture that flows right, each card is turned on its side here, and
//! the result is mirrored in the diagonal when it is printed.

use computon_core::render::layout::{Point, Rect, Size};

use super::card::Card;

/// The length of the line between two boxes.
pub const GAP: f64 = 18.0;
pub const PADDING: f64 = 10.0;
/// How far the frames behind a stack stand out.
pub const STACK_DEPTH: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Control,
    Error,
    /// From a step to its undo step.
    Undo,
    /// Where sides fork or join.
    Bar,
}

pub enum Item {
    Card(Rect, Card),
    /// With its heading.
    Frame(Rect, Card),
    Line {
        points: Vec<Point>,
        stroke: Stroke,
        has_arrow: bool,
    },
}

#[derive(Default)]
pub struct Piece {
    /// How far it reaches on each side of the spine.
    pub left: f64,
    pub right: f64,
    pub height: f64,
    pub items: Vec<Item>,
    /// Whether control never comes out of it.
    pub is_dead_end: bool,
    /// Whether a line that leads to it ends at a box, and so gets an arrowhead.
    pub is_solid: bool,
}

/// The room that a card takes in a piece.
fn room(card: &Card, is_down: bool) -> Size {
    if is_down {
        card.size()
    } else {
        card.size().transposed()
    }
}

impl Piece {
    pub fn card(card: Card, is_down: bool) -> Self {
        let Size { width, height } = room(&card, is_down);
        let rect = Rect {
            x: -width / 2.0,
            y: 0.0,
            width,
            height,
        };
        Self {
            left: width / 2.0,
            right: width / 2.0,
            height,
            items: vec![Item::Card(rect, card)],
            is_dead_end: false,
            is_solid: true,
        }
    }

    pub fn width(&self) -> f64 {
        self.left + self.right
    }

    #[must_use]
    pub fn ending(self, is_dead_end: bool) -> Self {
        Self {
            is_dead_end,
            ..self
        }
    }

    /// Takes in another piece, with its origin at a point.
    pub fn put(&mut self, other: Self, x: f64, y: f64) {
        self.left = self.left.max(other.left - x);
        self.right = self.right.max(other.right + x);
        self.height = self.height.max(other.height + y);
        for mut item in other.items {
            match &mut item {
                Item::Card(rect, _) | Item::Frame(rect, _) => {
                    rect.x += x;
                    rect.y += y;
                }
                Item::Line { points, .. } => {
                    for point in points {
                        *point = *point + Point { x, y };
                    }
                }
            }
            self.items.push(item);
        }
    }

    pub fn line(&mut self, corners: &[(f64, f64)], stroke: Stroke, has_arrow: bool) {
        let mut points: Vec<_> = corners.iter().map(|&(x, y)| Point { x, y }).collect();
        points.dedup();
        for point in &points {
            self.left = self.left.max(-point.x);
            self.right = self.right.max(point.x);
            self.height = self.height.max(point.y);
        }
        if points.len() > 1 {
            self.items.push(Item::Line {
                points,
                stroke,
                has_arrow,
            });
        }
    }

    /// Puts another piece below it, with a line between them unless this is a dead end.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        self.then_after(GAP, next)
    }

    #[must_use]
    pub fn then_after(mut self, gap: f64, next: Self) -> Self {
        if self.items.is_empty() {
            return next;
        }
        if next.items.is_empty() {
            return self;
        }
        let top = self.height + gap;
        if !self.is_dead_end {
            self.line(
                &[(0.0, self.height), (0.0, top)],
                Stroke::Control,
                next.is_solid,
            );
        }
        self.is_dead_end |= next.is_dead_end;
        self.put(next, 0.0, top);
        self
    }

    /// Puts an undo step beside it, level with its top.
    #[must_use]
    pub fn beside(mut self, undo: Self) -> Self {
        let y = self.height.min(undo.height).min(40.0) / 2.0;
        let start = self.right;
        self.line(&[(start, y), (start + GAP, y)], Stroke::Undo, false);
        let x = start + GAP + undo.left;
        let height = self.height;
        self.put(undo, x, 0.0);
        if !self.is_dead_end {
            self.line(&[(0.0, height), (0.0, self.height)], Stroke::Control, false);
        }
        self
    }

    /// Puts it into a frame. The line from its end goes on through the frame's.
    #[must_use]
    pub fn framed(self, heading: Card, is_down: bool) -> Self {
        let band = room(&heading, is_down);
        // The heading is always at the top of the picture, which here may be the left.
        let (band_above, band_left) = if is_down {
            (band.height, 0.0)
        } else {
            (0.0, band.width)
        };
        let mut left = self.left + PADDING + band_left;
        let mut right = self.right + PADDING;
        let lead = if self.is_solid { GAP - 2.0 } else { PADDING };
        let top = band_above + lead;
        let mut height = top + self.height + PADDING;
        if is_down {
            let lacking = (band.width - left - right).max(0.0);
            left += lacking / 2.0;
            right += lacking / 2.0;
        } else {
            height = height.max(band.height);
        }

        let rect = Rect {
            x: -left,
            y: 0.0,
            width: left + right,
            height,
        };
        let mut frame = Self {
            left,
            right,
            height,
            items: vec![Item::Frame(rect, heading)],
            is_dead_end: self.is_dead_end,
            is_solid: true,
        };
        frame.line(
            &[(0.0, band_above), (0.0, top)],
            Stroke::Control,
            self.is_solid,
        );
        if !self.is_dead_end {
            frame.line(
                &[(0.0, top + self.height), (0.0, height)],
                Stroke::Control,
                false,
            );
        }
        frame.put(self, 0.0, top);
        frame
    }

    /// Makes room for the frames behind a stack.
    #[must_use]
    pub fn stacked(mut self) -> Self {
        self.right += STACK_DEPTH;
        let corners = [(0.0, self.height), (0.0, self.height + STACK_DEPTH)];
        self.line(&corners, Stroke::Control, false);
        self
    }

    /// Leads its end back to its start, so that nothing comes out of it.
    #[must_use]
    pub fn looped(self) -> Self {
        if self.is_dead_end {
            return self;
        }
        let mut round = Self::default();
        let top = GAP + 2.0;
        let bottom = top + self.height;
        let rail = -self.left.max(PADDING) - PADDING;
        let corners = [
            (0.0, bottom),
            (0.0, bottom + PADDING),
            (rail, bottom + PADDING),
            (rail, 2.0),
            (-1.0, 2.0),
        ];
        round.line(&[(0.0, 0.0), (0.0, top)], Stroke::Control, self.is_solid);
        round.line(&corners, Stroke::Control, true);
        round.put(self, 0.0, top);
        round.ending(true)
    }

    /// Ends it with a test, from whose side a line leads back to its start.
    #[must_use]
    pub fn repeated_while(self, test: Self, yes: Self, no: Self) -> Self {
        let mut round = Self::default();
        let top = GAP + 2.0;
        let side = -test.left;
        let half = test.height / 2.0;
        let mut body = self.then(test).ending(false);
        let level = body.height - half;
        let label = side - 4.0 - yes.right;
        let above = level - yes.height - 2.0;
        body.put(yes, label, above);
        let rail = -body.left - PADDING;
        let corners = [
            (side, top + level),
            (rail, top + level),
            (rail, 2.0),
            (-1.0, 2.0),
        ];
        round.line(&[(0.0, 0.0), (0.0, top)], Stroke::Control, true);
        round.line(&corners, Stroke::Control, true);
        round.put(body, 0.0, top);
        round.then_after(6.0, no)
    }
}
