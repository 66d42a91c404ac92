//! Parses attributes: ours, and those that are passed through.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote_spanned;

use super::cursor::{Cursor, Token, flat_tokens, place, split_commas, stream, tokens};
use super::vocabulary::{self, Role};
use super::{
    Attributes, Body, Changes, Code, Duration, Item, ItemKind, MAX_DEPTH, Parsed, Parser, Policies,
    Retry, Undo, syntax, unsupported,
};
use crate::{Diagnostic, Edit, Loc, wording};

/// Rust's attributes that mean something on an item for which no function is generated.
const WITHOUT_BODY: [&str; 10] = [
    "doc", "cfg", "cfg_attr", "allow", "expect", "warn", "deny", "forbid", "rustfmt", "clippy",
];

fn is_policy(name: &str) -> bool {
    vocabulary::is(Role::Policy, name)
}

/// One `#[name …]`.
struct Attribute {
    at: Loc,
    tokens: TokenStream,
    inside: Vec<Token>,
    /// Whether it stands in a `cfg_attr`.
    is_conditional: bool,
}

impl Attribute {
    /// The predicate and the attributes of a `cfg_attr`.
    fn unpack(&self) -> Option<(TokenStream, Vec<Self>)> {
        let list = self.list().filter(|_| self.name() == "cfg_attr")?;
        let arguments = flat_tokens(list.stream());
        let arguments = split_commas(&arguments, false);
        let (predicate, inner) = arguments.split_first()?;
        let inner = inner.iter().filter(|it| !it.is_empty()).map(|inside| {
            let written = stream(inside);
            Self {
                at: place(inside),
                tokens: quote_spanned!(list.span()=> #[#written]),
                inside: inside.to_vec(),
                is_conditional: true,
            }
        });
        Some((stream(predicate), inner.collect()))
    }

    /// Whether the checker has to see it, also where it stands in a `cfg_attr`.
    fn is_ours(&self, depth: usize) -> bool {
        if let Some((_, inner)) = self.unpack().filter(|_| depth < MAX_DEPTH) {
            return inner.iter().any(|it| it.is_ours(depth + 1));
        }
        match self.name() {
            "durable" | "status" | "prove" | "cfg" => true,
            "allow" | "expect" => {
                let mut allowed = Vec::new();
                without_our_lints(self, &mut allowed);
                !allowed.is_empty()
            }
            name => is_policy(name) || self.misspelt().is_some(),
        }
    }

    /// The attribute of ours that it is probably meant to be.
    fn misspelt(&self) -> Option<&'static str> {
        let is_path = self.inside.get(1).is_some_and(|next| next.is(':'));
        let ours =
            vocabulary::names(Role::Policy).chain(vocabulary::names(Role::WorkflowAttribute));
        wording::closest(self.name(), ours).filter(|_| !is_path)
    }
    fn name(&self) -> &str {
        self.inside
            .first()
            .and_then(Token::word)
            .unwrap_or_default()
    }

    fn list(&self) -> Option<&Group> {
        self.inside
            .get(1)?
            .group(Delimiter::Parenthesis)
            .filter(|_| self.inside.len() == 2)
    }
}

fn as_written(attributes: &[Token]) -> impl Iterator<Item = Attribute> {
    attributes.chunks_exact(2).filter_map(|pair| {
        Some(Attribute {
            at: place(pair),
            tokens: stream(pair),
            inside: flat_tokens(pair[1].group(Delimiter::Bracket)?.stream()),
            is_conditional: false,
        })
    })
}

/// The attributes, with ours taken out of their `cfg_attr`s. The checker takes each predicate as
/// true. The macro never gets here with one, since it has rustc decide them first.
fn each(attributes: &[Token]) -> Vec<Attribute> {
    let mut pending: Vec<_> = as_written(attributes).collect();
    pending.reverse();
    let mut all = Vec::new();
    while let Some(attribute) = pending.pop() {
        match attribute.unpack() {
            Some((_, inner)) if attribute.is_ours(0) => pending.extend(inner.into_iter().rev()),
            _ => all.push(attribute),
        }
    }
    all
}

