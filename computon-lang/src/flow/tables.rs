//! Adding to a plan's tables.

use std::rc::Rc;

use crate::colour::Colour;
use crate::plan::{
    Edge, EdgeId, Fields, Label, LabelId, Read, ReadId, SiteId, Tables, Value, ValueId,
};
use crate::syntax::{Access, Word, error_word};
use crate::{Code, Diagnostic, Loc};

impl Tables {
    pub(super) fn new_value(
        &mut self,
        word: &Word,
        at: Loc,
        colour: Option<Rc<Colour>>,
    ) -> ValueId {
        self.values.add(Value {
            name: word.clone(),
            at,
            colour,
            is_reference: false,
            is_lasting: false,
            is_matched: false,
            is_untyped: false,
            is_exclusive: false,
            is_aliased: false,
            lenders: Vec::new(),
            is_needed: false,
            status: None,
        })
    }

    /// A read for which the computon has an edge.
    pub(super) fn new_read(&mut self, value: ValueId, access: Access, at: Loc) -> ReadId {
        self.reads.add(Read {
            value,
            access,
            at,
            port: at.start,
            is_drawn: true,
            feeds: None,
            changes: None,
            may_change: false,
            fields: Fields::ALL,
            is_replaced: false,
        })
    }

    pub(crate) fn new_undrawn_read(&mut self, value: ValueId, access: Access, at: Loc) -> ReadId {
        let read = self.new_read(value, access, at);
        self.reads[read].is_drawn = false;
        read
    }

    /// A read that only hands a value on to a parameter, or to a port of a net.
    pub(super) fn new_feed(&mut self, value: ValueId, target: ValueId, at: Loc) -> ReadId {
        let read = self.new_read(value, Access::Own, at);
        self.reads[read].feeds = Some(target);
        read
    }

    /// Its arguments are added when the label is closed.
    pub(super) fn new_edge(&mut self, label: LabelId) -> EdgeId {
        let args = Vec::new();
        self.edges.add(Edge { label, args })
    }

    /// A label for failures, and the value of their error.
    pub(super) fn new_failure_label(&mut self, at: Loc) -> (LabelId, ValueId) {
        let error = self.new_value(&error_word(), at, None);
        let label = self.labels.add(Label {
            params: vec![error],
            is_failure: true,
            renew: None,
        });
        (label, error)
    }

    pub(super) fn next_site(&self) -> SiteId {
        SiteId(u32::try_from(self.sites.len()).unwrap_or(u32::MAX))
    }

    pub(super) fn colour(&self, value: ValueId) -> Option<&Rc<Colour>> {
        self.values[value].colour.as_ref()
    }

    pub(super) fn colour_text(&self, value: ValueId) -> &str {
        self.colour(value).map_or("_", |colour| &colour.text)
    }

    /// Gives a value what is known of the type of one that it takes the place of.
    pub(super) fn inherit(&mut self, earlier: ValueId, later: ValueId) {
        self.values[later].is_exclusive |= self.values[earlier].is_exclusive;
        let earlier = &self.values[earlier];
        if !earlier.is_untyped {
            return;
        }
        // A lender that is younger than the later value may not exist where that does.
        let mut lenders = earlier.lenders.clone();
        lenders.retain(|lender| *lender < later);
        let later = &mut self.values[later];
        later.is_untyped = true;
        later.lenders.extend(lenders);
        later.lenders.sort_unstable();
        later.lenders.dedup();
    }

    /// Gives `target` the colour of a value written at `at`, or the error if it has another.
    pub(super) fn agree(&mut self, value: ValueId, target: ValueId, at: Loc) -> Option<Diagnostic> {
        let colour = self.colour(value)?.clone();
        let declared_at = self.values[value].at;
        let target = &mut self.values[target];
        let Some(other) = &target.colour else {
            target.colour = Some(colour);
            target.at = declared_at;
            return None;
        };
        if other.reads(&colour) {
            return None;
        }
        let message = format!(
            "`{}` is `{}` here, but `{}` on another way to the same place",
            target.name, colour.text, other.text
        );
        let error = Diagnostic::new(Code::ColourMismatch, at, message)
            .related(target.at, format!("this is `{}`", other.text))
            .help(CHANGE_OR_RENAME);
        Some(error)
    }
}

pub const CHANGE_OR_RENAME: &str =
    "change one of the types, or rename one if these are different values";
