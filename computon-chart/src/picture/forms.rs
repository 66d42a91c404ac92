//! The piece for each form.

use super::card::{Card, Ink, Look, points};
use super::fans::{Parting, Way, fan};
use super::piece::{PADDING, Piece, Stroke};
use super::{Settings, summary};
use crate::chart::{
    Arm, Exit, Form, Guard, Handler, LoopKind, Part, SidesKind, StepKind, Try, goes_on,
};

/// Ways stand side by side as long as that keeps the picture about this narrow.
const ROOM: f64 = 660.0;

/// Where in the picture a part is.
#[derive(Clone, Copy)]
struct Place<'a> {
    settings: &'a Settings,
    /// The width that is left inside the frames around it.
    room: f64,
    /// How many sub-workflows are around it.
    depth: usize,
}

/// The workflow, from its start to its end.
pub fn whole(root: &Part, settings: &Settings) -> Piece {
    let place = Place {
        settings,
        room: if settings.is_down {
            ROOM
        } else {
            f64::INFINITY
        },
        depth: 0,
    };
    let start = Card {
        reads: Vec::new(),
        ..Card::of(root, Look::Start)
    };
    let start = start
        .text(&root.title, Ink::Name)
        .values(&root.writes, Ink::Write);
    let body = place.row(root.bodies()[0]);
    let mut piece = place.card(start).then(place.under_guards(root, body));
    if !piece.is_dead_end {
        let end = Card {
            reads: points(&root.reads),
            ..Card::new(Look::Success)
        };
        piece = piece.then(place.card(end.text("done", Ink::Name).values(&root.reads, Ink::Read)));
    }
    piece
}

