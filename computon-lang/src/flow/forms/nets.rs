//! `net { … }`. Its lines have no order, so a name that some line writes is one port of the net,
//! and any other is read from outside.

use std::collections::{BTreeMap, BTreeSet};

use crate::flow::Walker;
use crate::flow::scope::{BindingId, Hidden, State};
use crate::plan::{Kind, Line, Net, Node, ReadId, ValueId};
use crate::syntax::{self, Expr, ExprKind, Name, Word, WordId};
use crate::{Code, Diagnostic, Loc, wording};
use computon_core::GroupKind;

/// The control ports of a net, numbered as they first appear.
#[derive(Default)]
struct Control {
    numbers: BTreeMap<WordId, usize>,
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
        let mut ports = BTreeMap::new();
        for name in self.environment.written_in(whole) {
            let value = self.tables.new_value(&name.word, name.into(), None);
            let binding = self.scope.write(name, value, name.into());
            // The writers are the lines, which become its sources.
            self.scope[binding].writer = None;
            ports.insert(name.word.id, binding);
        }
        let mut control = Control::default();
        let mut lines = Vec::new();
        for line in written {
            let mark = self.scope.mark();
            let node = self.net_unit(&line.unit);
            let results = self.scope.take(mark);
            lines.push(Line {
                node,
                gives: self.give(&results, &ports),
                ins: self.control_ports(&line.ins, &mut control),
                outs: self.control_ports(&line.outs, &mut control),
                guard: None,
            });
        }
        for (line, written) in lines.iter_mut().zip(written) {
            if let Some(guard) = &written.guard {
                // A guard uses nothing up, so a port that only guards name is an outport.
                let code = self.inline(guard, false, State::Unread);
                line.guard = Some((code, self.condition_site(guard)));
            }
        }
        self.forbid_escapes(start, "a `net`");

        let mut ports: Vec<_> = ports.into_values().collect();
        ports.sort_unstable();
        for port in self.scope.in_state(&ports, State::Read) {
            let why = used_up("a `net`", &self.scope[port].word);
            self.scope.hide(port, why);
        }
        let mut contested = BTreeSet::new();
        for line in &lines {
            contested.extend(self.tables.uses(&line.node).free(&self.tables));
        }
        let mut net = self.new_net(whole, lines, control.ports);
        net.exports = self.values(&self.scope.unread(&ports));
        net.ports = self.values(&ports);
        net.contested = contested.into_iter().collect();
        self.net_node(whole, "net", net)
    }

    fn values(&self, bindings: &[BindingId]) -> Vec<ValueId> {
        bindings.iter().map(|it| self.scope[*it].value).collect()
    }

    fn net_unit(&mut self, unit: &'a Expr) -> Node {
        match unit.without_attributes().kind {
            ExprKind::Gate(_) => self.walk(unit),
            ExprKind::Use(_) | ExprKind::Sleep(_) | ExprKind::Broken => {
                self.walk_single(unit, Code::Unsupported)
            }
            _ => {
                let message = "a line of a net holds one step, workflow or built-in";
                let help = "give this expression a name, as a workflow of its own";
                self.report
                    .error(Diagnostic::new(Code::Syntax, unit.at, message).help(help));
                self.unsure(unit.at)
            }
        }
    }

    /// The reads that put a line's results on the net's ports.
    fn give(&mut self, results: &[BindingId], ports: &BTreeMap<WordId, BindingId>) -> Vec<ReadId> {
        let mut gives = Vec::new();
        for &result in results {
            let found = self.scope[result].clone();
            let Some(&port) = ports.get(&found.word.id) else {
                continue;
            };
            self.scope[port].sources.push(result);
            let target = self.scope[port].value;
            gives.push(self.tables.new_feed(found.value, target, found.at));
            if let Some(clash) = self.tables.agree(found.value, target, found.at) {
                self.report.error(clash);
            }
        }
        gives
    }

    fn control_ports(&mut self, names: &[Name], control: &mut Control) -> Vec<usize> {
        let mut seen = BTreeMap::new();
        for name in names {
            if let Some(first) = seen.insert(name.word.id, name) {
                self.report
                    .error(wording::duplicate("the control port", name, first));
            }
        }
        names.iter().map(|name| control.number(name)).collect()
    }

    /// A net whose data ports are still to be filled in.
    pub(super) fn new_net(
        &mut self,
        whole: &Expr,
        lines: Vec<Line>,
        control: Vec<(String, Loc)>,
    ) -> Net {
        let mut read = BTreeSet::<usize>::new();
        let mut written = BTreeSet::new();
        for line in &lines {
            read.extend(&line.ins);
            written.extend(&line.outs);
        }
        Net {
            site: self.site(whole.serial, || "net".to_owned()),
            lines,
            control,
            inports: read.difference(&written).copied().collect(),
            outports: written.difference(&read).copied().collect(),
            ports: Vec::new(),
            exports: Vec::new(),
            contested: Vec::new(),
        }
    }

    pub(super) fn net_node(&mut self, whole: &Expr, keyword: &str, net: Net) -> Node {
        if net.inports.is_empty() {
            let message = format!(
                "this `{keyword}` is no computon: every control port has a writer, so control \
                 cannot enter"
            );
            let error = Diagnostic::new(Code::NotPushable, whole.keyword, message);
            self.report
                .doubt(error.help("start from a control port that no unit writes"));
            return self.unsure(whole.at);
        }
        let ins = net.inports.len();
        let outs = net.outports.len().max(1);
        let node = Node::new(Kind::Net(net.into()), whole.at, ins, outs);
        self.group(whole, GroupKind::Net, keyword, node)
    }
}

/// Why a port for which readers compete cannot be read afterwards.
pub fn used_up(place: &'static str, word: &Word) -> Hidden {
    let help = format!(
        "its readers use it up: to export `{word}`, have a step write it under another name"
    );
    Hidden::Inside { place, help }
}
