//! `>>` and `|>`.

use super::scope::{BindingId, Role, State};
use super::{Reading, Start, Walker, title};
use crate::plan::Node;
use crate::syntax::{Expr, Operator};
use crate::{Code, Diagnostic, Edit, Loc, wording};
use computon_core::GroupKind;

/// One `>>`, with what stands on its sides.
struct Meeting<'a> {
    at: Loc,
    left: &'a Expr,
    right: &'a Expr,
    /// The outports that the right side did not read.
    outports: Vec<BindingId>,
    /// Those that only a loop's condition or an undo step has read.
    spare: Vec<BindingId>,
    /// The inports that the left side did not write.
    inports: Vec<Reading>,
    /// The control outports on the left, and the control inports on the right.
    control: (usize, usize),
}

impl<'a> Walker<'a> {
    pub(super) fn sequence(
        &mut self,
        whole: &'a Expr,
        operands: &'a [Expr],
        operators: &[(Operator, Loc)],
    ) -> Node {
        let chain = self.start();
        // After a `>>` nothing before it is left over, so the next need only look this far back.
        let mut open = chain.mark;
        let mut nodes = vec![self.walk(&operands[0])];
        let mut outs = nodes[0].outs;
        for (pair, (operator, at)) in operands.windows(2).zip(operators) {
            let (left, right) = (&pair[0], &pair[1]);
            if outs == 0 {
                let error = Diagnostic::new(
                    Code::NotConnected,
                    right.at,
                    format!("`{}` can never run", title(right)),
                );
                self.doubt(
                    error
                        .related(left.at, "control never comes out of this")
                        .help("remove it, or move it before the jump"),
                );
                self.is_unsure = true;
            }
            let start = self.start();
            let node = if *operator == Operator::Total {
                let outports = self.scope.changes(std::mem::replace(&mut open, start.mark));
                let meeting = Meeting {
                    at: *at,
                    left,
                    right,
                    outports,
                    spare: Vec::new(),
                    inports: Vec::new(),
                    control: (outs, 0),
                };
                self.total(meeting, chain)
            } else {
                self.walk(right)
            };
            self.note_crossing(chain, start);
            if node.ins != outs && outs > 0 {
                self.forbid_escapes(
                    if node.ins > outs { chain } else { start },
                    "a parallel side",
                    false,
                );
            }
            if node.outs == 0 && node.ins < outs {
                let message = format!(
                    "`{}` would end only one of {outs} threads of control",
                    title(right)
                );
                let error = Diagnostic::new(Code::Unsupported, right.at, message);
                self.doubt(error.help("`join` them first, or write the sides with `|`"));
                self.is_unsure = true;
            }
            outs = outs.saturating_sub(node.ins) + node.outs;
            nodes.push(node);
        }
        let is_total = operators
            .iter()
            .all(|(operator, _)| *operator == Operator::Total);
        self.group(
            whole,
            GroupKind::Sequence,
            if is_total { ">>" } else { "|>" },
            Node::sequence(nodes, whole.at),
        )
    }

    /// Walks the right side of a `>>`.
    fn total(&mut self, mut meeting: Meeting<'a>, chain: Start) -> Node {
        let start = self.start();
        let mut aliases = Vec::new();
        for (inport, outport) in self
            .context
            .pairings
            .get(&meeting.right.serial)
            .into_iter()
            .flatten()
        {
            if let Some(outport) = self.scope.find(outport) {
                let (before, found) = (
                    self.scope.find(inport),
                    self.scope.bindings[outport].clone(),
                );
                let alias = self.scope.bind(
                    inport,
                    found.value,
                    found.at,
                    State::Read,
                    Role::StandsFor(outport),
                );
                aliases.push((inport, alias, before));
            }
        }
        let outer = std::mem::replace(&mut self.in_total, true);
        let node = self.walk(meeting.right);
        self.in_total = outer;
        for (inport, alias, before) in aliases {
            if self.scope.find(inport) == Some(alias) {
                self.scope.set(inport.id, before);
            }
        }

        let is_left_over = |reading: &Reading| {
            reading
                .binding
                .is_none_or(|it| self.scope.is_before(it, chain.mark))
        };
        meeting.inports = self
            .free_readings(start)
            .into_iter()
            .filter(is_left_over)
            .collect();
        let all = std::mem::take(&mut meeting.outports);
        meeting.outports = if node.outs > 0 {
            self.unread(&all)
        } else {
            Vec::new()
        };
        meeting.spare = all
            .iter()
            .copied()
            .filter(|it| self.scope.bindings[*it].state == State::Spare)
            .collect();
        meeting.control.1 = node.ins;
        if !meeting.inports.is_empty() {
            // This operator answers for them, so that no `>>` further out does as well.
            let rest = self.readings.split_off(start.readings);
            self.readings.extend(
                rest.into_iter()
                    .filter(|it| meeting.inports.iter().all(|other| other.word != it.word)),
            );
        }
        if self.pair_by_colour(&mut meeting) {
            self.report_left_over(&meeting);
        }
        for outport in all.into_iter().filter(|_| self.diagnostics.is_empty()) {
            self.scope.bindings[outport].state = State::Read;
        }
        node
    }

