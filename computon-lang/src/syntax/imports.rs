//! `use fn` and `use workflow`.
//!
//! The checker reads no other block. Under rustc, the macro first asks each block that a `use`
//! names, through a `macro_rules!` that the other expansion left behind. An *answer* is one of
//! these:
//!
//! ```text
//! "why it cannot be shared"
//! "outline" "signature" "shape" (function) { attributes } { undo step }     for a step
//! "outline" "signature" "shape" ("site" …) { debts } ("inside" …)           for a workflow
//! ```
//!
//! The shape is a hash in hexadecimal. A workflow that is not durable has an empty one, and no
//! [`Inside`].
//!
//! A step then becomes a bound step of this block with those attributes, beside a hidden one for
//! its undo step, so no later pass tells it from any other. The command line and the server get no
//! answer, and take a `use` for what its signature says.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};

use super::cursor::{Cursor, Token, stream, tokens};
use super::split::split;
use super::{
    Attributes, Body, Item, ItemKind, Parsed, Parser, Policies, Port, Word, syntax, unsupported,
};
use crate::children::Inside;
use crate::{Code, Diagnostic, wording};

/// In an answer, this stands for the path to the other block, with its last `::`.
pub const FROM: &str = "__computon_from";

#[derive(Debug)]
pub struct Import {
    /// The path up to the name, with its last `::`.
    pub parent: TokenStream,
    /// The name in its own block.
    pub original: Ident,
    /// Whether the other block has answered.
    pub is_known: bool,
    /// For the hidden undo step of a step, that step's name here.
    pub undoes: Option<Word>,
    /// The names of a workflow's sites, after its own.
    pub sites: Vec<String>,
    pub debts: Option<Debts>,
    /// The hash of its shape in its own block.
    pub shape: Option<u64>,
    /// There is none unless it is a durable workflow.
    pub inside: Option<Inside>,
    /// The attributes on a step's `use`, once the item also has those of the other block.
    pub written: Option<Box<Policies>>,
}

/// What a caller has to know of a workflow that has undo steps.
#[derive(Debug)]
pub struct Debts {
    /// The positions here of the `&` and `&mut` inputs that those read, in its own order.
    pub inputs: Vec<usize>,
    /// A step that is not undone if it is dropped in flight, and its undo step.
    pub gap: Option<(String, String)>,
}

impl Import {
    pub(super) fn new(path: &[Token], original: &Ident) -> Self {
        Self {
            parent: stream(&path[..path.len().saturating_sub(1)]),
            original: original.clone(),
            is_known: false,
            undoes: None,
            sites: Vec::new(),
            debts: None,
            shape: None,
            inside: None,
            written: None,
        }
    }

    /// What the other block calls a port. An output without a name is named after its item.
    pub fn field(&self, item: &Item, port: &Port) -> Ident {
        match item.kind {
            _ if !port.is_implicit => port.name.ident.clone(),
            ItemKind::Step(_) => self.original.clone(),
            ItemKind::Extern(_) | ItemKind::Workflow(_) => {
                let name = wording::snake_case(self.original.to_string().trim_start_matches("r#"));
                wording::identifier(&name, self.original.span())
            }
        }
    }
}

/// The `use` items of a block.
pub fn imports(block: TokenStream) -> Vec<Item> {
    if !split(&super::items::item_tokens(block.clone()))
        .iter()
        .any(|raw| raw.starts_with("use"))
    {
        return Vec::new();
    }
    let (mut block, _) = Parser::default().parse(block);
    block.items.retain(|item| item.import.is_some());
    block.items
}

/// All of a signature but its types, which rustc compares. A workflow's ports go by name.
pub fn outline(
    item: &Item,
    inputs: &[Port],
    outputs: &[Port],
    is_async: bool,
    can_fail: bool,
) -> String {
    let list = |ports: &[Port]| {
        let spelt = |port: &Port| {
            let name = item
                .import
                .as_ref()
                .map_or_else(|| port.name.ident.clone(), |it| it.field(item, port));
            format!(
                "{} {:?}",
                name.to_string().trim_start_matches("r#"),
                port.access
            )
        };
        let mut names: Vec<_> = ports.iter().map(spelt).collect();
        if !matches!(item.kind, ItemKind::Step(_)) {
            names.sort_unstable();
        }
        names
    };
    let has_receiver = item
        .signature
        .as_ref()
        .is_some_and(|it| it.receiver.is_some());
    format!(
        "{is_async} {has_receiver} {can_fail} {:?} {:?}",
        list(inputs),
        list(outputs)
    )
}

impl Parser {
    /// The name after an `as`, which can follow the path or the whole signature.
    pub(super) fn new_item_name(&mut self, cursor: &mut Cursor) -> Parsed<Option<super::Name>> {
        if cursor.eat_word("as").is_some() {
            return self.expect_name(cursor, "a name").map(Some);
        }
        let [rest @ .., keyword, name] = cursor.rest else {
            return Ok(None);
        };
        if !keyword.is_word("as") {
            return Ok(None);
        }
        cursor.rest = rest;
        let mut last = Cursor::new(std::slice::from_ref(name), keyword.span());
        self.expect_name(&mut last, "a name").map(Some)
    }

