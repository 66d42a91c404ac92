//! `net { … }`.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Walker;
use super::scope::{Hidden, Role, State};
use crate::plan::{Kind, Line, Net, Node, ValueId};
use crate::syntax::{self, Expr, ExprKind, Name};
use crate::{Code, Diagnostic, Loc, wording};
use computon_core::GroupKind;

/// The control ports of a net, numbered as they first appear.
#[derive(Default)]
struct Control {
    numbers: BTreeMap<usize, usize>,
    ports: Vec<(String, Loc)>,
}

impl Control {
    fn number(&mut self, name: &Name) -> usize {
        *self.numbers.entry(name.word.id).or_insert_with(|| {
            self.ports.push((name.to_string(), name.into()));
            self.ports.len() - 1
        })
    }
}

impl<'a> Walker<'a> {
    pub(super) fn net(&mut self, whole: &'a Expr, written: &'a [syntax::Line]) -> Node {
        let start = self.start();
        // A name that some line writes is one port of the net. Any other is read from outside.
        let mut ports = BTreeMap::new();
        for name in self.written_in(whole) {
            let value = self.value(&name.word, name.into(), None);
            ports.insert(
                name.word.id,
                self.scope
                    .bind(&name.word, value, name.into(), State::Unread, Role::Written),
            );
        }
        let (mut control, mut lines) = (Control::default(), Vec::new());
        for line in written {
            let mark = self.scope.mark();
            let node = self.net_unit(&line.unit);
            let mut gives = Vec::new();
            for binding in self.scope.take(mark) {
                let found = self.scope.bindings[binding].clone();
                let Some(&port) = ports.get(&found.word.id) else {
                    continue;
                };
                self.scope.bindings[port].sources.push(binding);
                let target = self.scope.bindings[port].value;
                gives.push(self.feed(found.value, target, found.at));
                let clash = self.agree(found.value, target, found.at);
                self.diagnostics.extend(clash);
            }
            let [ins, outs] =
                [&line.ins, &line.outs].map(|names| self.control_ports(names, &mut control));
            lines.push(Line {
                node,
                ins,
                outs,
                guard: None,
                gives,
            });
        }
        for (line, written) in lines.iter_mut().zip(written) {
            // A guard uses nothing up, so a port that only guards name is an outport.
            let guard = |guard| {
                (
                    self.inline(guard, false, State::Unread),
                    self.condition_site(guard),
                )
            };
            line.guard = written.guard.as_ref().map(guard);
        }
        self.forbid_escapes(start, "a `net`", false);

        let mut ports: Vec<_> = ports.into_values().collect();
        ports.sort_unstable();
        for port in ports
            .iter()
            .copied()
            .filter(|port| self.scope.bindings[*port].state == State::Read)
            .collect::<Vec<_>>()
        {
            let help = format!(
                "its readers use it up: to export `{}`, have a step write it under another name",
                self.scope.bindings[port].word
            );
            self.hide(
                port,
                Rc::new(Hidden::Inside {
                    place: "a `net`",
                    help,
                }),
            );
        }
        let exports = self
            .unread(&ports)
            .into_iter()
            .map(|port| self.scope.bindings[port].value)
            .collect();
        let ports = ports
            .into_iter()
            .map(|port| self.scope.bindings[port].value)
            .collect();
        let mut net = Net {
            exports,
            ..self.new_net(whole, lines, control.ports, ports)
        };
        let reads = net
            .lines
            .iter()
            .flat_map(|line| self.tables.uses(&line.node).free(&self.tables));
        net.contested = reads.collect::<BTreeSet<_>>().into_iter().collect();
        self.net_node(whole, "net", net)
    }

    fn net_unit(&mut self, unit: &'a Expr) -> Node {
        let mut plain = unit;
        while let ExprKind::Attributed(_, operand) = &plain.kind {
            plain = operand;
        }
        match plain.kind {
            ExprKind::Gate(_) => self.walk(unit),
            ExprKind::Use(_) | ExprKind::Sleep(_) | ExprKind::Broken => {
                self.walk_single(unit, Code::Unsupported)
            }
            _ => {
                let error = Diagnostic::new(
                    Code::Syntax,
                    unit.at,
                    "a line of a net holds one step, workflow or built-in",
                );
                self.error(error.help("give this expression a name, as a workflow of its own"));
                self.unsure(unit.at)
            }
        }
    }

    fn control_ports(&mut self, names: &[Name], control: &mut Control) -> Vec<usize> {
        let mut seen = BTreeMap::new();
        for name in names {
            if let Some(first) = seen.insert(name.word.id, name) {
                self.error(wording::duplicate("the control port", name, first));
            }
        }
        names.iter().map(|name| control.number(name)).collect()
    }

    pub(super) fn new_net(
        &mut self,
        whole: &Expr,
        lines: Vec<Line>,
        control: Vec<(String, Loc)>,
        ports: Vec<ValueId>,
    ) -> Net {
        let [read, written]: [BTreeSet<_>; 2] = [true, false].map(|is_read| {
            lines
                .iter()
                .flat_map(|line| if is_read { &line.ins } else { &line.outs })
                .copied()
                .collect()
        });
        let (inports, outports) = (
            read.difference(&written).copied().collect(),
            written.difference(&read).copied().collect(),
        );
        Net {
            site: self.site(whole.serial, || "net".to_owned()),
            lines,
            control,
            inports,
            outports,
            ports,
            exports: Vec::new(),
            contested: Vec::new(),
        }
    }

    pub(super) fn net_node(&mut self, whole: &Expr, word: &str, net: Net) -> Node {
        if net.inports.is_empty() {
            let message = format!(
                "this `{word}` is no computon: every control port has a writer, so control cannot enter"
            );
            self.doubt(
                Diagnostic::new(Code::NotPushable, whole.keyword, message)
                    .help("start from a control port that no unit writes"),
            );
            return self.unsure(whole.at);
        }
        let (ins, outs) = (net.inports.len(), net.outports.len().max(1));
        self.group(
            whole,
            GroupKind::Net,
            word,
            Node::new(Kind::Net(net.into()), whole.at, ins, outs),
        )
    }
}