    /// Pairs the inports whose names have no value. Returns false if that is ambiguous.
    fn pair_by_colour(&mut self, meeting: &mut Meeting) -> bool {
        let fits = |inport: &Reading, outport: BindingId| {
            let [reads, has] = [inport.value, self.scope.bindings[outport].value]
                .map(|it| &self.tables.values[it].colour);
            inport.binding.is_none()
                && reads
                    .as_ref()
                    .zip(has.as_ref())
                    .is_some_and(|(reads, has)| reads.reads(has))
        };
        let mut pairs = Vec::new();
        for inport in &meeting.inports {
            let fitting = |all: &[BindingId]| {
                all.iter()
                    .copied()
                    .filter(|it| fits(inport, *it))
                    .collect::<Vec<_>>()
            };
            let outports = Some(fitting(&meeting.outports)).filter(|it| !it.is_empty());
            let outports = outports.unwrap_or_else(|| fitting(&meeting.spare));
            let Some(&first) = outports.first() else {
                continue;
            };
            let rivals: Vec<_> = meeting
                .inports
                .iter()
                .filter(|rival| fits(rival, first))
                .collect();
            if outports.len() > 1 || rivals.len() > 1 {
                let error = self.ambiguous(meeting, &outports, &rivals);
                self.doubt(error);
                return false;
            }
            pairs.push((inport.word.clone(), first));
        }
        for (inport, outport) in pairs {
            meeting.inports.retain(|other| other.word != inport);
            meeting.outports.retain(|other| *other != outport);
            self.new_pairings.push((
                meeting.right.serial,
                (inport, self.scope.bindings[outport].word.clone()),
            ));
        }
        true
    }

    fn ambiguous(
        &self,
        meeting: &Meeting,
        outports: &[BindingId],
        inports: &[&Reading],
    ) -> Diagnostic {
        let (colour, right) = (self.colour_text(inports[0].value), title(meeting.right));
        let (written, read) = (
            self.names(outports),
            wording::list(inports.iter().map(|it| &it.word), "and"),
        );
        let message = format!(
            "more than one pairing fits: the left side writes {written}, `{right}` reads {read}, and all are `{colour}`"
        );
        let example = &self.scope.bindings[outports[0]].word;
        Diagnostic::new(Code::AmbiguousWiring, meeting.at, message)
            .related(
                self.scope.bindings[outports[0]].at,
                format!("`{example}` is written here"),
            )
            .related(inports[0].at, format!("`{}` is read here", inports[0].word))
            .help(format!(
                "say which is which by renaming ports, as in `step({example})` or `step -> {}`",
                inports[0].word
            ))
    }

    fn report_left_over(&mut self, meeting: &Meeting) {
        let Meeting {
            outports,
            inports,
            control: (outs, ins),
            ..
        } = meeting;
        if outports.is_empty() && inports.is_empty() && outs == ins {
            return;
        }
        let right = format!("`{}`", title(meeting.right));
        for inport in inports
            .iter()
            .filter(|inport| inport.binding.is_none() && !self.infers)
        {
            let colour = self.tables.values[inport.value].colour.as_deref();
            let error = self.missing_input(&inport.word, colour, inport.at, inport.port, &right);
            if outports.is_empty() || error.code == Code::NotPushable {
                let binding = self.scope.make(
                    &inport.word,
                    inport.value,
                    inport.at,
                    State::Read,
                    Role::Written,
                );
                self.scope.inferred.insert(inport.word.id, binding);
                return self.doubt(error);
            }
        }
        let typed = |word, value| format!("{word}: {}", self.colour_text(value));
        let written = outports
            .iter()
            .map(|it| &self.scope.bindings[*it])
            .map(|it| typed(&it.word, it.value));
        let read = inports
            .iter()
            .map(|inport| typed(&inport.word, inport.value));
        let mut complaints = Vec::new();
        if !outports.is_empty() {
            complaints.push(format!(
                "{right} does not read {}",
                wording::list(written, "or")
            ));
        }
        if !inports.is_empty() {
            complaints.push(format!(
                "the left side does not write {}",
                wording::list(read, "or")
            ));
        }
        if outs != ins {
            let (outs, ins) = (
                wording::count(*outs, "control outport"),
                wording::count(*ins, "control inport"),
            );
            complaints.push(format!("the left side has {outs} where {right} has {ins}"));
        }
        let mut error = Diagnostic::new(
            Code::NotTotal,
            meeting.at,
            format!("`>>` leaves ports over: {}", complaints.join(", and ")),
        );
        if let Some(outport) = outports
            .first()
            .map(|outport| &self.scope.bindings[*outport])
        {
            error = error.related(outport.at, format!("`{}` is written here", outport.word));
        }
        if let Some(inport) = inports.first() {
            error = error.related(inport.at, format!("`{}` is read here", inport.word));
        }
        if outs != ins {
            error = error.related(meeting.left.at, "control comes from here");
        }
        let help = match outs == ins {
            true => {
                "write `|>`, which pairs what has the same name and leaves the rest for other steps"
            }
            false => {
                "add a `fork` or a `join`, or write `|>`, which leaves the rest on the interface"
            }
        };
        self.doubt(error.help(help).fix(
            "Change `>>` to `|>`",
            [Edit::Replace(meeting.at, "|>".to_owned())],
        ));
        // What was left over may have been meant for something else.
        for outport in outports {
            self.scope.bindings[*outport].state = State::Spare;
        }
    }
}
