//! Whether a space stands between two atoms on one line.
//!
//! Each atom gets a class from what comes before it, so that `-` is binary after an operand and a
//! prefix elsewhere. The classes of two neighbours then decide. Only a macro knows what its
//! arguments mean, so those keep the spaces that they have.

use super::atoms::Atoms;
use super::structure::Structure;
use crate::source::Kind;

/// The operators of several characters, the longest first.
const COMPOUNDS: [&str; 24] = [
    "<<=", ">>=", "..=", "...", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=",
    "*=", "/=", "%=", "^=", "&=", "|=", "<<", ">>", "..",
];

/// The words of Rust after which an operand starts.
const KEYWORDS: [&str; 21] = [
    "as", "async", "break", "const", "continue", "do", "dyn", "else", "for", "if", "impl", "in",
    "let", "loop", "match", "move", "mut", "ref", "return", "unsafe", "while",
];

/// How far a `<` may be from its `>`.
const MAX_GENERICS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Keyword,
    Open,
    Close,
    /// The `]` of an attribute.
    EndOfAttribute,
    /// `,`, `;` and `:`.
    Separator,
    Binary,
    Prefix,
    Postfix,
    /// `.`, `::`, `..` and the `!` of a macro.
    Tight,
    OpenAngle,
    CloseAngle,
    OpenParameters,
    CloseParameters,
}

pub struct Spacing {
    pub classes: Vec<Class>,
    /// For each atom, whether a space comes before it.
    pub spaces: Vec<bool>,
    /// For each atom, whether it stands among the arguments of a macro.
    pub in_macro: Vec<bool>,
    /// For each atom, whether it is between `<` and `>`, or a closure's bars, in its own group.
    pub is_enclosed: Vec<bool>,
}

/// What is open within one pair of delimiters.
#[derive(Clone, Copy, Default)]
struct Level {
    angles: usize,
    in_parameters: bool,
    in_macro: bool,
    /// Whether it holds only types, as a signature does.
    in_types: bool,
}

impl Spacing {
    pub fn new(atoms: &Atoms, structure: &Structure) -> Self {
        let mut spacing = Self {
            classes: Vec::new(),
            spaces: Vec::new(),
            in_macro: Vec::new(),
            is_enclosed: Vec::new(),
        };
        for item in &structure.items {
            let mut level = Level::default();
            let mut outer = Vec::new();
            let mut before = Class::Open;
            let mut index = item.atoms.start;
            while index < item.atoms.end {
                if outer.is_empty() {
                    level.in_types = index >= item.name && item.equals.is_none_or(|it| index <= it);
                }
                if structure.rows.contains(&index) {
                    before = Class::Separator;
                }
                let (class, length) = classify(atoms, structure, index, before, &mut level);
                let has_space = match (level.in_macro, before, class) {
                    (true, Class::Open, _) | (true, _, Class::Close) => {
                        is_spaced(atoms, index, before, class)
                    }
                    (true, ..) if matches!(atoms.text(index - 1), "," | ";") => true,
                    (true, ..) => !atoms.0[index].gap.is_empty,
                    (false, ..) => is_spaced(atoms, index, before, class),
                };
                for part in 0..length {
                    spacing.classes.push(class);
                    spacing.spaces.push(part == 0 && has_space);
                    spacing.in_macro.push(level.in_macro);
                    spacing
                        .is_enclosed
                        .push(level.angles > 0 || level.in_parameters);
                }
                match atoms.0[index].kind {
                    Kind::Open(_) => {
                        outer.push(level);
                        let follows_bang = before == Class::Tight && atoms.text(index - 1) == "!";
                        level = Level {
                            in_macro: level.in_macro || follows_bang,
                            in_types: level.in_types && atoms.text(index) == "(",
                            ..Level::default()
                        };
                    }
                    Kind::Close(_) => level = outer.pop().unwrap_or_default(),
                    _ => {}
                }
                before = class;
                index += length;
            }
        }
        spacing.classes.push(Class::Close);
        spacing.spaces.push(false);
        spacing
    }
}

/// The class of what starts at an atom, and how many atoms that has.
fn classify(
    atoms: &Atoms,
    structure: &Structure,
    index: usize,
    before: Class,
    level: &mut Level,
) -> (Class, usize) {
    if let Some(length) = structure.operators.get(&index) {
        level.angles = 0;
        level.in_parameters = false;
        return (Class::Binary, *length);
    }
    let atom = &atoms.0[index];
    let previous = atoms.text(index.wrapping_sub(1));
    let class = match atom.kind {
        Kind::Punct(_) => return punctuation(atoms, structure, index, before, level),
        Kind::Open(_) => Class::Open,
        Kind::Close(']') if closes_attribute(atoms, index) => Class::EndOfAttribute,
        Kind::Close(_) => Class::Close,
        _ if KEYWORDS.contains(&&*atom.text) => Class::Keyword,
        _ if atom.text == "await" && previous == "for" => Class::Keyword,
        _ if structure.keywords.contains(&index)
            && matches!(
                &*atom.text,
                "throw" | "catch" | "context" | "workflow" | "fn" | "signal"
            ) =>
        {
            Class::Keyword
        }
        // A lifetime, after which a type starts.
        _ if atom.kind == Kind::Word && atom.text.starts_with('\'') && previous == "&" => {
            Class::Keyword
        }
        _ => Class::Word,
    };
    (class, 1)
}