/// If these brackets hold a `cfg_attr` with an attribute of ours: its predicate, and the attributes
/// that it stands for while that holds.
pub fn conditional(brackets: &Group) -> Option<(TokenStream, TokenStream)> {
    let attribute = Attribute {
        at: brackets.span().into(),
        tokens: TokenStream::new(),
        inside: flat_tokens(brackets.stream()),
        is_conditional: false,
    };
    let (predicate, inner) = attribute.unpack().filter(|_| attribute.is_ours(0))?;
    Some((predicate, inner.into_iter().map(|it| it.tokens).collect()))
}

/// The predicates of the `#[cfg]`s on a port. Our own attributes are an error there.
pub(super) fn port_conditions(written: &[Token]) -> Parsed<Vec<TokenStream>> {
    let mut conditions = Vec::new();
    for attribute in each(written) {
        let name = attribute.name();
        if is_policy(name) {
            let error = syntax(attribute.at, format!("`#[{name}]` cannot go on a port"));
            return Err(error.help("put it on the step, or on a use of it").into());
        }
        if let ("cfg", Some(list)) = (name, attribute.list()) {
            conditions.push(list.stream());
        }
    }
    Ok(conditions)
}

impl Parser {
    pub(super) fn item_attributes(&mut self, written: &[Token], kind: &ItemKind) -> Attributes {
        let mut attributes = Attributes::default();
        let mut seen = Vec::new();
        for attribute in each(written) {
            let name = attribute.name();
            let at = attribute.at;
            let mut passed = Some(attribute.tokens.clone());
            match name {
                "durable" => {
                    passed = None;
                    attributes.durable = Some(at);
                    if !matches!(kind, ItemKind::Workflow(_)) || attribute.inside.len() > 1 {
                        self.fail(syntax(
                            at,
                            "`#[durable]` takes no arguments, and goes on a workflow",
                        ));
                    }
                }
                "status" => {
                    passed = None;
                    self.block.keywords.push(attribute.inside[0].span().into());
                    if !matches!(kind, ItemKind::Workflow(_)) {
                        self.fail(syntax(at, "`#[status]` goes on a workflow of this block"));
                    } else if let Err(error) =
                        self.status(attribute.list(), at, &mut attributes.status)
                    {
                        self.fail(*error);
                    }
                }
                "prove" => {
                    passed = None;
                    self.block.keywords.push(attribute.inside[0].span().into());
                    match self.rules(attribute.list(), at, kind) {
                        Ok(rules) => attributes.rules.extend(rules),
                        Err(error) => self.fail(*error),
                    }
                }
                "allow" | "expect" => {
                    passed = without_our_lints(&attribute, &mut attributes.allowed)
                }
                _ if is_policy(name) => {
                    passed = None;
                    if let Err(error) = self.policy(&attribute, &mut attributes.policies, &mut seen)
                    {
                        self.fail(*error);
                    }
                }
                _ => {}
            }
            attributes
                .passed
                .extend(passed.map(|tokens| (name.to_owned(), tokens)));
        }
        attributes
    }

    /// Reports what rustc would never see, because the item has no function to put it on.
    pub(super) fn attributes_without_body(&mut self, written: &[Token], item: &mut Item) {
        if !matches!(
            item.kind,
            ItemKind::Extern(_) | ItemKind::Step(Body::Namesake | Body::Path(_))
        ) {
            return;
        }
        for attribute in each(written) {
            let name = attribute.name();
            if is_policy(name)
                || WITHOUT_BODY.contains(&name)
                || vocabulary::is(Role::WorkflowAttribute, name)
            {
                continue;
            }
            if let Some(meant) = attribute.misspelt() {
                let at = Loc::from(attribute.inside[0].span());
                let error = syntax(at, format!("there is no attribute `{name}`"));
                self.fail(wording::suggest(error, name, at, [meant]));
                continue;
            }
            let message = format!(
                "this attribute does nothing, since `{}` has no body here",
                item.name
            );
            let warning = Diagnostic::new(crate::Code::NoEffect, attribute.at, message)
                .help("put it on the function itself");
            item.attributes.ignored.push(warning);
        }
    }

