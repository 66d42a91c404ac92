//! `for`, with its results and its concurrent items.

use std::rc::Rc;

use super::conditions::Inspection;
use super::jumps::stops_others;
use super::loops::Top;
use crate::colour::Colour;
use crate::flow::Walker;
use crate::flow::labels::Frame;
use crate::flow::scope::{BindingId, Mark, State};
use crate::plan::{For, JumpStyle, Kind, Leaf, Node, Subject, ValueId};
use crate::syntax::{self, Access, Changes, Expr, ExprKind, Jump, Name, Pattern, Word};
use crate::{Code, Diagnostic, Loc};
use computon_core::GroupKind;

impl<'a> Walker<'a> {
    /// With a `limit`, the items run side by side.
    pub(super) fn for_form(&mut self, whole: &'a Expr, limit: Option<&Rc<syntax::Code>>) -> Node {
        match limit {
            Some(_) => self.forking(|walker| walker.items(whole, limit)),
            None => self.items(whole, None),
        }
    }

    fn items(&mut self, whole: &'a Expr, limit: Option<&Rc<syntax::Code>>) -> Node {
        let ExprKind::For {
            pattern,
            subject,
            body,
            results,
        } = &whole.kind
        else {
            return self.walk(whole);
        };
        let limit = limit.map(|limit| self.undrawn(limit));
        let is_concurrent = limit.is_some();
        let mut matched = self.subject(subject, Inspection::FOR);
        if self.around.changes == Some(Changes::InPlace)
            && matches!(matched.subject, Subject::Code(_))
        {
            // What the body changes gets no copy for the head's sake. rustc says if the head
            // borrows it.
            let written = self.environment.written_in(body).into_iter();
            let written: Vec<_> = written
                .filter_map(|name| Some(self.scope[self.scope.find(&name.word)?].value))
                .collect();
            matched.lenders.retain(|lender| !written.contains(lender));
        }
        self.findings.is_async |= subject.is_stream;
        let start = self.start();
        let done = self.open_label();
        let carried = if is_concurrent {
            Vec::new()
        } else {
            self.to_carry(body, Some(pattern))
        };
        let top = self.open_loop(&carried, whole.at);
        let exit = self.edge(done, whole.at);
        let binds = self.bind_pattern(pattern, &matched);
        if let Subject::Value(list) = matched.subject
            && let [item] = binds[..]
            && !subject.is_stream
        {
            self.scope
                .inputs
                .lists
                .push((self.tables.reads[list].value, item));
        }

        let round = self.scope.mark();
        let depth = self.labels.frames.len();
        self.labels.frames.push(Frame::Loop {
            name: whole.label.as_ref().map(|label| label.word.id),
            again: top.again,
            done,
        });
        let items = is_concurrent.then_some(top.mark);
        let mut parts = vec![self.within(
            |around| around.items = items.or(around.items),
            |walker| walker.walk_single(body, Code::LoopMismatch),
        )];
        if is_concurrent {
            self.forbid_escapes_but(start, "an item of a concurrent `for`", |escape| {
                stops_others(escape) || (escape.jump == Jump::Continue && escape.depth == depth)
            });
        }
        self.labels.frames.pop();
        let written = self.scope.written_since(top.mark);
        let left = self.scope.unread(&self.scope.written_since(round));

        let results = results
            .as_ref()
            .map(|name| (name, self.tables.new_value(&name.word, name.into(), None)));
        let mut collected = None;
        if let Some((name, list)) = results
            && parts[0].outs > 0
        {
            collected = self.output_of_round(name, &left, &top, round);
            parts.extend(collected.map(|output| self.collect(name, list, output, &top)));
        }
        if is_concurrent {
            self.scope.rewind(top.mark);
            self.forbid_carrying(&left, collected, pattern);
            for &binding in written.iter().filter(|it| Some(**it) != collected) {
                let word = self.scope[binding].word.clone();
                if !pattern.binds(&word) {
                    self.warn_of_dropped_change(&parts[0], &word, "the items run side by side");
                }
            }
            self.forbid_carrying_on_continue(&left, &top);
        }
        let body = self.then_jump(
            Node::sequence(parts, body.at),
            top.again,
            JumpStyle::Plumbing,
        );
        self.carry(&top);
        self.leave_loop(done, written);
        if let Some((name, list)) = results {
            self.scope.write(name, list, name.into());
            self.note_name(name, list, true);
            self.expect_reader(name, list, Some(name));
        }

        let each = For {
            site: self.site(whole.serial, || "for".to_owned()),
            subject: matched.subject,
            lenders: matched.lenders,
            pattern: pattern.clone(),
            binds,
            limit,
            is_sequential: self.around.is_sequential,
            is_stream: subject.is_stream,
            entry: top.entry,
            exit,
            body,
            results: results.map(|(_, list)| list),
        };
        let keyword = if subject.is_stream {
            "for await"
        } else {
            "for"
        };
        let label = format!("{keyword} {} in {}", pattern.text, subject.code.text);
        let node = Node::simple(Kind::For(each.into()), whole.keyword);
        self.group(whole, GroupKind::Loop, label, node)
    }

