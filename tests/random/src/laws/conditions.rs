//! Random Rust expressions, printed once in a workflow and once in a plain method.
//!
//! Every local takes one of the few names that the workflow's values have, so most of them shadow one.

use std::collections::BTreeMap;

use fastrand::Rng;

/// The workflow's inputs. In the plain method `lent` is a `u32`, since a bare borrowed number is the value.
const INPUTS: &str =
    "n: u32, r#type: u32, lent: &u32, list: Vec<u32>, order: &Order, text: &str, opt: Option<u32>";

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    List,
    Order,
    Text,
    Maybe,
    /// A width or a function, which only the form that binds it uses.
    Other,
}

type Scope = BTreeMap<&'static str, Type>;

/// A module whose `both` gives what the workflow noted, and what plain Rust noted.
pub fn module(seed: u64) -> String {
    let scope = Scope::from([
        ("n", Type::Number),
        ("r#type", Type::Number),
        ("lent", Type::Number),
        ("list", Type::List),
        ("order", Type::Order),
        ("text", Type::Text),
        ("opt", Type::Maybe),
    ]);
    let mut writer = Writer(Rng::with_seed(seed));
    let condition = writer.number(&scope, 3);
    let head = writer.number(&scope, 3);
    let name = writer.name(&scope);
    let guard = writer.number(&with(&scope, name, Type::Number), 2);
    let first = format!("if self.note({condition}) > 0 {{}}");
    let second = format!(
        "match self.note({head}) {{ {name} if self.note({guard}) > 0 => {{}}, _ => {{}} }}"
    );
    let plain_inputs = INPUTS.replace("&u32", "u32");
    format!(
        "use crate::laws::prelude::*;
computon! {{
    context Notes;
    #[allow(unused_output)]
    workflow W({INPUTS}) =
        {first}
        |> {second};
}}
trait Plain {{ fn plain(&self, {plain_inputs}); }}
impl Plain for Notes {{
    fn plain(&self, {plain_inputs}) {{
        {first}
        {second}
    }}
}}
pub fn both(values: &Values) -> [Vec<u32>; 2] {{
    let Values {{ n, r#type, lent, ref list, ref order, text, opt }} = *values;
    let notes = [Notes::default(), Notes::default()];
    W::run(&notes[0], WInput {{ n, r#type, lent: &lent, list: list.clone(), order, text, opt }});
    notes[1].plain(n, r#type, lent, list.clone(), order, text, opt);
    notes.map(Notes::into_list)
}}
"
    )
}

fn with(scope: &Scope, name: &'static str, ty: Type) -> Scope {
    let mut inner = scope.clone();
    inner.insert(name, ty);
    inner
}

struct Writer(Rng);

impl Writer {
    fn name(&mut self, scope: &Scope) -> &'static str {
        self.0.choice(scope.keys()).expect("the scope has inputs")
    }

    fn value(&mut self, scope: &Scope, ty: Type) -> Option<&'static str> {
        let fitting = scope.iter().filter(|(_, found)| **found == ty);
        self.0
            .choice(Vec::from_iter(fitting.map(|(name, _)| *name)))
    }

    fn leaf(&mut self, scope: &Scope) -> String {
        let name = self.name(scope);
        match scope[name] {
            Type::Number => name.to_owned(),
            Type::List => format!("{name}[0]"),
            Type::Order => format!("{name}.n"),
            Type::Text => format!("digest({name})"),
            Type::Maybe => format!("{name}.unwrap_or(9)"),
            Type::Other => format!("{}_u32", self.0.u32(..9)),
        }
    }

    /// An expression of type `u32` that can stand as an operand.
    fn number(&mut self, scope: &Scope, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(scope);
        };
        let x = self.name(scope);
        // `a` and `b` see the scope as it is, and `inner` sees a number called `x`.
        let a = self.number(scope, depth);
        let b = self.number(scope, depth.saturating_sub(1));
        let inside = with(scope, x, Type::Number);
        let inner = self.number(&inside, depth);
        let list = self.value(scope, Type::List).unwrap_or("[4_u32, 5]");
        let opt = self.value(scope, Type::Maybe).unwrap_or("Some(6_u32)");
        let hole = x.trim_start_matches("r#");
        match self.0.usize(..26) {
            0 => format!("mix({a}, {b})"),
            1 => format!("({a} | {b})"),
            2 => format!("({{ let {x} = {a}; {inner} }} ^ {b})"),
            3 => format!("mix((|{x}: u32| {inner})({a}), {b})"),
            4 => format!("{list}.iter().copied().fold({a}, |sum, {x}| mix(sum, {inner}))"),
            5 => format!("apply(|{x}| pair::<u8, u8>({inner}) ^ {x}, {a})"),
            6 => format!("(match {opt} {{ Some({x}) => {{ {inner} }} None => {a} }})"),
            7 => format!("(match {a} {{ {x} if {inner} % 2 == 0 => {x}, _ => {b} }})"),
            8 => format!("(if let Some({x}) = {opt} && {x} > 1 {{ {inner} }} else {{ {a} }})"),
            9 => format!("(if {a} > LIMIT {{ {b} }} else {{ {} }})", self.leaf(scope)),
            10 => format!(
                "({{ let mut sum = 1; for {x} in [{a}, 2] {{ sum = mix(sum, {inner}) }} mix(sum, {b}) }})"
            ),
            11 => format!(
                "('found{depth}: {{ let Some({x}) = {opt} else {{ break 'found{depth} ({a}) }}; {inner} }})"
            ),
            12 => format!(
                "({{ let mut rest = Some({a}); let mut sum = 0; while let Some({x}) = rest.take() {{ sum = {inner} }} mix(sum, {b}) }})"
            ),
            13 => format!("({{ let Order {{ n: {x} }} = Order {{ n: {a} }}; {inner} }})"),
            14 => format!("(match {a} % 4 {{ {x} @ (0 | 1) => {inner}, _ => {b} }})"),
            15 => format!("mix(u32::from(matches!({opt}, Some({x}) if {inner} % 2 == 0)), {a})"),
            16 => format!("vec![{a}; {b} as usize % 3].into_iter().fold(1, mix)"),
            17 => format!("({{ let {x} = {a}; digest(&format!(\"{{{hole}}}{{}}\", {inner})) }})"),
            18 => format!("digest(&format!(\"{{{hole}}}{{}}\", {a}, {x} = {b},))"),
            19 => format!("mix(pick!({a} => {b}), twice!({}))", self.leaf(scope)),
            20 => format!("apply(move |{x}| {x} ^ 1, {a})"),
            21 => {
                let rest = self.number(&with(scope, x, Type::Other), depth);
                format!("({{ fn {x}() -> u32 {{ 8 }} mix({x}(), {rest}) }})")
            }
            22 => match self.value(scope, Type::Number) {
                Some("n") => format!("mix((Order {{ n }}).n, {a})"),
                Some(number) => format!("mix(u32::from({list}.contains(&{number})), {a})"),
                None => a,
            },
            23 => {
                let shown = self.shown(&with(scope, x, Type::Other));
                format!(
                    "({{ let {x} = {a} as usize % 9; digest(&format!(\"{{{shown}:{hole}$?}}\")) }})"
                )
            }
            24 => format!("mix(digest(&say!(\"{{{}:?}}\")), {a})", self.shown(scope)),
            _ => {
                let shown = self.shown(scope);
                format!("mix(digest(&format!(\"{{{{{hole}}}}}{{{shown}:?}}\")), {a})")
            }
        }
    }

    /// A name that can be printed with `{:?}`, as a format string spells it.
    fn shown(&mut self, scope: &Scope) -> &'static str {
        let printable = scope.iter().filter(|(_, ty)| **ty != Type::Other);
        let name = self
            .0
            .choice(Vec::from_iter(printable.map(|(name, _)| *name)));
        name.unwrap_or("LIMIT").trim_start_matches("r#")
    }
}
