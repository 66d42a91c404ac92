//! A computon as one string, which is the cheapest thing for the macro to put into a program.
//!
//! The macro and the runtime are released together, so this is neither stable nor a stored format.

use std::fmt::{Display, Write};

use crate::{ColourId, Computon, Group, GroupId, GroupKind, Port, PortId, Unit, UnitKind};

/// Ends each field.
pub const SEPARATOR: char = '\u{1f}';

#[derive(Default)]
struct Writer(String);

impl Writer {
    fn number(&mut self, number: impl Display) {
        _ = write!(self.0, "{number}{SEPARATOR}");
    }

    fn optional(&mut self, number: Option<usize>) {
        self.number(number.map_or(0, |number| number + 1));
    }

    fn text(&mut self, text: &str) {
        self.0 += &text.replace(SEPARATOR, " ");
        self.0.push(SEPARATOR);
    }

    fn list<T>(&mut self, entries: &[T], write: impl Fn(&mut Self, &T)) {
        self.number(entries.len());
        entries.iter().for_each(|entry| write(self, entry));
    }
}

pub fn pack(computon: &Computon) -> String {
    let mut out = Writer::default();
    out.text(computon.name());
    out.list(computon.colours(), |out, colour| out.text(colour));
    out.list(computon.ports(), |out, port| {
        out.text(&port.name);
        out.number(port.colour.index());
    });
    out.list(computon.units(), |out, unit| {
        out.text(&unit.name);
        out.text(unit.kind.name());
        out.number(u8::from(unit.plumbing));
        for ports in [&unit.inputs, &unit.outputs, &unit.notes.reads] {
            out.list(ports, |out, port| out.number(port.index()));
        }
        out.text(&unit.notes.label);
        out.list(&unit.notes.badges, |out, badge| out.text(badge));
        out.optional(unit.notes.group.map(GroupId::index));
        out.optional(unit.notes.site.map(|site| site as usize));
    });
    out.list(computon.groups(), |out, group| {
        out.text(group.kind.name());
        out.text(&group.label);
        out.list(&group.badges, |out, badge| out.text(badge));
        out.optional(group.parent.map(GroupId::index));
    });
    out.list(computon.given_shape.as_slice(), |out, shape| {
        out.number(shape)
    });
    out.0
}

struct Reader<'a>(std::str::Split<'a, char>);

impl Reader<'_> {
    fn text(&mut self) -> Option<String> {
        self.0.next().map(str::to_owned)
    }

    fn number(&mut self) -> Option<usize> {
        self.0.next()?.parse().ok()
    }

    fn optional<T>(&mut self, id: fn(usize) -> T) -> Option<Option<T>> {
        Some(self.number()?.checked_sub(1).map(id))
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    fn ports(&mut self) -> Option<Vec<PortId>> {
        self.list(|input| input.number().map(PortId::new))
    }
}

/// The computon that [`pack`] wrote.
pub fn unpack(packed: &str) -> Option<Computon> {
    let mut input = Reader(packed.split(SEPARATOR));
    let (name, colours) = (input.text()?, input.list(Reader::text)?);
    let ports = input.list(|input| {
        Some(Port {
            name: input.text()?,
            colour: ColourId::new(input.number()?),
        })
    })?;
    let units = input.list(|input| {
        let (name, kind, plumbing) = (
            input.text()?,
            UnitKind::from_name(input.0.next()?)?,
            input.number()? == 1,
        );
        let mut unit = Unit {
            plumbing,
            ..Unit::new(name, kind, input.ports()?, input.ports()?)
        };
        let notes = &mut unit.notes;
        (notes.reads, notes.label, notes.badges) =
            (input.ports()?, input.text()?, input.list(Reader::text)?);
        (notes.group, notes.site) = (
            input.optional(GroupId::new)?,
            input.optional(|site| site as u32)?,
        );
        Some(unit)
    })?;
    let groups = input.list(|input| {
        let (kind, label, badges) = (
            GroupKind::from_name(input.0.next()?)?,
            input.text()?,
            input.list(Reader::text)?,
        );
        Some(Group {
            kind,
            label,
            badges,
            parent: input.optional(GroupId::new)?,
        })
    })?;
    let mut computon = Computon::checked(name, colours, ports, units, groups).ok()?;
    computon.given_shape = input.list(|input| input.0.next()?.parse().ok())?.pop();
    Some(computon)
}
