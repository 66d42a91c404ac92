//! Boxes with text in a fixed-width font, whose size is known without the font.

use computon_core::render::layout::Size;

use crate::chart::{Mention, Part, PartId};

/// The advance of the widest common fixed-width fonts, in ems.
const ADVANCE: f64 = 0.605;
/// Text is wrapped at this many cells, and cut short after some lines. A tooltip has all of it.
const CELLS: usize = 30;
const MOST_LINES: usize = 4;
const MOST_BADGE_CELLS: usize = 40;
pub const BADGE_PADDING: f64 = 5.0;

/// What a box stands for, which decides its shape and its colours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Start,
    Success,
    Failure,
    Throw,
    Jump,
    Step,
    /// An extern workflow, or a sub-workflow that is folded.
    Workflow,
    Sleep,
    Signal,
    /// A `let` or an assignment.
    Let,
    Decision,
    /// The text on a line.
    Label,
    // The rest are the headings of frames.
    Open,
    Group,
    Sides,
    Loop,
    /// A frame with others behind it.
    Stack,
    Try,
    Catch,
    Finally,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    Name,
    Code,
    Note,
    /// With its point in the chart's links.
    Read(usize),
    Write(usize),
    Badge,
}

pub struct Word {
    pub text: String,
    pub ink: Ink,
}

pub struct Card {
    pub look: Look,
    pub lines: Vec<Vec<Word>>,
    pub tooltip: String,
    pub part: Option<PartId>,
    /// The sites of the steps and decisions that it stands for, its own first.
    pub sites: Vec<u32>,
    /// The name of the sub-workflow that a click opens or folds.
    pub toggles: Option<String>,
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub can_fail: bool,
    pub is_undo: bool,
    /// The class for what a trace says of it.
    pub outcome: Option<&'static str>,
}

impl Ink {
    pub fn font(self) -> f64 {
        if self == Self::Name { 13.0 } else { 11.0 }
    }
}

impl Word {
    pub fn width(&self) -> f64 {
        let padding = if self.ink == Ink::Badge {
            2.0 * BADGE_PADDING
        } else {
            0.0
        };
        cells(&self.text) as f64 * self.ink.font() * ADVANCE + padding
    }
}

/// The space between two words of a line.
pub const SPACE: f64 = 6.0;

pub fn line_size(line: &[Word]) -> Size {
    let mut size = Size {
        width: -SPACE,
        height: 0.0,
    };
    for word in line {
        let leading = if word.ink == Ink::Badge { 6.0 } else { 3.0 };
        size.width += word.width() + SPACE;
        size.height = size.height.max(word.ink.font() + leading);
    }
    size
}

impl Card {
    pub fn new(look: Look) -> Self {
        Self {
            look,
            lines: Vec::new(),
            tooltip: String::new(),
            part: None,
            sites: Vec::new(),
            toggles: None,
            reads: Vec::new(),
            writes: Vec::new(),
            can_fail: false,
            is_undo: false,
            outcome: None,
        }
    }

    /// A card without text that is tied to a part and its data.
    pub fn of(part: &Part, look: Look) -> Self {
        Self {
            part: Some(part.id),
            sites: Vec::from_iter(part.site.map(|site| site.0)),
            reads: points(&part.reads),
            writes: points(&part.writes),
            ..Self::new(look)
        }
    }

    fn tell(&mut self, text: &str) {
        if !self.tooltip.is_empty() {
            self.tooltip.push('\n');
        }
        self.tooltip.push_str(text);
    }

    #[must_use]
    pub fn text(mut self, text: &str, ink: Ink) -> Self {
        if !text.is_empty() {
            self.tell(text);
        }
        for text in wrap(text, CELLS, MOST_LINES) {
            self.lines.push(vec![Word { text, ink }]);
        }
        self
    }

    #[must_use]
    pub fn badges(mut self, badges: &[String]) -> Self {
        let mut words = Vec::new();
        for badge in badges {
            self.tell(badge);
            let text = cut(badge, MOST_BADGE_CELLS);
            words.push(Word {
                text,
                ink: Ink::Badge,
            });
        }
        self.flow(words);
        self
    }

    /// Adds `a, b → c`.
    #[must_use]
    pub fn data(mut self, reads: &[Mention], writes: &[Mention]) -> Self {
        let mut words = listed(reads, Ink::Read);
        if !writes.is_empty() {
            words.push(Word {
                text: "→".to_owned(),
                ink: Ink::Note,
            });
            words.extend(listed(writes, Ink::Write));
        }
        for (verb, mentions) in [("reads", reads), ("writes", writes)] {
            let names: Vec<_> = mentions.iter().map(|it| it.name.as_str()).collect();
            if !names.is_empty() {
                self.tell(&format!("{verb} {}", names.join(", ")));
            }
        }
        self.flow(words);
        self
    }

