//! `>>` and `|>`: the paper's total and partial sequencing.
//!
//! Both run their operands in order in one scope. `>>` also demands that the ports of its two sides
//! pair up exactly, by name or else by colour.

use crate::flow::Walker;
use crate::flow::inference::Pairing;
use crate::flow::scope::{BindingId, Reading, Role, State};
use crate::flow::title::Title;
use crate::flow::walker::Start;
use crate::plan::Node;
use crate::syntax::{Expr, Operator};
use crate::{Code, Diagnostic, Edit, Loc, wording};
use computon_core::GroupKind;

/// One `>>`, with the ports that are not paired yet.
struct Seam<'a> {
    at: Loc,
    left: &'a Expr,
    right: &'a Expr,
    /// The outports that the right side did not read.
    outports: Vec<BindingId>,
    /// Those that only a loop's condition or an undo step has read.
    spare: Vec<BindingId>,
    /// The inports that the left side did not write.
    inports: Vec<Reading>,
    /// The control outports on the left.
    outs: usize,
    /// The control inports on the right.
    ins: usize,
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
        let mut last_total = chain.mark;
        let mut nodes = vec![self.walk(&operands[0])];
        let mut threads = nodes[0].outs;
        for (pair, &(operator, at)) in operands.windows(2).zip(operators) {
            let left = &pair[0];
            let right = &pair[1];
            if threads == 0 {
                self.report.give_up(unreachable(left, right));
            }
            let start = self.start();
            let node = if operator == Operator::Total {
                let written = self.scope.written_since(last_total);
                last_total = start.mark;
                let node = self.right_of_total(right);
                let seam = Seam {
                    at,
                    left,
                    right,
                    // A side that never comes out need not read anything.
                    outports: if node.outs > 0 {
                        self.scope.unread(&written)
                    } else {
                        Vec::new()
                    },
                    spare: self.scope.in_state(&written, State::Spare),
                    inports: self.take_inports(start, chain),
                    outs: threads,
                    ins: node.ins,
                };
                self.close_seam(seam, &written);
                node
            } else {
                self.walk(right)
            };
            self.note_crossing(chain, start);

            if threads > 0 && node.ins > threads {
                // Its other inports start with the chain, so all so far has run beside something.
                self.forbid_escapes(chain, "a parallel side");
            } else if node.ins < threads {
                self.forbid_escapes(start, "a parallel side");
                if node.outs == 0 {
                    self.report.give_up(ends_one_thread(right, threads));
                }
            }
            threads = threads.saturating_sub(node.ins) + node.outs;
            nodes.push(node);
        }
        let is_total = operators.iter().all(|(it, _)| *it == Operator::Total);
        let label = if is_total { ">>" } else { "|>" };
        self.group(
            whole,
            GroupKind::Sequence,
            label,
            Node::sequence(nodes, whole.at),
        )
    }

    /// Walks the right side of a `>>`, with each inport that is known to be paired in scope.
    fn right_of_total(&mut self, right: &'a Expr) -> Node {
        let mut aliases = Vec::new();
        for Pairing { inport, outport } in self
            .around
            .pairings
            .get(&right.serial)
            .into_iter()
            .flatten()
        {
            if let Some(outport) = self.scope.find(outport) {
                let before = self.scope.find(inport);
                let found = self.scope[outport].clone();
                let role = Role::StandsFor(outport);
                let alias = self
                    .scope
                    .bind(inport, found.value, found.at, State::Read, role);
                aliases.push((inport, alias, before));
            }
        }
        let node = self.within(|around| around.in_total = true, |walker| walker.walk(right));
        for (inport, alias, before) in aliases {
            if self.scope.find(inport) == Some(alias) {
                self.scope.set(inport.id, before);
            }
        }
        node
    }

    /// What was read since `start`, and not written in the chain. This `>>` answers for those, so
    /// they are taken away from any further out.
    fn take_inports(&mut self, start: Start, chain: Start) -> Vec<Reading> {
        let mut inports = self.scope.free_readings(start.readings, start.mark);
        inports.retain(|reading| self.scope.is_free(reading, chain.mark));
        let mut rest = self.scope.readings.split_off(start.readings);
        rest.retain(|reading| inports.iter().all(|inport| inport.word != reading.word));
        self.scope.readings.extend(rest);
        inports
    }

    /// `written` is all that the left side wrote.
    fn close_seam(&mut self, mut seam: Seam, written: &[BindingId]) {
        match self.pair_by_colour(&mut seam) {
            Err(ambiguity) => self.report.doubt(*ambiguity),
            Ok(()) => self.report_left_over(&seam),
        }
        if self.report.diagnostics.is_empty() {
            for binding in written {
                self.scope[*binding].state = State::Read;
            }
        }
    }

    /// Pairs the inports whose names have no value, for the next walk to assume.
    fn pair_by_colour(&mut self, seam: &mut Seam) -> Result<(), Box<Diagnostic>> {
        let mut pairs = Vec::new();
        for inport in &seam.inports {
            let mut outports = self.fitting(inport, &seam.outports);
            if outports.is_empty() {
                outports = self.fitting(inport, &seam.spare);
            }
            let Some(&first) = outports.first() else {
                continue;
            };
            let rivals: Vec<_> = seam
                .inports
                .iter()
                .filter(|it| self.fits(it, first))
                .collect();
            if outports.len() > 1 || rivals.len() > 1 {
                return Err(self.ambiguous(seam, &outports, &rivals).into());
            }
            pairs.push((inport.word.clone(), first));
        }
        for (inport, outport) in pairs {
            seam.inports.retain(|other| other.word != inport);
            seam.outports.retain(|other| *other != outport);
            let outport = self.scope[outport].word.clone();
            self.findings
                .pairings
                .push((seam.right.serial, Pairing { inport, outport }));
        }
        Ok(())
    }

    fn fitting(&self, inport: &Reading, outports: &[BindingId]) -> Vec<BindingId> {
        let outports = outports.iter().copied();
        outports
            .filter(|outport| self.fits(inport, *outport))
            .collect()
    }

    fn fits(&self, inport: &Reading, outport: BindingId) -> bool {
        let Some(reads) = self.tables.colour(inport.value) else {
            return false;
        };
        let has = self.tables.colour(self.scope[outport].value);
        inport.binding.is_none() && has.is_some_and(|has| reads.reads(has))
    }

    fn ambiguous(&self, seam: &Seam, outports: &[BindingId], inports: &[&Reading]) -> Diagnostic {
        let inport = inports[0];
        let outport = &self.scope[outports[0]];
        let message = format!(
            "more than one pairing fits: the left side writes {}, {} reads {}, and all are `{}`",
            self.scope.list(outports),
            Title::Operand(seam.right),
            wording::list(inports.iter().map(|it| &it.word), "and"),
            self.tables.colour_text(inport.value),
        );
        let help = format!(
            "say which is which by renaming ports, as in `step({})` or `step -> {}`",
            outport.word, inport.word
        );
        Diagnostic::new(Code::AmbiguousWiring, seam.at, message)
            .related(outport.at, format!("`{}` is written here", outport.word))
            .related(inport.at, format!("`{}` is read here", inport.word))
            .help(help)
    }

    fn report_left_over(&mut self, seam: &Seam) {
        if seam.outports.is_empty() && seam.inports.is_empty() && seam.outs == seam.ins {
            return;
        }
        // A name that exists nowhere is not the operator's fault, and `|>` would not mend it.
        for inport in &seam.inports {
            if let Some(error) = self.missing_at_seam(seam, inport) {
                self.report.doubt(error);
                let stand_in = self.scope.make(
                    &inport.word,
                    inport.value,
                    inport.at,
                    State::Read,
                    Role::Written,
                );
                self.scope.inputs.bindings.insert(inport.word.id, stand_in);
                return;
            }
        }
        let error = self.not_total(seam);
        self.report.doubt(error);
        // What was left over may have been meant for something else.
        for outport in &seam.outports {
            self.scope[*outport].state = State::Spare;
        }
    }

    fn missing_at_seam(&self, seam: &Seam, inport: &Reading) -> Option<Diagnostic> {
        if inport.binding.is_some() || self.around.infers_inputs {
            return None;
        }
        let title = Title::Operand(seam.right);
        if !seam.outports.is_empty() {
            return self.advisor().private(&inport.word, inport.at, title);
        }
        let colour = self.tables.colour(inport.value).map(|it| &**it);
        Some(
            self.advisor()
                .missing_input(&inport.word, colour, inport.at, inport.port, title),
        )
    }

    fn not_total(&self, seam: &Seam) -> Diagnostic {
        let right = Title::Operand(seam.right);
        let typed = |word, value| format!("{word}: {}", self.tables.colour_text(value));
        let mut complaints = Vec::new();
        let mut related = Vec::new();
        let mut help =
            "write `|>`, which pairs what has the same name and leaves the rest for other steps";
        if let Some(first) = seam.outports.first() {
            let outports = seam.outports.iter().map(|it| &self.scope[*it]);
            let outports = wording::list(outports.map(|it| typed(&it.word, it.value)), "or");
            complaints.push(format!("{right} does not read {outports}"));
            let first = &self.scope[*first];
            related.push((first.at, format!("`{}` is written here", first.word)));
        }
        if let Some(first) = seam.inports.first() {
            let inports = seam.inports.iter().map(|it| typed(&it.word, it.value));
            let inports = wording::list(inports, "or");
            complaints.push(format!("the left side does not write {inports}"));
            related.push((first.at, format!("`{}` is read here", first.word)));
        }
        if seam.outs != seam.ins {
            let outs = wording::count(seam.outs, "control outport");
            let ins = wording::count(seam.ins, "control inport");
            complaints.push(format!("the left side has {outs} where {right} has {ins}"));
            related.push((seam.left.at, "control comes from here".to_owned()));
            help =
                "add a `fork` or a `join`, or write `|>`, which leaves the rest on the interface";
        }
        let message = format!("`>>` leaves ports over: {}", complaints.join(", and "));
        let mut error = Diagnostic::new(Code::NotTotal, seam.at, message).help(help);
        error.related = related;
        error.fix(
            "Change `>>` to `|>`",
            [Edit::Replace(seam.at, "|>".to_owned())],
        )
    }
}

fn unreachable(left: &Expr, right: &Expr) -> Diagnostic {
    let message = format!("{} can never run", Title::Operand(right));
    Diagnostic::new(Code::NotConnected, right.at, message)
        .related(left.at, "control never comes out of this")
        .help("remove it, or move it before the jump")
}

fn ends_one_thread(operand: &Expr, threads: usize) -> Diagnostic {
    let title = Title::Operand(operand);
    let message = format!("{title} would end only one of {threads} threads of control");
    Diagnostic::new(Code::Unsupported, operand.at, message)
        .help("`join` them first, or write the sides with `|`")
}