    pub(super) fn operand_attributes(&mut self, written: &[Token]) -> Parsed<Policies> {
        let mut policies = Policies::default();
        let mut seen = Vec::new();
        for attribute in each(written) {
            if attribute.name() == "doc" {
                continue;
            }
            if !is_policy(attribute.name()) {
                let name = attribute.name();
                let at = attribute
                    .inside
                    .first()
                    .map_or(attribute.at.end, Token::span);
                let error = syntax(at, format!("`#[{name}]` cannot go on an operand"));
                let policies = vocabulary::names(Role::Policy);
                let help = format!("an operand takes {}", wording::list(policies.clone(), "or"));
                return Err(wording::suggest(error.help(help), name, at.into(), policies).into());
            }
            self.policy(&attribute, &mut policies, &mut seen)?;
        }
        Ok(policies)
    }

    fn policy(
        &mut self,
        attribute: &Attribute,
        policies: &mut Policies,
        seen: &mut Vec<String>,
    ) -> Parsed<()> {
        let name = attribute.name();
        let at = attribute.at;
        self.block.keywords.push(attribute.inside[0].span().into());
        let is_repeated = seen.iter().any(|earlier| earlier == name);
        if is_repeated && attribute.is_conditional {
            // The two may never meet, as under `test` and `not(test)`.
            return Ok(());
        }
        if is_repeated && name != "retry" {
            let error = syntax(at, format!("`#[{name}]` is given twice"));
            return Err(error
                .fix("Remove it", [Edit::Replace(at, String::new())])
                .into());
        }
        seen.push(name.to_owned());
        let arguments = attribute
            .list()
            .map(|list| tokens(list.stream()))
            .unwrap_or_default();
        let usage = |example| Box::new(syntax(at, format!("expected `#[{name}{example}]`")));
        let only = |example| match split_commas(&arguments, false)[..] {
            [only] if !only.is_empty() => Ok(only),
            _ => Err(usage(example)),
        };
        match name {
            "retry" => {
                let rule = self.retry(&arguments, at)?;
                if let Some(earlier) = policies.retry.last().filter(|it| it.when.is_none()) {
                    let error = syntax(at, "this `#[retry]` can never apply")
                        .related(earlier.at, "this one takes every error")
                        .help("give each rule but the last a `when = …`");
                    return Err(error
                        .fix("Remove it", [Edit::Replace(at, String::new())])
                        .into());
                }
                policies.retry.push(rule);
            }
            "concurrent" => {
                policies.concurrent =
                    Some(self.count(only("(8)")?, "the limit", "no item could run")?)
            }
            "timeout" => {
                let limit = self.duration(only("(5s)")?)?;
                if limit.literal.is_some_and(|length| length.is_zero()) {
                    return Err(
                        syntax(limit.code.at, "a timeout of zero leaves no time to run").into(),
                    );
                }
                policies.timeout = Some(Rc::new(limit));
            }
            "undo" => {
                let (step, if_started) = match split_commas(&arguments, false)[..] {
                    [step] if !step.is_empty() => (step, false),
                    [step, [flag]] if !step.is_empty() && flag.is_word("if_started") => {
                        (step, true)
                    }
                    [_, _] => return Err(usage("(step, if_started)")),
                    _ => return Err(usage("(step)")),
                };
                let mut cursor = Cursor::new(step, at.start);
                let step = self.usage(&mut cursor)?;
                policies.undo = Some(Box::new(Undo { step, if_started }));
                cursor.expect_end("`)`")?;
            }
            _ if attribute.inside.len() > 1 => return Err(usage("")),
            "in_place" | "snapshot" if policies.changes.is_some() => {
                let error = syntax(at, "`#[in_place]` and `#[snapshot]` say the opposite");
                return Err(error.help("keep one of them").into());
            }
            "in_place" => policies.changes = Some(Changes::InPlace),
            "snapshot" => policies.changes = Some(Changes::Snapshot),
            "uncancellable" => policies.uncancellable = Some(at),
            "commit" => policies.commit = Some(at),
            "compute" => policies.compute = Some(at),
            "child" => policies.child = Some(at),
            "renew" => policies.renew = Some(at),
            "blocking" => policies.blocking = Some(at),
            _ => policies.sequential = true,
        }
        Ok(())
    }

