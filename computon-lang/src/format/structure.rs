//! What the syntax tree says about a block's atoms.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::atoms::Atoms;
use crate::Loc;
use crate::source::Block;
use crate::syntax::{Expr, ExprKind, ItemKind};

#[derive(Default)]
pub struct Structure {
    pub items: Vec<Item>,
    /// By its first atom, how many each operator of a chain has.
    pub operators: HashMap<usize, usize>,
    /// The first atom of each operand, and each delimiter that has operands inside.
    pub operands: HashSet<usize>,
    /// The first atom of each arm of a `match` and each line of a `net`.
    pub rows: HashSet<usize>,
    /// The words of the language, where they act as such.
    pub keywords: HashSet<usize>,
}

pub struct Item {
    /// With any stray `;` after it.
    pub atoms: Range<usize>,
    /// Its name, unless that is within the atom of a step.
    pub name: usize,
    /// For a workflow, the `=` before its expression.
    pub equals: Option<usize>,
}

impl Structure {
    pub fn new(atoms: &Atoms, block: &Block) -> Result<Self, &'static str> {
        let first = |at: Loc| atoms.within(block.range(at)).start;
        let mut structure = Self::default();
        let mut equals = HashMap::new();
        for item in &block.checked.block.items {
            let ItemKind::Workflow(body) = &item.kind else {
                continue;
            };
            // Under `#[rustfmt::skip]` it is one atom.
            if atoms.within(block.range(body.at)).is_empty() {
                continue;
            }
            let mut start = first(body.at);
            let name = first((&item.name).into());
            while let Some(parent) = atoms.0[start].parent {
                start = parent;
            }
            equals.insert(name, start - 1);
            let mut pending = vec![&**body];
            while let Some(expression) = pending.pop() {
                pending.extend(expression.parts());
                structure.note(expression, atoms, block);
            }
        }
        structure.keywords = block.index().keywords.iter().map(|at| first(*at)).collect();

        let is_stray = |index: usize| atoms.text(index) == ";";
        let mut end = 0;
        while is_stray(end) {
            end += 1;
        }
        if end > 0 {
            structure.items.push(Item {
                atoms: 0..end,
                name: 0,
                equals: None,
            });
        }
        for symbol in &block.index().symbols {
            let whole = atoms.within(block.range(symbol.whole));
            if whole.start != end {
                break;
            }
            end = whole.end;
            while is_stray(end) {
                end += 1;
            }
            let name = first(symbol.at);
            structure.items.push(Item {
                atoms: whole.start..end,
                name,
                equals: equals.get(&name).copied().filter(|it| whole.contains(it)),
            });
        }
        if end + 1 != atoms.0.len() {
            return Err("a part of it is no valid item");
        }
        Ok(structure)
    }

    fn note(&mut self, expression: &Expr, atoms: &Atoms, block: &Block) {
        let of = |at: Loc| atoms.within(block.range(at));
        let start = of(expression.at).start;
        if let ExprKind::Chain(_, operators) = &expression.kind {
            let placed = operators.iter().map(|(_, at)| of(*at));
            self.operators.extend(placed.map(|it| (it.start, it.len())));
        }
        // An `if let` has arms too, and an empty `else` that stands at its pattern.
        if let ExprKind::Match { arms, .. } = &expression.kind
            && atoms.text(start) == "match"
        {
            self.rows
                .extend(arms.iter().map(|arm| of(arm.pattern.at).start));
        }
        if let ExprKind::Net(_) = expression.kind {
            let level = atoms.level(atoms.inside(start + 1));
            self.rows
                .extend(level.filter(|it| *it == start + 2 || atoms.text(it - 1) == ";"));
        }
        if matches!(expression.kind, ExprKind::Empty) && atoms.text(start) != "{" {
            return;
        }
        let mut next = Some(start);
        while let Some(atom) = next.filter(|it| self.operands.insert(*it)) {
            next = atoms.0[atom].parent;
        }
    }
}
