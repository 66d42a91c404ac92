//! The undo steps that lie behind the failures of a body.

use super::Lowerer;
use crate::Loc;
use crate::plan::{Catcher, Kind, Node, UndoId};
use crate::syntax::Serial;
use computon_core::{Group, GroupKind, PortId, UnitKind};

/// Undo steps that are owed after those of earlier stages, and before those of later ones.
struct Stage {
    undos: Vec<UndoId>,
    /// Whether their number or their order depends on the run.
    repeats: bool,
}

impl Lowerer<'_> {
    /// Adds a body by `add`, and behind its failures the undo steps, the latest first. Which of
    /// them are owed depends on the run, so each can be skipped.
    pub(super) fn catch(
        &mut self,
        catcher: &Catcher,
        body: &Node,
        add: impl FnOnce(&mut Self),
    ) -> Vec<PortId> {
        self.open(catcher.label, Vec::new(), 1);
        add(self);
        let caught = self.close(catcher.label);
        let (Some(&first), Some(undo)) = (caught.first(), catcher.undos().next()) else {
            return caught;
        };
        let at = self.tables.undos[undo].body.at;
        let mut stages = Vec::new();
        collect(body, &mut stages);
        let group = Group::new(GroupKind::Guarded, "undo what completed", self.group);
        self.within(group, (at, Serial::default()), |this| {
            let mut port = first;
            for stage in stages.iter().rev() {
                port = this.stage(stage, port, at);
            }
            vec![port]
        })
    }

    fn stage(&mut self, stage: &Stage, first: PortId, at: Loc) -> PortId {
        let mut port = first;
        for undo in stage
            .undos
            .iter()
            .rev()
            .map(|undo| &self.tables.undos[*undo])
        {
            let after = self.control(undo.body.at);
            let unit = self.unit(
                &undo.name,
                UnitKind::Undo,
                &[port],
                vec![after],
                undo.body.at,
            );
            self.graph.unit_mut(unit).notes.site = Some(undo.site.0);
            self.detour("undo", "not owed", &[port], vec![after], undo.body.at);
            port = after;
        }
        if !stage.repeats {
            return port;
        }
        let after = self.control(at);
        self.detour("undo", "more is owed", &[port], vec![first], at);
        self.plumbing("undone", UnitKind::Glue, &[port], vec![after], at);
        after
    }
}

/// Adds the stages of a node, in the order in which they complete.
fn collect(node: &Node, stages: &mut Vec<Stage>) {
    let is_loop = matches!(node.kind, Kind::Loop { .. } | Kind::For(_) | Kind::Net(_));
    let start = stages.len();
    for part in node.parts() {
        collect(part, stages);
    }
    let inside = stages.len() - start;
    if (is_loop && inside > 0) || (node.has_threads() && inside > 1) {
        let undos = stages
            .drain(start..)
            .flat_map(|stage| stage.undos)
            .collect();
        stages.push(Stage {
            undos,
            repeats: true,
        });
    }
    if let Kind::Undoable(_, undo) = node.kind {
        stages.push(Stage {
            undos: vec![undo],
            repeats: false,
        });
    }
}