    fn retry(&mut self, arguments: &[Token], at: Loc) -> Parsed<Retry> {
        let mut attempts = None;
        let mut backoff = None;
        let mut max_backoff = None;
        let mut factor = None;
        let mut jitter = None;
        let mut when = None;
        for argument in split_commas(arguments, false) {
            let mut cursor = Cursor::new(argument, at.start);
            let key = argument.first().and_then(Token::word).unwrap_or_default();
            let key_at = cursor.here();
            if !vocabulary::is(Role::Setting, key) {
                let settings = vocabulary::names(Role::Setting);
                let error = cursor
                    .expected(&wording::list(settings.clone(), "or"))
                    .help("write `#[retry(attempts = 3)]`");
                return Err(wording::suggest(error, key, key_at, settings).into());
            }
            cursor.take(1);
            let is_flag = key == "jitter" && cursor.rest.is_empty();
            if !is_flag && (cursor.eat("=").is_none() || cursor.rest.is_empty()) {
                return Err(syntax(key_at, format!("expected `{key} = …`")).into());
            }
            let value = cursor.rest;
            let was_given = match key {
                "attempts" => attempts
                    .replace(self.count(value, "`attempts`", "it would never run")?)
                    .is_some(),
                "backoff" => backoff.replace(self.duration(value)?).is_some(),
                "max_backoff" => max_backoff.replace(self.duration(value)?).is_some(),
                "factor" => factor.replace(self.factor(value)?).is_some(),
                "when" => when.replace(self.code(value, "expression")?).is_some(),
                _ => match value {
                    [] => jitter.replace(true).is_some(),
                    [flag] if flag.is_word("true") || flag.is_word("false") => {
                        jitter.replace(flag.is_word("true")).is_some()
                    }
                    _ => {
                        return Err(syntax(
                            place(value),
                            "`jitter` stands alone, or is `true` or `false`",
                        )
                        .into());
                    }
                },
            };
            if was_given {
                return Err(syntax(key_at, format!("`{key}` is given twice")).into());
            }
        }
        let attempts = attempts.ok_or_else(|| {
            syntax(at, "`#[retry]` needs the number of tries")
                .help("write `#[retry(attempts = 3)]`")
        })?;
        Ok(Retry {
            at,
            attempts,
            backoff,
            max_backoff,
            factor,
            jitter: jitter.unwrap_or(false),
            when,
        })
    }

    /// How much longer each wait is than the one before.
    fn factor(&mut self, written: &[Token]) -> Parsed<Rc<Code>> {
        let code = self.code(written, "expression")?;
        if code.text.parse::<f64>().is_ok_and(|factor| factor < 1.0) {
            let error = unsupported(
                code.at,
                format!("`factor` is {}, so each wait would be shorter", code.text),
            );
            return Err(error.help("use 1 for equal waits, or more").into());
        }
        Ok(code)
    }

