//! What the items of a block are to each other: the symbol table, and the call graph.
//!
//! Sizes are added up along that graph, so what is too large is refused before anything walks it.

use std::collections::HashMap;

use proc_macro2::TokenStream;

use super::lower::MAX_EDGES;
use super::order::dependencies_first;
use super::syntax::{
    Block, Body, Expr, ExprKind, Item, ItemId, ItemKind, MAX_DEPTH, Name, Operator, Policies,
    too_deep,
};
use super::{Code, Diagnostic, Edit, Loc, wording};

/// The most units in one workflow, once its sub-workflows are inlined.
pub const MAX_UNITS: usize = 100_000;

/// The most in all workflows of a block together.
const MAX_BLOCK_UNITS: usize = 1_000_000;

/// In a block that is too large, only workflows up to this size are checked, so that the answer is
/// quick.
const QUICK_UNITS: usize = 2_000;

#[derive(Debug, Default)]
pub struct Declarations {
    /// The item that each word names.
    by_word: Vec<Option<ItemId>>,
    /// The items, each after those that it uses.
    pub order: Vec<ItemId>,
    /// For each item, whether it is recursive or too large, so that its expression must not be
    /// walked.
    pub is_refused: Vec<bool>,
    /// For each item, the names of items in it.
    pub uses: Vec<Vec<(Name, ItemId)>>,
}

impl Declarations {
    pub fn new(block: &Block, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let items = &block.items;
        let mut this = Self {
            by_word: vec![None; block.words],
            is_refused: vec![false; items.len()],
            ..Self::default()
        };
        for (index, item) in items.iter().enumerate() {
            let first = *this.by_word[item.name.word.id.0].get_or_insert(index);
            if first != index {
                diagnostics.push(wording::duplicate(
                    "the name",
                    &item.name,
                    &items[first].name,
                ));
            }
        }
        if block.context.is_none()
            && let Some(receiver) = items
                .iter()
                .find_map(|it| it.signature.as_ref()?.receiver.as_ref())
        {
            diagnostics.push(no_context(Loc::of(receiver)));
        }

        let mut needs = Vec::new();
        for item in items {
            let resolve = |name: &Name| Some((name.clone(), this.find(name)?));
            let uses: Vec<_> = names(item).into_iter().filter_map(resolve).collect();
            let mut needed: Vec<_> = uses.iter().map(|(_, used)| *used).collect();
            // An undo step's own `#[undo]` never runs, so two steps may undo each other.
            needed.retain(|used| item.is_workflow() || items[*used].is_workflow());
            needs.push(needed);
            this.uses.push(uses);
        }
        let order = dependencies_first(&needs);
        this.order = order.sorted;
        for cycle in order.cycles {
            diagnostics.push(this.recursive(items, &cycle));
            for member in cycle {
                this.is_refused[member] = true;
            }
        }
        this.measure(items, diagnostics);
        this
    }

    pub fn find(&self, name: &Name) -> Option<ItemId> {
        self.by_word[name.word.id.0]
    }

    /// Visits each workflow after those that it uses, with its index among the items and among the
    /// workflows. The results are in source order.
    pub fn for_each_workflow<T>(
        &self,
        block: &Block,
        mut visit: impl FnMut(ItemId, usize) -> T,
    ) -> Vec<T> {
        let is_workflow = |item: &ItemId| block.items[*item].is_workflow();
        let items: Vec<_> = (0..block.items.len()).filter(is_workflow).collect();
        let mut results: Vec<_> = items.iter().map(|_| None).collect();
        for &item in &self.order {
            if let Ok(position) = items.binary_search(&item) {
                results[position] = Some(visit(item, position));
            }
        }
        results.into_iter().flatten().collect()
    }

    fn recursive(&self, items: &[Item], cycle: &[ItemId]) -> Diagnostic {
        let first = &items[cycle[0]].name;
        let mut uses_of_last = self.uses[cycle[cycle.len() - 1]].iter();
        let closing = uses_of_last.find(|(_, used)| *used == cycle[0]);
        let path = wording::cycle(cycle.iter().map(|member| &items[*member].name));
        let message = format!("`{first}` contains itself: {path}");
        let help =
            "a workflow is a finite graph: repeat with `while` or `loop`, or recurse inside a step";
        Diagnostic::new(Code::Recursive, closing.map_or(first, |it| &it.0), message)
            .related(first, format!("`{first}` is declared here"))
            .help(help)
    }

