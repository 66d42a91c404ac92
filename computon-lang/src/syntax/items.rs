//! Parses the items of a block.

use proc_macro2::{Delimiter, Group, TokenStream};
use syn::parse::Parse;

use super::aliases::Table;
use super::cursor::{Cursor, Token, find_outside_angles, flatten, place, stream, tokens};
use super::nesting::validate;
use super::split::{Raw, split};
use super::{Body, ExprKind, Import, Item, ItemKind, Parsed, Parser, syntax, unsupported};
use crate::Edit;

impl Parser {
    pub(super) fn items(&mut self, block: TokenStream) {
        let all = item_tokens(block);
        let declarations = split(&all);
        self.prepare(&declarations);
        for raw in &declarations {
            self.declaration(raw);
        }
    }

    /// Reads what an item can rely on wherever it is declared: the aliases, and the items' names.
    pub(super) fn prepare(&mut self, declarations: &[Raw]) {
        let (aliases, others): (Vec<Raw>, Vec<Raw>) =
            declarations.iter().partition(|raw| raw.starts_with("type"));
        self.aliases = Table::default();
        self.aliases(&aliases);
        let names = others.iter().filter_map(declared_name);
        self.declared = names.map(str::to_owned).collect();
    }

    /// Parses an item or the context. The aliases have been parsed before.
    pub(super) fn declaration(&mut self, raw: &Raw) {
        if raw.starts_with("type") {
            return;
        }
        let items = self.block.items.len();
        let keywords = self.block.keywords.len();
        self.has_failed = false;
        if let Err(error) = self.item(raw) {
            self.fail(*error);
        }
        if let Some(item) = self.block.items.get_mut(items) {
            item.keywords = self.block.keywords.split_off(keywords);
        }
    }

    pub(super) fn item(&mut self, raw: &Raw) -> Parsed<()> {
        let whole = place(raw.all);
        let mut cursor = Cursor::new(raw.all, whole.start);
        let attributes = cursor.take(raw.attributes);
        let visibility = stream(cursor.take(raw.prefix - raw.attributes));
        let semicolon = cursor.rest.last().filter(|last| last.is(';'));
        cursor.rest = &cursor.rest[..cursor.rest.len() - usize::from(semicolon.is_some())];
        let missing_semicolon = || {
            syntax(whole.end, "expected `;` after this")
                .fix("Add `;`", [Edit::After(whole, ";".into())])
        };
        if self.keyword(&mut cursor, "context").is_some() {
            self.context(&mut cursor, raw)?;
            return semicolon
                .map(drop)
                .ok_or_else(|| missing_semicolon().into());
        }

        let is_used = self.keyword(&mut cursor, "use").is_some();
        let (keyword, is_extern, is_async) = self.qualifiers(&mut cursor, is_used)?;
        let path = if is_extern {
            self.extern_path(&mut cursor)?
        } else {
            &[]
        };
        let mut name = self.expect_name(&mut cursor, "a name")?;
        let mut import = None;
        if is_used {
            import = Some(Import::new(path, &name.ident));
            name = self.new_item_name(&mut cursor)?.unwrap_or(name);
            if !visibility.is_empty() {
                let at = crate::Loc::of(&visibility);
                let error = unsupported(at, "a `use` cannot be `pub`")
                    .help("other blocks can `use` it from where it is declared");
                self.fail(error.fix("Remove it", [Edit::Replace(at, String::new())]));
            }
        }
        let kind = match keyword {
            "fn" if is_used => ItemKind::Step(Body::Path(stream(path))),
            "fn" => ItemKind::Step(Body::Namesake),
            "signal" => ItemKind::Step(Body::Signal),
            _ if is_extern => ItemKind::Extern(stream(path)),
            _ => ItemKind::Workflow(self.node(ExprKind::Broken, (&name).into()).into()),
        };
        let written = attributes;
        let attributes = self.item_attributes(written, &kind);
        let mut item = Item {
            position: raw.position,
            name,
            whole,
            attributes,
            visibility,
            is_async,
            signature: None,
            is_broken: false,
            keywords: Vec::new(),
            kind,
            import,
        };
        let rest = if item.is_signal() {
            self.signal(&mut cursor, &mut item)
        } else {
            self.item_rest(&mut cursor, &mut item)
        };
        if let Err(error) = rest {
            self.fail(*error);
        }
        self.attributes_without_body(written, &mut item);
        let undo_step = self.take_answer(&mut item).unwrap_or_else(|error| {
            self.fail(*error);
            None
        });
        item.is_broken = self.has_failed;
        if semicolon.is_none() && !matches!(item.kind, ItemKind::Step(Body::Block(_))) {
            self.fail(missing_semicolon());
        }
        self.block.items.push(item);
        self.block.items.extend(undo_step);
        Ok(())
    }