    /// A number that must be 1 or more.
    fn count(&mut self, written: &[Token], what: &str, consequence: &str) -> Parsed<Rc<Code>> {
        let code = self.code(written, "expression")?;
        let is_zero = syn::parse2::<syn::LitInt>(stream(written)).is_ok_and(|literal| {
            literal
                .base10_parse::<i128>()
                .is_ok_and(|number| number <= 0)
        });
        if is_zero {
            let error = unsupported(
                code.at,
                format!("{what} is {}, so {consequence}", code.text),
            );
            return Err(error.help("use 1 or more").into());
        }
        Ok(code)
    }

    pub(super) fn duration(&mut self, written: &[Token]) -> Parsed<Duration> {
        let code = self.code(written, "duration")?;
        let (digits, suffix) = match syn::parse2(stream(written)) {
            Ok(syn::Lit::Int(number)) => (
                number.base10_digits().to_owned(),
                number.suffix().to_owned(),
            ),
            Ok(syn::Lit::Float(number)) => (
                number.base10_digits().to_owned(),
                number.suffix().to_owned(),
            ),
            Ok(_) => Default::default(),
            Err(_) => {
                return Ok(Duration {
                    code,
                    literal: None,
                });
            }
        };
        let Some(Role::Unit(millis)) = vocabulary::role(&suffix) else {
            let error = syntax(code.at, format!("`{}` is not a duration", code.text));
            return Err(error
                .help("write `200ms`, `5s`, `10m`, `2h` or `3d`, or a `Duration` expression")
                .into());
        };
        // Whole nanoseconds, so that `0.1s` is exact.
        let nanos = digits
            .parse::<f64>()
            .map_or(-1.0, |amount| (amount * millis * 1e6).round());
        if !(0.0..1e19).contains(&nanos) {
            return Err(syntax(code.at, "a duration lies between zero and 300 years").into());
        }
        Ok(Duration {
            code,
            literal: Some(std::time::Duration::from_nanos(nanos as u64)),
        })
    }
}

impl Attributes {
    /// The doc comments, as Markdown.
    pub fn docs(&self) -> String {
        let docs = self.passed.iter().filter(|(name, _)| name == "doc");
        let lines: String = docs
            .filter_map(|(_, attribute)| doc_line(attribute))
            .collect();
        lines.trim_end().to_owned()
    }
}

fn doc_line(attribute: &TokenStream) -> Option<String> {
    let inside = as_written(&tokens(attribute.clone())).next()?.inside;
    let [
        _,
        _,
        Token {
            tree: TokenTree::Literal(literal),
            ..
        },
    ] = &inside[..]
    else {
        return None;
    };
    let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) else {
        return None;
    };
    let text = text.value();
    Some(format!("{}\n", text.strip_prefix(' ').unwrap_or(&text)))
}

/// The attribute less the lints that only we know, which go to `allowed`.
fn without_our_lints(attribute: &Attribute, allowed: &mut Vec<crate::Code>) -> Option<TokenStream> {
    let Some(list) = attribute.list() else {
        return Some(attribute.tokens.clone());
    };
    let lints = flat_tokens(list.stream());
    let mut others = split_commas(&lints, false);
    others.retain(|lint| {
        let ours = if let [name] = lint {
            name.word().and_then(crate::Code::from_lint)
        } else {
            None
        };
        allowed.extend(ours);
        if matches!(lint, [name] if name.is_word("unused") || name.is_word("dead_code")) {
            allowed.push(crate::Code::UnusedStep);
            allowed.extend(
                lint[0]
                    .is_word("unused")
                    .then_some(crate::Code::UnusedOutput),
            );
        }
        ours.is_none()
    });
    let has_lint = others
        .iter()
        .any(|lint| !lint.first().is_some_and(|first| first.is_word("reason")));
    let name = &attribute.inside[0].tree;
    let others = others.into_iter().map(stream);
    has_lint.then(|| quote_spanned!(list.span()=> #[#name(#(#others),*)]))
}
