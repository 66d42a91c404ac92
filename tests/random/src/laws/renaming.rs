//! Gives a program's ports, patterns and steps awkward names, without changing which value is which.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fastrand::Rng;

use crate::program::{Expr, Name, Program, Workflow};

/// Names that generated code has or might have, and names that differ only in a number.
const AWKWARD: &str = "value error input output context watch hooks items item result results index \
    pool jump most forced new last run tries attempts all rt __rt __input __output __context __watch \
    __run __all __forced __new1 __result2 __watch2 __workflow1 x x1 x11 x_1 x_1_1 x_0 x_2 x_3 x1_1 \
    value_0 value_1 value_2 r#type r#loop r#match größe";

/// The text of a program's module with other names. Where it can, a pattern hides an outer value.
pub fn module(program: &Program, seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut ports: Vec<_> = AWKWARD.split_whitespace().collect();
    random.shuffle(&mut ports);
    // A step may have the name of a port. But `x1` and `x_1` would both get the trait `X1Step`.
    let mut traits = BTreeSet::new();
    let mut steps = ports.clone();
    steps.retain(|name| traits.insert(name.replace('_', "")));
    random.shuffle(&mut steps);
    let shadow = shadow(program).map(|(inner, outer)| (inner.to_string(), outer.to_string()));

    let mut chosen = BTreeMap::new();
    let mut renamed = String::new();
    let text = program.module();
    for piece in text.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_') {
        let (mut word, rest) = piece.split_at(piece.len() - 1);
        if let Some((inner, outer)) = &shadow
            && word == inner
        {
            word = outer;
        }
        let is_numbered = word.len() > 1 && word[1..].bytes().all(|byte| byte.is_ascii_digit());
        let unused = match word.chars().next() {
            Some('r' | 'b' | 'l' | 'm' | 'e') if is_numbered => &mut ports,
            Some('s') if is_numbered => &mut steps,
            _ => {
                renamed += piece;
                continue;
            }
        };
        let awkward = || unused.pop().unwrap_or(word).to_owned();
        renamed += chosen.entry(word.to_owned()).or_insert_with(awkward);
        renamed += rest;
    }
    renamed
}

/// A name that a pattern binds, and an input that it can hide because nothing reads that meanwhile.
pub fn shadow(program: &Program) -> Option<(Name, Name)> {
    let workflow = &program.workflows[program.entries[0]];
    let pairs_by_colour = |expr: &Expr| matches!(expr, Expr::Call(call) if call.by_colour);
    if program
        .workflows
        .iter()
        .any(|it| it.body.any(&pairs_by_colour))
    {
        return None;
    }
    let mut pending = vec![&workflow.body];
    while let Some(expr) = pending.pop() {
        pending.extend(expr.children());
        let scopes = match expr {
            Expr::Match { arms, .. } => {
                let unguarded = arms.iter().filter(|arm| arm.guard.is_none());
                Vec::from_iter(unguarded.filter_map(|arm| Some((arm.binds?, &arm.body))))
            }
            Expr::For(each) => vec![(each.item, &each.body)],
            Expr::Try(form) => Vec::from_iter(form.catch.iter().map(|it| (it.error, &it.body))),
            _ => Vec::new(),
        };
        for (inner, body) in scopes {
            let mut inputs = workflow.ports.input_names().into_iter();
            let outer = inputs.find(|outer| can_hide(program, workflow, body, inner, *outer));
            if let Some(outer) = outer {
                return Some((inner, outer));
            }
        }
    }
    None
}

fn can_hide(program: &Program, workflow: &Workflow, body: &Expr, inner: Name, outer: Name) -> bool {
    let has_both = |item: &dyn Debug| mentions(item, inner) > 0 && mentions(item, outer) > 0;
    let mut others = program
        .workflows
        .iter()
        .filter(|it| !std::ptr::eq(*it, workflow));
    let steps = program.steps.iter().map(|step| &step.attributes);
    let mut attributes = steps.chain(program.workflows.iter().map(|it| &it.attributes));
    // `return` and undo steps read by name, without saying so in the body.
    mentions(workflow, inner) == mentions(body, inner) + 1
        && mentions(body, outer) == 0
        && !body.any(&|expr| matches!(expr, Expr::Return))
        && attributes.all(|it| mentions(it, outer) + mentions(it, inner) == 0)
        && !program.steps.iter().any(|step| has_both(step))
        && !others.any(|other| has_both(other))
}

/// How often a name stands anywhere in a part of a program.
fn mentions(part: &dyn Debug, name: Name) -> usize {
    format!("{part:?}").matches(&format!("{name:?}")).count()
}