    /// Completes a `use` by the answer to it. Returns its undo step.
    pub(super) fn take_answer(&mut self, item: &mut Item) -> Parsed<Option<Item>> {
        let Some(import) = &item.import else {
            return Ok(None);
        };
        // An item that is configured out gets an empty one.
        let answer = self.answers.pop_front().filter(|answer| !answer.is_empty());
        let (Some(answer), Some(signature), false) = (answer, &item.signature, self.has_failed)
        else {
            return Ok(None);
        };
        let original = import.original.clone();
        let answer = tokens(localised(answer, item, import));
        let [theirs, written, shape, first, rest @ ..] = &answer[..] else {
            let reason = answer.first().map(text).unwrap_or_default();
            return Err(unsupported(
                &original,
                format!("`{original}` cannot be shared, because {reason}"),
            )
            .into());
        };
        let ours = outline(
            item,
            &signature.inputs,
            &signature.outputs,
            item.is_async,
            signature.error.is_some(),
        );
        if ours != text(theirs) {
            let message =
                format!("this is not the signature that `{original}` has in its own block");
            let error = Diagnostic::new(Code::ColourMismatch, &original, message);
            return Err(error.help(format!("it is `{}`", text(written))).into());
        }
        let mut undo = None;
        match rest {
            [attributes, undo_step] if matches!(item.kind, ItemKind::Step(_)) => {
                undo = self.shared_step(item, first, attributes, undo_step)?
            }
            _ => shared_workflow(item, first, rest.first(), rest.get(1)),
        }
        if let Some(import) = &mut item.import {
            import.is_known = true;
            import.shape = u64::from_str_radix(&text(shape), 16).ok();
        }
        Ok(undo)
    }

    fn shared_step(
        &mut self,
        item: &mut Item,
        function: &Token,
        attributes: &Token,
        undo: &Token,
    ) -> Parsed<Option<Item>> {
        item.kind = ItemKind::Step(Body::Path(stream(&inside(function))));
        let Attributes {
            mut policies,
            allowed,
            ..
        } = self.item_attributes(&inside(attributes), &item.kind);
        item.attributes.allowed.extend(allowed);
        let mut hidden = None;
        if let Some(declared) = policies
            .undo
            .as_mut()
            .filter(|_| item.attributes.policies.undo.is_none())
        {
            let declaration = inside(undo);
            let raw = split(&declaration)
                .pop()
                .ok_or_else(|| syntax(&item.name, "its undo step is missing"))?;
            self.item(&raw)?;
            hidden = self.block.items.pop();
            // It keeps its spelling for hooks, and gets a word that nothing here can name.
            let key = format!("{} of {}", declared.step.name, item.name);
            declared.step.name.word.id = self.word(&key).id;
            if let Some(step) = &mut hidden {
                step.position = item.position;
                step.name.word.id = declared.step.name.word.id;
                step.import = Some(Import {
                    is_known: true,
                    undoes: Some(item.name.word.clone()),
                    ..Import::new(&[], &step.name.ident)
                });
            }
        }
        let own = std::mem::take(&mut item.attributes.policies);
        if let Some(import) = &mut item.import {
            import.written = Some(own.clone().into());
        }
        item.attributes.policies = overridden(policies, own);
        Ok(hidden)
    }
}

fn shared_workflow(item: &mut Item, sites: &Token, debts: Option<&Token>, durable: Option<&Token>) {
    let debts = debts.map(inside).filter(|it| !it.is_empty()).map(|debts| {
        let position = |name: &Token| {
            item.inputs()
                .iter()
                .position(|port| *port.name.word.text == *text(name))
        };
        Debts {
            inputs: inside(&debts[0]).iter().filter_map(position).collect(),
            gap: debts.get(1).map(text).zip(debts.get(2).map(text)),
        }
    });
    if let Some(import) = &mut item.import {
        import.sites = inside(sites).iter().map(text).collect();
        import.debts = debts;
        import.inside = durable.map(|words| Inside::from_words(inside(words).iter().map(text)));
    }
}

/// An attribute on the `use` replaces the one of its kind on the step.
fn overridden(theirs: Policies, own: Policies) -> Policies {
    Policies {
        retry: if own.retry.is_empty() {
            theirs.retry
        } else {
            own.retry
        },
        timeout: own.timeout.or(theirs.timeout),
        undo: own.undo.or(theirs.undo),
        concurrent: own.concurrent,
        sequential: own.sequential,
        blocking: own.blocking.or(theirs.blocking),
        changes: own.changes.or(theirs.changes),
        uncancellable: own.uncancellable.or(theirs.uncancellable),
        commit: own.commit.or(theirs.commit),
        compute: own.compute,
        child: own.child,
        renew: own.renew,
    }
}

/// An answer as if it were written at the `use`.
fn localised(answer: TokenStream, item: &Item, import: &Import) -> TokenStream {
    let place = import.original.span();
    let outputs = item.signature.iter().flat_map(|it| &it.outputs);
    let renamed = outputs
        .into_iter()
        .find(|port| port.is_implicit && matches!(item.kind, ItemKind::Step(_)));
    let mut local = TokenStream::new();
    let mut is_member = false;
    for mut token in answer {
        let was_member = is_member;
        is_member = matches!(&token, TokenTree::Punct(it) if matches!(it.as_char(), '.' | ':'));
        match &token {
            TokenTree::Ident(word) if word == FROM => {
                local.extend(import.parent.clone());
                is_member = true;
                continue;
            }
            // Under `as`, the undo step reads the output by its new name.
            TokenTree::Ident(word) if *word == import.original && !was_member => {
                if let Some(port) = renamed {
                    token = port.name.ident.clone().into();
                }
            }
            TokenTree::Group(group) => {
                token =
                    Group::new(group.delimiter(), localised(group.stream(), item, import)).into()
            }
            TokenTree::Ident(_) | TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
        token.set_span(place);
        local.extend([token]);
    }
    local
}

fn inside(group: &Token) -> Vec<Token> {
    match &group.tree {
        TokenTree::Group(group) => tokens(group.stream()),
        _ => Vec::new(),
    }
}

fn text(literal: &Token) -> String {
    let parsed = syn::parse2::<syn::LitStr>(literal.tree.clone().into());
    parsed.map(|it| it.value()).unwrap_or_default()
}
