//! Writes the atoms and their comments, and breaks each group that does not fit on its line.

use super::Style;
use super::atoms::{Atom, Atoms};
use super::layout::Mark;
use super::spacing::Spacing;
use crate::source::Kind;

/// The width of what can never be on one line.
const ENDLESS: usize = usize::MAX / 2;

struct Printer<'a> {
    style: Style,
    ending: &'a str,
    text: String,
    column: usize,
    level: usize,
    /// The level of the line that the next atom is to start, and whether a blank line may come first.
    pending: Option<(usize, bool)>,
}

/// The text between the delimiters of a block whose first line is indented to a `level`.
pub fn print(
    atoms: &Atoms,
    spacing: &Spacing,
    marks: &[Mark],
    style: Style,
    level: usize,
    ending: &str,
) -> String {
    let widths = Widths::of(atoms, spacing, marks);
    let mut printer = Printer {
        style,
        ending,
        text: String::new(),
        column: 0,
        level,
        pending: None,
    };
    let mut broken = Vec::new();
    for (position, mark) in marks.iter().enumerate() {
        match *mark {
            Mark::Atom(index) => {
                let follows_opener = index == 0 || matches!(atoms.0[index - 1].kind, Kind::Open(_));
                printer.atom(&atoms.0[index], spacing.spaces[index], follows_opener);
            }
            Mark::Begin(limit) => {
                let (first, width) = widths.groups[position];
                let start = match first {
                    Some(first) => printer.start_of(&atoms.0[first], spacing.spaces[first]),
                    None => printer.column,
                };
                let end = start + width + widths.tails[position];
                broken.push(width > limit || end > style.max_width);
            }
            Mark::End => _ = broken.pop(),
            Mark::Break if broken.last() == Some(&true) => {
                printer.pending = Some((printer.level, false))
            }
            Mark::Break => {}
            Mark::Line => printer.pending = Some((printer.level, true)),
            Mark::Indent => printer.level += 1,
            Mark::Dedent => printer.level -= 1,
        }
    }
    printer.text
}

impl Printer<'_> {
    /// The level of the line that an atom starts, if it starts one.
    fn level_of(&self, atom: &Atom) -> Option<usize> {
        // A comment can force a break where the layout has none.
        let forced = atom.gap.breaks_line().then_some(self.level + 1);
        self.pending.map(|(level, _)| level).or(forced)
    }

    fn start_of(&self, atom: &Atom, has_space: bool) -> usize {
        match self.level_of(atom) {
            Some(level) => level * self.style.tab_spaces,
            None => self.column + usize::from(has_space),
        }
    }

    fn atom(&mut self, atom: &Atom, has_space: bool, follows_opener: bool) {
        let gap = &atom.gap;
        for comment in &gap.trailing {
            self.write(" ");
            self.write(comment);
        }
        if let Some(level) = self.level_of(atom) {
            let is_closer = matches!(atom.kind, Kind::Close(_));
            let keeps_blanks = self.pending.is_some_and(|(_, keeps)| keeps) || gap.breaks_line();
            let inner = level + usize::from(is_closer && self.pending.is_some());
            for (position, line) in gap.lines.iter().enumerate() {
                let is_at_edge = (position == 0 && follows_opener)
                    || (position + 1 == gap.lines.len() && is_closer);
                if !line.is_empty() {
                    self.start_line(inner);
                    self.write(&line.join(" "));
                } else if keeps_blanks && !is_at_edge {
                    self.text += self.ending;
                }
            }
            self.start_line(level);
        } else if has_space || (!gap.leading.is_empty() && !follows_opener) {
            self.write(" ");
        }
        self.pending = None;
        for comment in &gap.leading {
            self.write(comment);
            self.write(" ");
        }
        self.write(&atom.text);
    }

    fn start_line(&mut self, level: usize) {
        self.text += self.ending;
        self.text += &self.style.margin(level);
        self.column = level * self.style.tab_spaces;
    }

    fn write(&mut self, text: &str) {
        self.text += text;
        match text.rsplit_once('\n') {
            Some((_, last_line)) => self.column = last_line.chars().count(),
            None => self.column += text.chars().count(),
        }
    }
}

/// By the position of each group's `Begin`.
struct Widths {
    /// Its first atom unless a break comes first, and its width on one line.
    groups: Vec<(Option<usize>, usize)>,
    /// The width of what follows it, up to the next place where the line can break.
    tails: Vec<usize>,
}

/// A group that is being measured.
#[derive(Default)]
struct Open {
    begin: usize,
    /// The position of its first atom among the marks.
    first: Option<usize>,
    width: usize,
    starts_with_break: bool,
}

impl Widths {
    fn of(atoms: &Atoms, spacing: &Spacing, marks: &[Mark]) -> Self {
        let add = |a: usize, b: usize| a.saturating_add(b).min(ENDLESS);
        // The space or the comments before a group's first atom are not inside the group.
        let before = |index: usize| match atoms.0[index].gap.breaks_line() {
            true => ENDLESS,
            false => usize::from(spacing.spaces[index]),
        };
        let mut groups = vec![(None, 0); marks.len()];
        let mut ends = Vec::new();
        let mut open = vec![Open::default()];
        for (position, mark) in marks.iter().enumerate() {
            let (first, width) = match *mark {
                Mark::Begin(_) => {
                    open.push(Open {
                        begin: position,
                        ..Open::default()
                    });
                    continue;
                }
                Mark::End => {
                    let group = open.pop().unwrap_or_default();
                    groups[group.begin] = (
                        group.first.filter(|_| !group.starts_with_break),
                        group.width,
                    );
                    ends.push((group.begin, position));
                    // A group that breaks by its own limit breaks those around it too.
                    let is_long =
                        matches!(marks[group.begin], Mark::Begin(limit) if group.width > limit);
                    (group.first, if is_long { ENDLESS } else { group.width })
                }
                Mark::Atom(index) => (Some(index), width_of(&atoms.0[index])),
                Mark::Line => (None, ENDLESS),
                Mark::Break | Mark::Indent | Mark::Dedent => (None, 0),
            };
            let Some(group) = open.last_mut() else {
                continue;
            };
            if group.first.is_some() || group.starts_with_break {
                group.width = add(group.width, first.map_or(0, before));
            }
            group.starts_with_break |= group.first.is_none() && matches!(mark, Mark::Break);
            group.first = group.first.or(first);
            group.width = add(group.width, width);
        }

        let mut following = vec![0; marks.len() + 1];
        for (position, mark) in marks.iter().enumerate().rev() {
            following[position] = match *mark {
                Mark::Break | Mark::Line => 0,
                Mark::Atom(index)
                    if before(index) == ENDLESS || width_of(&atoms.0[index]) == ENDLESS =>
                {
                    0
                }
                Mark::Atom(index) => {
                    before(index) + width_of(&atoms.0[index]) + following[position + 1]
                }
                Mark::Begin(_) | Mark::End | Mark::Indent | Mark::Dedent => following[position + 1],
            };
        }
        let mut tails = vec![0; marks.len()];
        for (begin, end) in ends {
            tails[begin] = following[end];
        }
        Self { groups, tails }
    }
}

/// The width of an atom and the comments before it on its line.
fn width_of(atom: &Atom) -> usize {
    let texts = || atom.gap.leading.iter().copied().chain([&*atom.text]);
    if texts().any(|text| text.contains('\n')) {
        return ENDLESS;
    }
    texts().map(|text| text.chars().count()).sum::<usize>() + atom.gap.leading.len()
}