    /// The item's keyword, whether it comes from elsewhere, and whether it is async.
    fn qualifiers(
        &mut self,
        cursor: &mut Cursor,
        is_used: bool,
    ) -> Parsed<(&'static str, bool, bool)> {
        let first = cursor
            .rest
            .first()
            .and_then(Token::word)
            .unwrap_or_default();
        let is_function = cursor.rest.iter().take(4).any(|token| token.is_word("fn"));
        if is_function && matches!(first, "const" | "unsafe" | "extern") {
            let help = "bind the step to a plain function that calls it";
            self.fail(unsupported(cursor.here(), format!("a step cannot be `{first}`")).help(help));
            while !cursor.at_word("fn") && !cursor.at_word("async") {
                cursor.take(1);
            }
        }
        let is_extern = is_used || self.keyword(cursor, "extern").is_some();
        let is_async = self.keyword(cursor, "async");
        if (is_used || !is_extern) && self.keyword(cursor, "fn").is_some() {
            return Ok(("fn", is_used, is_async.is_some()));
        }
        if let Some(keyword) = self.keyword(cursor, "signal") {
            if is_extern {
                let help = "declare it in this block, or `use` the workflow that waits for it";
                return Err(
                    unsupported(keyword, "a signal cannot come from another block")
                        .help(help)
                        .into(),
                );
            }
            if let Some(at) = is_async {
                let error = syntax(at, "a signal is not declared `async`").help("it always is");
                self.fail(error.fix("Remove `async`", [Edit::Replace(at, String::new())]));
            }
            return Ok(("signal", false, true));
        }
        if self.keyword(cursor, "workflow").is_none() {
            if is_used {
                let help = "write `use fn path::step(…);` or `use workflow path::Name(…);`; Rust's own `use` goes outside the block";
                return Err(cursor.expected("`fn` or `workflow`").help(help).into());
            }
            let error = cursor.expected(
                "`fn`, `workflow`, `signal`, `use`, `extern workflow`, `context` or `type`",
            );
            return Err(Box::new(match first {
                "struct" | "enum" | "impl" | "const" | "static" | "mod" | "trait" => error.help(
                    format!("move this `{first}` out of the block; steps see the items around it"),
                ),
                _ if self.block.items.last().is_some_and(Item::is_workflow) => {
                    error.help("a `;` ends a workflow: `a |> b` runs one after the other")
                }
                _ => error,
            }));
        }
        if let Some(at) = is_async.filter(|_| !is_extern) {
            let error = syntax(at, "a workflow is not declared `async`")
                .help("it is async if any of its steps is");
            self.fail(error.fix("Remove `async`", [Edit::Replace(at, String::new())]));
        }
        Ok(("workflow", is_extern, is_async.is_some()))
    }

