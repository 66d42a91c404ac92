//! Several ways that part and meet again: the arms of a decision, sides, or a `try` and its catches.

use super::piece::{GAP, PADDING, Piece, Stroke};

const SPACING: f64 = 16.0;

pub struct Way {
    pub piece: Piece,
    /// How the line that leads to it is drawn.
    pub stroke: Stroke,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parting {
    /// One way is taken. The spine goes through the first, or else through their middle.
    Choice { is_first_straight: bool },
    /// All are taken.
    Fork,
}

/// The ways side by side. If they don't fit into the room, they are broken into rows.
pub fn fan(ways: Vec<Way>, parting: Parting, room: f64) -> Piece {
    let width: f64 = ways.iter().map(|way| way.piece.width() + SPACING).sum();
    let widest = ways.iter().map(|way| way.piece.width()).fold(0.0, f64::max);
    // Rows are harder to read, so they have to save a good deal.
    if width - SPACING <= room.max(widest + 100.0) {
        return abreast(ways, parting);
    }
    // Rows of about equal width, with room for the rails.
    let count = (width / (room - 4.0 * SPACING).max(widest)).ceil();
    let fair = (width / count + SPACING * count).min(room - 2.0 * SPACING);
    let mut rows: Vec<Vec<Way>> = Vec::new();
    let mut used = 0.0;
    for way in ways {
        let needed = way.piece.width() + SPACING;
        match rows.last_mut() {
            Some(row) if used + needed <= fair => row.push(way),
            _ => {
                rows.push(vec![way]);
                used = 0.0;
            }
        }
        used += needed;
    }
    ladder(
        rows.into_iter().map(|row| rung(row, parting)).collect(),
        parting,
    )
}

/// A row of ways as one way of a ladder.
fn rung(mut row: Vec<Way>, parting: Parting) -> Way {
    if row.len() == 1 {
        return row.remove(0);
    }
    let parting = match parting {
        Parting::Choice { .. } => Parting::Choice {
            is_first_straight: false,
        },
        Parting::Fork => Parting::Fork,
    };
    Way {
        stroke: row[0].stroke,
        piece: abreast(row, parting),
    }
}

fn lead(way: &Way) -> f64 {
    if way.piece.is_solid { GAP } else { 6.0 }
}

fn abreast(ways: Vec<Way>, parting: Parting) -> Piece {
    let mut spines = Vec::new();
    let mut edge = 0.0;
    for way in &ways {
        spines.push(edge + way.piece.left);
        edge += way.piece.width() + SPACING;
    }
    let (Some(&first), Some(&last)) = (spines.first(), spines.last()) else {
        return Piece::default();
    };
    let mut centre = first.midpoint(last);
    if parting
        == (Parting::Choice {
            is_first_straight: true,
        })
    {
        centre = first;
    } else if let Some(near) = spines.iter().find(|spine| (**spine - centre).abs() < 24.0) {
        // A small kink looks like a mistake.
        centre = *near;
    }

    let going_on = ways.iter().filter(|way| !way.piece.is_dead_end).count();
    let mut fan = Piece::default().ending(going_on == 0);
    let depth = |way: &Way| lead(way) + way.piece.height;
    let mut bottom = ways.iter().map(depth).fold(0.0, f64::max);
    if going_on > 1 || centre != first {
        bottom += PADDING + 2.0;
    }
    for (way, spine) in ways.into_iter().zip(spines) {
        let x = spine - centre;
        let top = lead(&way);
        // The way on the spine continues the line that leads to the fan.
        fan.line(
            &[(0.0, 0.0), (x, 0.0), (x, top)],
            way.stroke,
            way.piece.is_solid,
        );
        if !way.piece.is_dead_end {
            let end = top + way.piece.height;
            fan.line(
                &[(x, end), (x, bottom), (0.0, bottom)],
                Stroke::Control,
                false,
            );
        }
        fan.put(way.piece, x, top);
    }
    if parting == Parting::Fork {
        let (from, to) = (first - centre - 8.0, last - centre + 8.0);
        fan.line(&[(from, 0.0), (to, 0.0)], Stroke::Bar, false);
        if going_on > 0 {
            fan.line(&[(from, bottom), (to, bottom)], Stroke::Bar, false);
        }
    }
    fan
}

/// Each way hangs between a rail on the left that leads to all, and one on the right where they meet.
fn ladder(ways: Vec<Way>, parting: Parting) -> Piece {
    let reach = |side: fn(&Piece) -> f64| {
        let reaches = ways.iter().map(|way| side(&way.piece));
        reaches.fold(0.0, f64::max) + 14.0
    };
    let left = -reach(|piece| piece.left);
    let right = reach(|piece| piece.right);
    let mut fan = Piece::default();
    let mut y = 0.0;
    let mut last_entry = 0.0;
    let mut first_exit = None;
    for (index, way) in ways.into_iter().enumerate() {
        let top = y + lead(&way).max(PADDING);
        let end = top + way.piece.height;
        let has_arrow = way.piece.is_solid;
        if index == 0 {
            fan.line(&[(0.0, 0.0), (0.0, top)], way.stroke, has_arrow);
        } else {
            let start = if index == 1 { 0.0 } else { left };
            let corners = [
                (start, last_entry),
                (left, last_entry),
                (left, y),
                (0.0, y),
                (0.0, top),
            ];
            fan.line(&corners, way.stroke, has_arrow);
        }
        last_entry = y;
        y = end + 14.0;
        if !way.piece.is_dead_end {
            fan.line(
                &[(0.0, end), (0.0, end + PADDING), (right, end + PADDING)],
                Stroke::Control,
                true,
            );
            first_exit.get_or_insert(end + PADDING);
            y += GAP;
        }
        fan.put(way.piece, 0.0, top);
    }
    let bottom = fan.height + 14.0;
    if let Some(first) = first_exit {
        fan.line(
            &[(right, first), (right, bottom), (0.0, bottom)],
            Stroke::Control,
            false,
        );
    }
    if parting == Parting::Fork {
        fan.line(&[(left, 0.0), (left, last_entry)], Stroke::Bar, false);
        if let Some(first) = first_exit {
            fan.line(&[(right, first), (right, bottom)], Stroke::Bar, false);
        }
    }
    fan.ending(first_exit.is_none())
}