    /// Refuses each workflow that is too large, and each that uses one that is refused.
    fn measure(&mut self, items: &[Item], diagnostics: &mut Vec<Diagnostic>) {
        let mut sizes = vec![Size::STEP; items.len()];
        let mut total = 0;
        let mut is_too_large = false;
        for &index in &self.order {
            let ItemKind::Workflow(expression) = &items[index].kind else {
                continue;
            };
            self.is_refused[index] |= self.uses[index].iter().any(|(_, it)| self.is_refused[*it]);
            if self.is_refused[index] {
                continue;
            }
            let size = self.size(expression, &sizes);
            sizes[index] = Size {
                depth: size.depth + 1,
                ..size
            };
            total += size.units;
            let Some(error) = past_limit(&items[index].name, size, total) else {
                continue;
            };
            // Once the block is over its limit, so is every later workflow. That is said once.
            if !is_too_large || total <= MAX_BLOCK_UNITS {
                diagnostics.push(error);
            }
            self.is_refused[index] = true;
            is_too_large = true;
        }
        for (refused, size) in self.is_refused.iter_mut().zip(sizes) {
            *refused |= is_too_large && size.units > QUICK_UNITS;
        }
    }

    /// A lower bound on the units: plumbing is only known later.
    fn size(&self, expression: &Expr, sizes: &[Size]) -> Size {
        let mut size = Size::STEP;
        match &expression.kind {
            ExprKind::Use(used) => size = self.find(&used.name).map_or(size, |it| sizes[it]),
            // Each `|` is a fork and a join.
            ExprKind::Chain(_, operators) if operators[0].0 == Operator::Parallel => {
                size.units = 2 * operators.len()
            }
            ExprKind::Chain(..)
            | ExprKind::Attributed(..)
            | ExprKind::Iteration { .. }
            | ExprKind::Net(_)
            | ExprKind::Merge(_) => size.units = 0,
            _ => {}
        }
        size.depth += expression.depth;
        for part in expression.parts() {
            let part = self.size(part, sizes);
            size.units += part.units;
            size.depth = size.depth.max(part.depth);
        }
        size
    }

    /// A warning for each private step that no workflow names.
    pub fn unused(&self, block: &Block) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut used = self.used();
        // A rule can only name the undo step that a `use` brings through a `use` of its own.
        let named = block.items.iter().flat_map(Item::names_in_rules);
        for item in named.filter_map(|name| self.find(name)) {
            used[item] |= block.items[item].import.is_some();
        }
        for (item, is_used) in block.items.iter().zip(used) {
            let is_allowed = item.attributes.allowed.contains(&Code::UnusedStep)
                || item.name.word.text.starts_with('_');
            if is_used || is_allowed || item.is_workflow() || !item.visibility.is_empty() {
                continue;
            }
            let message = format!("no workflow of this block runs `{}`", item.name);
            let warning = Diagnostic::new(Code::UnusedStep, &item.name, message)
                .help("use it, remove it, or put `#[allow(unused_step)]` on it")
                .fix("Remove it", [Edit::Replace(item.whole, String::new())]);
            warnings.push(warning);
        }
        warnings
    }

    /// A warning for each attribute of an item that nothing acts on.
    pub fn without_effect(&self, block: &Block) -> Vec<Diagnostic> {
        let steps: HashMap<_, _> = block
            .items
            .iter()
            .filter(|item| matches!(item.kind, ItemKind::Step(Body::Block(_) | Body::Namesake)))
            .map(|item| (&*item.name.word.text, item))
            .collect();
        let mut warnings = Vec::new();
        for item in &block.items {
            if item.attributes.allowed.contains(&Code::NoEffect) {
                continue;
            }
            warnings.extend(item.attributes.ignored.iter().cloned());
            if let ItemKind::Step(Body::Path(path)) = &item.kind
                && let Some(other) = local_name(path).and_then(|name| steps.get(&*name))
            {
                warnings.extend(left_behind(item, other, Loc::of(path)));
            }
        }
        warnings
    }

    /// For each item, whether another names it.
    pub fn used(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.uses.len()];
        for (_, used) in self.uses.iter().flatten() {
            is_used[*used] = true;
        }
        is_used
    }
}