    /// The one output that `-> name` collects, among those that the body has `left` unread.
    fn output_of_round(
        &mut self,
        name: &Name,
        left: &[BindingId],
        top: &Top,
        round: Mark,
    ) -> Option<BindingId> {
        let mut outputs = left.to_vec();
        if outputs.is_empty() {
            outputs = self
                .scope
                .in_state(&self.scope.written_since(round), State::Spare);
        }
        // Values that are dropped on purpose or carried count only if there is nothing else.
        prefer(&mut outputs, |it| {
            !self.scope[it].word.text.starts_with('_')
        });
        prefer(&mut outputs, |it| self.carried_as(it, top).is_none());
        let (code, help) = match outputs[..] {
            [only] => return Some(only),
            [] => (
                Code::MissingOutput,
                "end the body with a step that writes a value, or drop the `->`",
            ),
            _ => (
                Code::AmbiguousWiring,
                "have one step return them together, or start the others' names with `_`",
            ),
        };
        let outputs = self.scope.list(&outputs);
        let message =
            format!("`-> {name}` collects the body's one output, but the body leaves {outputs}");
        self.report
            .give_up(Diagnostic::new(code, name, message).help(help));
        None
    }

    /// The binding at the top of a loop that has the name of another.
    fn carried_as(&self, binding: BindingId, top: &Top) -> Option<BindingId> {
        let mut carried = top.carried.iter().copied();
        carried.find(|it| self.scope[*it].word == self.scope[binding].word)
    }

    fn collect(&mut self, name: &Name, results: ValueId, output: BindingId, top: &Top) -> Node {
        // What is collected is gone, so the next round gets the old value of that name.
        if let Some(carried) = self.carried_as(output, top) {
            self.scope.set(self.scope[output].word.id, Some(carried));
        }
        let value = self.scope[output].value;
        let item = self.tables.values[value].clone();
        let list = &mut self.tables.values[results];
        list.is_untyped = item.is_untyped;
        list.colour = item
            .colour
            .filter(|_| !item.is_untyped)
            .map(|it| Colour::list_of(&it).into());
        let item = self.tables.new_read(value, Access::Own, name.into());
        Node::leaf(Leaf::Collect { item, results }, name.into())
    }

    /// Reports each value from before a concurrent `for` that its items would all overwrite.
    fn forbid_carrying(
        &mut self,
        left: &[BindingId],
        collected: Option<BindingId>,
        pattern: &Pattern,
    ) {
        for &binding in left {
            let word = &self.scope[binding].word;
            if Some(binding) != collected
                && self.scope.find_value(word).is_some()
                && !pattern.binds(word)
            {
                self.report.error(carried_by_items(
                    &self.scope[binding].word,
                    self.scope[binding].at,
                ));
            }
        }
    }

    /// The same for the items that end in `continue`. Whether a value on such a way is lost is only
    /// known later, since the rest of the body may read it.
    fn forbid_carrying_on_continue(&mut self, left_at_end: &[BindingId], top: &Top) {
        for binding in self.scope.unread(&self.labels.written_towards(top.again)) {
            let found = &self.scope[binding];
            if !found.word.text.starts_with('_')
                && !left_at_end.contains(&binding)
                && self.scope.find_value(&found.word).is_some()
            {
                self.report
                    .deferred
                    .conflicts
                    .push((found.value, carried_by_items(&found.word, found.at)));
            }
        }
    }
}

/// Keeps only the bindings that are preferred, if there are any.
fn prefer(bindings: &mut Vec<BindingId>, is_preferred: impl Fn(BindingId) -> bool) {
    if bindings.iter().any(|binding| is_preferred(*binding)) {
        bindings.retain(|binding| is_preferred(*binding));
    }
}

pub(super) fn carried_by_items(word: &Word, at: Loc) -> Diagnostic {
    let message =
        format!("the items of a concurrent `for` run side by side, and each writes `{word}`");
    let help = "no value is carried: collect them with `-> results`, or drop `#[concurrent]`";
    Diagnostic::new(Code::WriteConflict, at, message).help(help)
}