impl Place<'_> {
    fn card(self, card: Card) -> Piece {
        Piece::card(card, self.settings.is_down)
    }

    fn label(self, text: &str) -> Piece {
        if text.is_empty() {
            return Piece::default();
        }
        Piece {
            is_solid: false,
            ..self.card(Card::new(Look::Label).text(text, Ink::Code))
        }
    }

    fn inside(self) -> Self {
        Self {
            room: self.room - 3.0 * PADDING,
            ..self
        }
    }

    fn frame(self, heading: Card, body: Piece) -> Piece {
        body.framed(heading, self.settings.is_down)
    }

    fn row(self, row: &[Part]) -> Piece {
        let mut piece = Piece::default();
        for part in row {
            piece = piece.then(self.part(part, None));
        }
        piece
    }

    /// A row in a frame of its own, where nothing at all would look like a fault.
    fn body(self, row: &[Part]) -> Piece {
        if row.is_empty() {
            return self.label("do nothing");
        }
        self.inside().row(row)
    }

    /// The attributes of the workflow that is drawn, which has no box to carry them.
    fn under_guards(self, root: &Part, body: Piece) -> Piece {
        if root.guards.is_empty() {
            return body;
        }
        let heading = Card::new(Look::Group).badges(&root.badges());
        self.with_undos(root, self.frame(heading, body))
    }

    /// `undo` says when the part runs, if it is an undo step.
    fn part(self, part: &Part, undo: Option<&str>) -> Piece {
        let titled = |look, ink| {
            let card = Card {
                is_undo: undo.is_some(),
                ..Card::of(part, look)
            };
            let mut card = card.text(undo.unwrap_or(""), Ink::Note);
            if look == Look::Signal {
                card = card.text("wait for", Ink::Note);
            }
            card = card.text(&part.title, ink);
            for argument in &part.arguments {
                card = card.text(argument, Ink::Note);
            }
            card
        };
        let heading = |look| titled(look, Ink::Code);
        let piece = match &part.form {
            Form::Step { kind, can_fail } => match kind {
                StepKind::Plain => self.step(part, titled(Look::Step, Ink::Name), *can_fail),
                StepKind::Extern => self.step(part, titled(Look::Workflow, Ink::Name), *can_fail),
                StepKind::Let => self.card(titled(Look::Let, Ink::Code).badges(&part.badges())),
            },
            Form::Sleep(_) => self.step(part, titled(Look::Sleep, Ink::Code), false),
            Form::Signal => self.step(part, titled(Look::Signal, Ink::Name), false),
            Form::Workflow { body, .. } if self.settings.is_open(part, self.depth) => {
                let mut heading = titled(Look::Open, Ink::Name).badges(&part.badges());
                heading.toggles = Some(part.title.clone());
                // The steps inside show its data.
                heading.reads.clear();
                heading.writes.clear();
                let inside = Self {
                    depth: self.depth + 1,
                    ..self
                };
                self.frame(heading, inside.body(body))
            }
            Form::Workflow { can_fail, .. } => {
                let mut card = titled(Look::Workflow, Ink::Name);
                card.toggles = Some(part.title.clone());
                sites_inside(part, &mut card.sites);
                if part.any_inside(&Part::has_undo) && undo.is_none() {
                    card = card.text("has undo steps", Ink::Note);
                } else if part.any_inside(&|inner| inner.is_shared) && undo.is_none() {
                    card = card.text("may have undo steps", Ink::Note);
                }
                self.step(part, card, *can_fail)
            }
            Form::Group(body) => {
                let mut heading = heading(Look::Group).badges(&part.badges());
                heading.can_fail = part.has_timeout();
                if part
                    .guards
                    .iter()
                    .any(|guard| matches!(guard, Guard::Commit))
                {
                    heading = heading.text("once done, not undone", Ink::Note);
                }
                self.frame(heading, self.body(body))
            }
            Form::Choice(arms) => self
                .card(heading(Look::Decision))
                .then_after(8.0, self.arms(arms)),
            Form::Sides(kind, sides) => {
                let heading = match kind {
                    SidesKind::Parallel => heading(Look::Sides),
                    SidesKind::Race => {
                        heading(Look::Sides).text("the first to end wins", Ink::Note)
                    }
                };
                self.frame(heading, self.sides(sides))
            }
            Form::Loop(kind, body) => self.repeat(kind, heading, body),
            Form::Try(attempt) => self.attempt(heading(Look::Try), attempt),
            Form::Exit(exit) => self.exit(exit, part),
        };
        self.with_undos(part, piece.ending(!part.goes_on()))
    }

    fn with_undos(self, part: &Part, mut piece: Piece) -> Piece {
        for (undo, if_started) in part.undos() {
            let when = if if_started {
                "undo, if started"
            } else {
                "undo"
            };
            piece = piece.beside(self.part(undo, Some(when)));
        }
        piece
    }

    fn step(self, part: &Part, card: Card, can_fail: bool) -> Piece {
        let mut card = card.data(&part.reads, &part.writes).badges(&part.badges());
        // The error of an undo step is dropped.
        card.can_fail = (can_fail || part.has_timeout()) && !card.is_undo;
        if let Some(activity) = self.settings.activity(part)
            && card.look != Look::Sleep
        {
            card = card.text(&summary(activity), Ink::Note);
            card.outcome = Some(match (activity.runs, activity.failures) {
                (0, _) => "c-idle",
                (_, 0) => "c-ran",
                _ => "c-failed",
            });
        }
        self.card(card)
    }

    fn arms(self, arms: &[Arm]) -> Piece {
        let mut arms: Vec<_> = arms.iter().collect();
        // With one way that matters, the spine stays on it, and the other branches off.
        let mut is_first_straight = false;
        if let [first, second] = arms[..] {
            let is_aside = |arm: &Arm| arm.body.is_empty() || !goes_on(&arm.body);
            is_first_straight = is_aside(first) || is_aside(second);
            // The order of other arms matters, since the first that matches is taken.
            let is_question = first.label == "yes";
            if !goes_on(&first.body) && goes_on(&second.body) {
                if is_question {
                    arms.reverse();
                } else {
                    is_first_straight = false;
                }
            }
        }
        let mut ways = Vec::new();
        for arm in arms {
            // On a line, a lone underscore can hardly be seen.
            let label = if arm.label == "_" {
                "any other"
            } else {
                &arm.label
            };
            let piece = self.label(label).then_after(14.0, self.row(&arm.body));
            ways.push(Way {
                piece,
                stroke: Stroke::Control,
            });
        }
        fan(ways, Parting::Choice { is_first_straight }, self.room)
    }

    fn sides(self, sides: &[Vec<Part>]) -> Piece {
        let mut ways = Vec::new();
        for side in sides {
            let piece = self.inside().row(side);
            ways.push(Way {
                piece,
                stroke: Stroke::Control,
            });
        }
        fan(ways, Parting::Fork, self.inside().room)
    }

    fn repeat(self, kind: &LoopKind, heading: impl Fn(Look) -> Card, body: &[Part]) -> Piece {
        let round = self.body(body);
        match kind {
            LoopKind::Endless | LoopKind::While(_) | LoopKind::For(_) | LoopKind::Stream(_) => {
                self.frame(heading(Look::Loop), round.looped())
            }
            LoopKind::DoWhile(_) if round.is_dead_end && !body.iter().any(has_continue) => {
                self.frame(heading(Look::Loop), round)
            }
            LoopKind::DoWhile(condition) => {
                let mut heading = heading(Look::Loop);
                let test = Card {
                    part: heading.part,
                    sites: std::mem::take(&mut heading.sites),
                    reads: std::mem::take(&mut heading.reads),
                    ..Card::new(Look::Decision)
                };
                let test = self.card(test.text(&format!("while {condition}"), Ink::Code));
                self.frame(
                    heading,
                    round.repeated_while(test, self.label("yes"), self.label("no")),
                )
            }
            LoopKind::Concurrent { limit, .. } => {
                let heading = heading(Look::Stack).text(&format!("{limit} at a time"), Ink::Note);
                self.frame(heading, round).stacked()
            }
        }
    }

    fn handler(self, handler: &Handler, look: Look) -> Piece {
        let mut heading = Card::new(look).text(&handler.title, Ink::Code);
        heading.part = Some(handler.id);
        if look == Look::Finally {
            heading = heading.text("however the try ends", Ink::Note);
        }
        self.frame(heading, self.body(&handler.body))
    }

    fn attempt(self, heading: Card, attempt: &Try) -> Piece {
        let mut piece = self.frame(heading, self.body(&attempt.body));
        if !attempt.catches.is_empty() {
            let mut ways = Vec::new();
            let is_first_straight = !piece.is_dead_end;
            if is_first_straight {
                ways.push(Way {
                    piece: self.label("ok"),
                    stroke: Stroke::Control,
                });
            }
            for catch in &attempt.catches {
                let piece = self.handler(catch, Look::Catch);
                ways.push(Way {
                    piece,
                    stroke: Stroke::Error,
                });
            }
            let stroke = if is_first_straight {
                Stroke::Control
            } else {
                Stroke::Error
            };
            let top = piece.height + PADDING;
            piece.line(&[(0.0, piece.height), (0.0, top)], stroke, false);
            // The spine keeps some of the room free on its left.
            let room = if is_first_straight {
                self.room * 0.75
            } else {
                self.room
            };
            let ways = fan(ways, Parting::Choice { is_first_straight }, room);
            piece.is_dead_end = ways.is_dead_end;
            piece.put(ways, 0.0, top);
        }
        match &attempt.finally {
            Some(finally) => {
                let mut cleanup = self.handler(finally, Look::Finally);
                cleanup.is_dead_end |= piece.is_dead_end;
                piece.then(cleanup)
            }
            None => piece,
        }
    }

    fn exit(self, exit: &Exit, part: &Part) -> Piece {
        let card = |look| Card::of(part, look).text(&part.title, Ink::Code);
        self.card(match exit {
            Exit::Break(_) => card(Look::Jump).text("leave the loop", Ink::Note),
            Exit::Continue(_) => card(Look::Jump).text("next round", Ink::Note),
            Exit::Return if self.depth > 0 => {
                card(Look::Jump).text("leave the sub-workflow", Ink::Note)
            }
            Exit::Return => card(Look::Success),
            Exit::ReturnErr(_) => card(Look::Failure),
            Exit::Throw(_) => card(Look::Throw),
        })
    }
}

fn has_continue(part: &Part) -> bool {
    part.any(&|part| matches!(part.form, Form::Exit(Exit::Continue(_))))
}

/// Adds the sites of all that a folded part hides.
fn sites_inside(part: &Part, sites: &mut Vec<u32>) {
    for inner in part.bodies().into_iter().flatten() {
        for part in inner.undos().map(|(undo, _)| undo).chain([inner]) {
            sites.extend(part.site.map(|site| site.0));
            sites_inside(part, sites);
        }
    }
}