const INLINING: &str =
    "move a part to another block and use it as an `extern workflow`, which is one unit";

pub fn no_context(at: Loc) -> Diagnostic {
    Diagnostic::new(
        Code::UnknownName,
        at,
        "`self` is the block's context, but this block has none",
    )
    .help("add `context Type;` or `context impl Trait;` to the block")
}

pub fn too_many_units(name: &Name) -> Diagnostic {
    let message = format!(
        "with its sub-workflows inlined, `{name}` has more than {MAX_UNITS} units or {MAX_EDGES} \
         edges"
    );
    Diagnostic::new(Code::TooLarge, name, message).help(INLINING)
}

#[derive(Clone, Copy)]
struct Size {
    units: usize,
    depth: usize,
}

impl Size {
    const STEP: Self = Self { units: 1, depth: 0 };
}

/// The error for a workflow of some size, with which its block has `total` units.
fn past_limit(name: &Name, size: Size, total: usize) -> Option<Diagnostic> {
    if size.units > MAX_UNITS {
        Some(too_many_units(name))
    } else if size.depth > MAX_DEPTH {
        Some(too_deep(name, &format!("with its sub-workflows inlined, `{name}`")).help(INLINING))
    } else if total > MAX_BLOCK_UNITS {
        let message =
            format!("with `{name}`, this block's workflows have more than {MAX_BLOCK_UNITS} units");
        Some(Diagnostic::new(Code::TooLarge, name, message).help(INLINING))
    } else {
        None
    }
}

/// The names that an item uses as operands or undo steps.
fn names(item: &Item) -> Vec<&Name> {
    fn undo(policies: &Policies) -> Option<&Name> {
        policies.undo.as_ref().map(|undo| &undo.step.name)
    }
    let mut names = Vec::from_iter(undo(&item.attributes.policies));
    let mut pending = if let ItemKind::Workflow(expression) = &item.kind {
        vec![&**expression]
    } else {
        Vec::new()
    };
    while let Some(expression) = pending.pop() {
        match &expression.kind {
            ExprKind::Use(used) => names.push(&used.name),
            ExprKind::Attributed(policies, _) => names.extend(undo(policies)),
            _ => {}
        }
        pending.extend(expression.parts().into_iter().rev());
    }
    names
}

/// The name in a path such as `charge`, `self::charge` or `Self::charge`.
fn local_name(path: &TokenStream) -> Option<String> {
    let spelt = path.to_string().replace(' ', "");
    let name = match spelt.split_once("::") {
        Some(("self" | "Self", name)) => name,
        Some(_) => return None,
        None => &spelt,
    };
    Some(name.trim_start_matches("r#").to_owned())
}

/// The warning for a step that is bound to the function of another, without that one's attributes.
fn left_behind(step: &Item, other: &Item, at: Loc) -> Option<Diagnostic> {
    let own = &step.attributes.policies;
    let theirs = &other.attributes.policies;
    let mut lost = Vec::new();
    if own.retry.is_empty() && !theirs.retry.is_empty() {
        lost.push("#[retry]");
    }
    if own.timeout.is_none() && theirs.timeout.is_some() {
        lost.push("#[timeout]");
    }
    if own.undo.is_none() && theirs.undo.is_some() {
        lost.push("#[undo]");
    }
    if lost.is_empty() {
        return None;
    }
    let lost = wording::list(lost, "and");
    let message = format!(
        "`{}` calls the function `{}`, without its {lost}",
        step.name, other.name
    );
    let help = format!(
        "write {lost} on `{}` too, or use `{}` itself and rename its ports",
        step.name, other.name
    );
    let warning = Diagnostic::new(Code::NoEffect, at, message);
    Some(warning.related(&other.name, "declared here").help(help))
}