    /// The whole path of an extern workflow. The cursor stops at its last segment.
    fn extern_path<'a>(&mut self, cursor: &mut Cursor<'a>) -> Parsed<&'a [Token]> {
        let length = cursor
            .rest
            .iter()
            .take_while(|token| token.word().is_some_and(|word| word != "as") || token.is(':'))
            .count();
        let path = &cursor.rest[..length];
        if length > 0 {
            validate(path, "path", syn::Path::parse)?;
        }
        cursor.take(length.saturating_sub(1));
        Ok(path)
    }

    fn item_rest(&mut self, cursor: &mut Cursor, item: &mut Item) -> Parsed<()> {
        let rest = cursor.rest;
        let body = rest.last().and_then(|last| last.group(Delimiter::Brace));
        let equals = || find_outside_angles(rest, true, |position| rest[position].is('='));
        let body = body.filter(|_| match item.kind {
            _ if item.import.is_some() => false,
            ItemKind::Step(_) => true,
            ItemKind::Workflow(_) => equals() == rest.len(),
            ItemKind::Extern(_) => false,
        });
        let header = if body.is_some() {
            rest.len() - 1
        } else {
            equals()
        };
        let before = cursor.last;
        let header = flatten(cursor.take(header));
        if !header.is_empty() || !matches!(item.kind, ItemKind::Workflow(_)) {
            match self.signature(&mut Cursor::new(&header, before), item) {
                Ok(signature) => item.signature = Some(signature),
                Err(error) => self.fail(*error),
            }
        }
        if item.import.is_some() {
            return cursor.expect_end("`;`");
        }
        match &mut item.kind {
            ItemKind::Extern(_) => cursor.expect_end("`;`"),
            ItemKind::Workflow(_) if let Some(body) = body => {
                let open = body.span_open().into();
                let close = body.span_close().into();
                let edits = [
                    Edit::Replace(open, "=".into()),
                    Edit::Replace(close, ";".into()),
                ];
                let error = syntax(open, "a workflow has an expression, not a body in braces");
                let help = format!("write `workflow {} … = first |> second;`", item.name);
                Err(error.help(help).fix("Change to `= …;`", edits).into())
            }
            ItemKind::Workflow(expression) => {
                cursor.expect("=")?;
                **expression = self.whole_expression(cursor, "an operator or `;`");
                Ok(())
            }
            ItemKind::Step(bound) => {
                if let Some(body) = body {
                    *bound = Body::Block(body.clone());
                } else if cursor.eat("=").is_some() {
                    if cursor.rest.is_empty() {
                        return Err(cursor.expected("the path of a function").into());
                    }
                    validate(cursor.rest, "path", syn::ExprPath::parse)?;
                    *bound = Body::Path(stream(cursor.rest));
                }
                Ok(())
            }
        }
    }
}

/// Spells out the `macro_rules!` fragments that hold items, visibilities or the path of an extern
/// workflow. An expression stays in one piece.
pub(super) fn item_tokens(block: TokenStream) -> Vec<Token> {
    let mut all: Vec<Token> = Vec::new();
    for token in tokens(block) {
        let is_structure = |inside: &Vec<Token>| {
            let starts_item = |first: &Token| {
                first.is('#') || matches!(first.word(), Some("pub" | "fn" | "async" | "type"))
            };
            inside.first().is_none_or(starts_item)
                || all
                    .last()
                    .is_some_and(|last| last.is_word("workflow") || last.is_word("fn"))
        };
        match token
            .group(Delimiter::None)
            .map(Group::stream)
            .map(item_tokens)
            .filter(is_structure)
        {
            Some(inside) => all.extend(inside),
            None => all.push(token),
        }
    }
    all
}

pub(super) fn declared_name<'a>(raw: &Raw<'a>) -> Option<&'a str> {
    if let [.., keyword, name, end] = raw.all
        && keyword.is_word("as")
        && end.is(';')
        && raw.starts_with("use")
    {
        return Some(name.word()?.trim_start_matches("r#"));
    }
    let header = raw.all[raw.prefix..]
        .iter()
        .take_while(|token| token.word().is_some() || token.is(':'));
    let name = header
        .last()?
        .word()
        .filter(|_| !raw.starts_with("context"))?;
    Some(name.trim_start_matches("r#"))
}