fn closes_attribute(atoms: &Atoms, closer: usize) -> bool {
    let opener = match atoms.0[closer - 1].kind {
        Kind::Open(_) => Some(closer - 1),
        _ => atoms.0[closer - 1].parent,
    };
    opener.is_some_and(|opener| atoms.text(opener.wrapping_sub(1)) == "#")
}

fn punctuation(
    atoms: &Atoms,
    structure: &Structure,
    index: usize,
    before: Class,
    level: &mut Level,
) -> (Class, usize) {
    let follows_operand = matches!(
        before,
        Class::Word | Class::Close | Class::Postfix | Class::CloseAngle
    );
    let spelling = operator_at(atoms, structure, index);
    let single = match atoms.text(index) {
        ">" if level.angles > 0 => {
            level.angles -= 1;
            Some(Class::CloseAngle)
        }
        "<" if level.in_types
            || !follows_operand
            || opens_generics(atoms, structure, index, level) =>
        {
            level.angles += 1;
            Some(Class::OpenAngle)
        }
        "|" if level.in_parameters => {
            level.in_parameters = false;
            Some(Class::CloseParameters)
        }
        "|" if !follows_operand && !structure.rows.contains(&index) => {
            level.in_parameters = true;
            Some(Class::OpenParameters)
        }
        _ => None,
    };
    if let Some(class) = single {
        return (class, 1);
    }
    let is_followed_by_group = matches!(atoms.0[index + 1].kind, Kind::Open(_));
    let class = match spelling {
        "," | ";" | ":" => Class::Separator,
        "." | "::" | ".." | "..=" | "..." => Class::Tight,
        "!" if before == Class::Word && is_followed_by_group => Class::Tight,
        "?" if follows_operand => Class::Postfix,
        "#" | "$" | "!" | "?" => Class::Prefix,
        "&" | "&&" | "*" | "-" | "%" if !follows_operand => Class::Prefix,
        _ => Class::Binary,
    };
    (
        class,
        if COMPOUNDS.contains(&spelling) {
            spelling.len()
        } else {
            1
        },
    )
}

/// The longest operator that starts at an atom.
fn operator_at<'a>(atoms: &'a Atoms, structure: &Structure, index: usize) -> &'a str {
    let is_here = |compound: &&str| {
        (0..compound.len()).all(|part| {
            let at = index + part;
            atoms.text(at) == &compound[part..=part]
                && (part == 0
                    || (atoms.0[at].gap.is_empty && !structure.operators.contains_key(&at)))
        })
    };
    COMPOUNDS
        .into_iter()
        .find(is_here)
        .unwrap_or(atoms.text(index))
}

/// Whether a `<` after a word is that of `Vec<u8>`, and not that of `Low < level`.
fn opens_generics(atoms: &Atoms, structure: &Structure, index: usize, level: &Level) -> bool {
    if level.angles > 0 {
        return true;
    }
    if !atoms.text(index - 1).starts_with(char::is_uppercase)
        || operator_at(atoms, structure, index) != "<"
    {
        return false;
    }
    for next in atoms.level(index + 1..atoms.0.len()).take(MAX_GENERICS) {
        match atoms.text(next) {
            _ if structure.operators.contains_key(&next) => return false,
            ">" if atoms.text(next - 1) != "-" => return true,
            "&" if operator_at(atoms, structure, next) == "&&" => return false,
            "" | ")" | "]" | "{" | "}" | ";" | "|" | "." | "=" => return false,
            _ => {}
        }
    }
    false
}

fn is_spaced(atoms: &Atoms, index: usize, before: Class, class: Class) -> bool {
    use Class::*;
    let previous = atoms.text(index.wrapping_sub(1));
    let text = atoms.text(index);
    // Without its space, `1 .0` would be one number, and `. .` one operator.
    let is_number = previous.starts_with(|it: char| it.is_ascii_digit());
    let could_join = previous.ends_with('.')
        || (is_number
            && atoms
                .text(index + 1)
                .starts_with(|it: char| it.is_ascii_digit()));
    if text == "." && could_join && !atoms.0[index].gap.is_empty {
        return true;
    }
    match (before, class) {
        (Open, Close) => false,
        (Open, _) => previous == "{",
        (_, Close | EndOfAttribute) => text == "}",
        (_, Separator) => false,
        (Separator, CloseAngle | CloseParameters) => false,
        (Separator | Binary | EndOfAttribute | CloseParameters, _) | (_, Binary) => true,
        (Prefix | OpenAngle | OpenParameters, _) => false,
        (Tight, Open) => text == "{",
        (Tight, Keyword) => previous != ":",
        (Tight, _) | (_, Postfix | CloseAngle | CloseParameters) => false,
        (Keyword, OpenAngle) => previous != "for",
        (Keyword, _) => true,
        (_, Tight | OpenAngle) => false,
        (_, Open) => text == "{",
        (_, Word | Keyword | Prefix | OpenParameters) => true,
    }
}