    /// Adds a list of values, of which the start and the end each have only one.
    #[must_use]
    pub fn values(mut self, values: &[Mention], ink: fn(usize) -> Ink) -> Self {
        self.flow(listed(values, ink));
        self
    }

    /// Adds words on as few new lines as they fit on.
    fn flow(&mut self, words: Vec<Word>) {
        let mut room = 0;
        for word in words {
            let needed = cells(&word.text) + 1;
            if needed > room {
                self.lines.push(Vec::new());
                room = CELLS - 2;
            }
            room = room.saturating_sub(needed);
            if let Some(line) = self.lines.last_mut() {
                line.push(word);
            }
        }
    }

    pub fn text_size(&self) -> Size {
        let mut size = Size::default();
        for line in self.lines.iter().map(|line| line_size(line)) {
            size.width = size.width.max(line.width);
            size.height += line.height;
        }
        size
    }

    pub fn size(&self) -> Size {
        let text = self.text_size();
        let (across, down, narrowest) = match self.look {
            Look::Label => (3.0, 0.0, 0.0),
            Look::Step => (10.0, 6.0, 96.0),
            Look::Workflow => (14.0, 9.0, 96.0),
            Look::Signal => (18.0, 6.0, 96.0),
            Look::Decision => (16.0, 6.0, 0.0),
            Look::Start | Look::Success | Look::Failure | Look::Throw => (14.0, 6.0, 0.0),
            Look::Let => (7.0, 3.0, 0.0),
            Look::Jump | Look::Sleep => (12.0, 4.0, 0.0),
            Look::Open
            | Look::Group
            | Look::Sides
            | Look::Loop
            | Look::Stack
            | Look::Try
            | Look::Catch
            | Look::Finally => (10.0, 4.0, 0.0),
        };
        Size {
            width: (text.width + 2.0 * across).max(narrowest).ceil(),
            height: text.height + 2.0 * down,
        }
    }
}

pub fn points(mentions: &[Mention]) -> Vec<usize> {
    mentions.iter().map(|mention| mention.point).collect()
}

fn listed(mentions: &[Mention], ink: fn(usize) -> Ink) -> Vec<Word> {
    let mut words = Vec::new();
    for (index, mention) in mentions.iter().enumerate() {
        let comma = if index + 1 < mentions.len() { "," } else { "" };
        words.push(Word {
            text: cut(&mention.name, CELLS) + comma,
            ink: ink(mention.point),
        });
    }
    words
}

/// From Hangul on, most characters are wide or come from another font.
fn cells_of(character: char) -> usize {
    if character < '\u{1100}' || matches!(character, '→' | '…') {
        1
    } else {
        2
    }
}

fn cells(text: &str) -> usize {
    text.chars().map(cells_of).sum()
}

/// How many bytes of a text fit into some cells.
fn fitting(text: &str, room: usize) -> usize {
    let mut used = 0;
    for (at, character) in text.char_indices() {
        used += cells_of(character);
        if used > room {
            return at;
        }
    }
    text.len()
}

fn cut(text: &str, room: usize) -> String {
    if fitting(text, room) == text.len() {
        return text.to_owned();
    }
    format!("{}…", &text[..fitting(text, room - 1)])
}

/// Breaks a text at blanks, or else after punctuation, or else anywhere.
pub fn wrap(text: &str, room: usize, most_lines: usize) -> Vec<String> {
    let text = text.replace(char::is_whitespace, " ");
    let mut rest = text.as_str();
    let mut lines = Vec::new();
    while !rest.is_empty() {
        let end = fitting(rest, room);
        if end == rest.len() || lines.len() + 1 == most_lines {
            lines.push(cut(rest, room));
            break;
        }
        let line = &rest[..end];
        let is_late = |at: &usize| *at > end / 3;
        let blank = if rest[end..].starts_with(' ') {
            Some(end)
        } else {
            line.rfind(' ')
        };
        let after = |marks: &[char]| line.rfind(marks).map(|at| at + 1).filter(is_late);
        let end = blank
            .filter(is_late)
            .or(after(&['(', '.']))
            .or(after(&['_', ':']))
            .unwrap_or(end);
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}
