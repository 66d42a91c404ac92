//! The visitor that finds free names, with Rust's rules of scope.

use std::collections::HashMap;

use proc_macro2::Span;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Item, Pat, Stmt, UnOp, UseTree};

use super::outline::left_operand;
use super::{Bound, Change, Free, Position, Resolved, Usage, bare_name, number};
use crate::syntax::cursor::Token;

pub(super) struct Resolver {
    pub found: Resolved,
    /// The names that are bound here, the innermost last.
    locals: Vec<String>,
    /// How often each stands among `locals`.
    counts: HashMap<String, usize>,
    /// What the node around a name has said about it, by token.
    positions: HashMap<usize, Position>,
    changes: HashMap<usize, Change>,
    fields: HashMap<usize, usize>,
    inside: Inside,
}

/// What is around the node that is being visited.
#[derive(Clone, Copy, Default)]
struct Inside {
    /// A closure or `async` block, which has its own `?`, `return` and `.await`.
    closure: bool,
    /// One of those with `move`.
    moving: bool,
    /// A loop, which has its own `break` and `continue`.
    repetition: bool,
}

impl Resolver {
    pub fn new(tokens: Vec<Token>) -> Self {
        Self {
            found: Resolved {
                tokens,
                ..Resolved::default()
            },
            locals: Vec::new(),
            counts: HashMap::new(),
            positions: HashMap::new(),
            changes: HashMap::new(),
            fields: HashMap::new(),
            inside: Inside::default(),
        }
    }

    pub fn finish(mut self) -> Resolved {
        self.found.free.sort_by_key(|free| free.token);
        self.found.contexts.sort_unstable();
        self.found.chained = self.locals;
        self.found
    }

    /// Whatever `visit` declares ends with it.
    pub fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        let inside = self.inside;
        visit(self);
        self.inside = inside;
        for word in self.locals.drain(outer..) {
            self.counts.entry(word).and_modify(|count| *count -= 1);
        }
    }

    fn declare(&mut self, token: usize) {
        let word = self.found.word(token).to_owned();
        *self.counts.entry(word.clone()).or_default() += 1;
        self.locals.push(word);
    }

    /// Notes a use of a name, unless it is a local's.
    pub fn read(
        &mut self,
        token: usize,
        word: String,
        hole: Option<std::ops::Range<usize>>,
        position: Position,
    ) {
        if self.counts.get(&word).is_some_and(|count| *count > 0) {
            return;
        }
        let usage = Usage {
            position,
            is_captured: self.inside.moving,
            change: self.changes.remove(&token).unwrap_or_default(),
            field: self.fields.remove(&token).filter(|_| !self.inside.closure),
        };
        self.found.free.push(Free {
            token,
            word,
            hole,
            usage,
        });
    }

    pub fn name(&mut self, token: usize) {
        let word = self.found.word(token).to_owned();
        if word == "self" {
            self.found.contexts.push(token);
        } else {
            let position = self.positions.remove(&token);
            self.read(token, word, None, position.unwrap_or(Position::Plain));
        }
    }

    pub fn exit(&mut self, at: Span, spelling: &'static str) {
        if !self.inside.closure {
            self.found.exit.get_or_insert((at, spelling));
        }
    }

    pub fn awaited(&mut self) {
        self.found.awaits |= !self.inside.closure;
    }

    /// Each name that a pattern binds. Only rustc knows which of them are constants instead.
    pub fn bindings(&self, pattern: &Pat) -> Vec<Bound> {
        let mut bindings = Bindings {
            found: Vec::new(),
            is_dereferenced: false,
        };
        bindings.visit_pat(pattern);
        bindings.found
    }

    /// Brings the names of a pattern into scope, and then visits its guard.
    pub fn bind(&mut self, pattern: &Pat) {
        for bound in self.bindings(pattern) {
            self.declare(bound.token);
        }
        self.visit_pat(pattern);
    }

    /// Says where an expression stands, in case it is only a name.
    fn place(&mut self, expression: &Expr, position: Position) {
        if let Some(token) = bare_name(expression) {
            self.positions.insert(token, position);
        }
    }

    /// Says where the operands of an expression stand, before any of them is visited.
    fn place_operands(&mut self, expression: &Expr) {
        self.changes
            .extend(super::outline::changed_name(expression));
        let (arguments, is_named) = match expression {
            Expr::Call(call) => {
                self.place(&call.func, Position::Called);
                let last = match &*call.func {
                    Expr::Path(path) => path.path.segments.last(),
                    _ => None,
                };
                (&call.args, last.is_some_and(|it| it.arguments.is_none()))
            }
            Expr::MethodCall(call) => (&call.args, call.turbofish.is_none()),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                return self.place(&unary.expr, Position::Referenced);
            }
            Expr::Binary(binary) if super::outline::is_comparison(&binary.op) => {
                for (side, other) in [(&binary.left, &binary.right), (&binary.right, &binary.left)]
                {
                    if matches!(**other, Expr::Reference(_)) {
                        self.place(side, Position::Referenced);
                    }
                }
                return;
            }
            Expr::Field(access) => {
                let name = bare_name(&access.base);
                return self.fields.extend(name.map(|name| (name, name + 2)));
            }
            Expr::Struct(literal) => {
                for field in literal.fields.iter().filter(|it| it.colon_token.is_none()) {
                    self.place(&field.expr, Position::Shorthand);
                }
                return;
            }
            _ => return,
        };
        let position = if is_named {
            Position::Argument
        } else {
            Position::OtherArgument
        };
        for argument in arguments {
            self.place(argument, position);
        }
    }

    /// In `|other| other == name`, the parameter is taken for a reference, as `iter()` gives them.
    fn place_compared(&mut self, closure: &syn::ExprClosure) {
        let (Some(Pat::Ident(parameter)), 1) = (closure.inputs.first(), closure.inputs.len())
        else {
            return;
        };
        let Some(parameter) = number(&parameter.ident) else {
            return;
        };
        let mut first = &*closure.body;
        while let Expr::Binary(binary) = first
            && matches!(binary.op, BinOp::And(_) | BinOp::Or(_))
        {
            first = &binary.left;
        }
        if let Expr::Binary(binary) = first
            && matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_))
        {
            for (side, other) in [(&binary.left, &binary.right), (&binary.right, &binary.left)] {
                let other = bare_name(other).map(|token| self.found.word(token));
                if other == Some(self.found.word(parameter)) {
                    self.place(side, Position::Referenced);
                }
            }
        }
    }

    /// Visits what an expression has besides its left operand.
    fn visit_rest(&mut self, expression: &Expr) {
        match expression {
            Expr::Await(_) => self.awaited(),
            Expr::Binary(binary) => self.visit_expr(&binary.right),
            Expr::Call(syn::ExprCall { args, .. })
            | Expr::MethodCall(syn::ExprMethodCall { args, .. }) => {
                for argument in args {
                    self.visit_expr(argument);
                }
            }
            Expr::Index(index) => self.visit_expr(&index.index),
            Expr::Try(attempt) => self.exit(attempt.question_token.span, "`?`"),
            _ => {}
        }
    }

    /// Declares what an item calls a value. It is in scope in its whole block.
    fn declare_item(&mut self, item: &Item) {
        let mut names = Vec::new();
        match item {
            Item::Const(item) => names.push(&item.ident),
            Item::Fn(item) => names.push(&item.sig.ident),
            Item::Static(item) => names.push(&item.ident),
            Item::Struct(item) if !matches!(item.fields, syn::Fields::Named(_)) => {
                names.push(&item.ident);
            }
            Item::Use(item) => {
                let mut pending = vec![&item.tree];
                while let Some(tree) = pending.pop() {
                    match tree {
                        UseTree::Path(path) => pending.push(&path.tree),
                        UseTree::Group(group) => pending.extend(&group.items),
                        UseTree::Name(name) => names.push(&name.ident),
                        UseTree::Rename(rename) => names.push(&rename.rename),
                        UseTree::Glob(_) => {}
                    }
                }
            }
            _ => {}
        }
        for token in names.into_iter().filter_map(number) {
            self.declare(token);
        }
    }

    pub fn statements(&mut self, statements: &[Stmt]) {
        self.scoped(|this| {
            for statement in statements {
                if let Stmt::Item(item) = statement {
                    this.declare_item(item);
                }
            }
            for statement in statements {
                this.visit_stmt(statement);
            }
        });
    }

    fn loop_body(&mut self, body: &syn::Block) {
        self.scoped(|this| {
            this.inside.repetition = true;
            this.visit_block(body);
        });
    }
}

impl Visit<'_> for Resolver {
    /// `a + b + …` and `a.b().c()…` are as deep as they are long, so a loop goes down their left
    /// side.
    fn visit_expr(&mut self, expression: &Expr) {
        let mut chain = Vec::new();
        let mut first = expression;
        self.place_operands(first);
        while let Some(left) = left_operand(first) {
            chain.push(first);
            first = left;
            self.place_operands(first);
        }
        match bare_name(first) {
            Some(token) => self.name(token),
            None => visit::visit_expr(self, first),
        }
        for link in chain.into_iter().rev() {
            self.visit_rest(link);
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.statements(&block.stmts);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        if let Some(init) = &local.init {
            self.visit_local_init(init);
        }
        self.bind(&local.pat);
    }

    /// Its names last until the `if`, `while` or arm around it ends their scope.
    fn visit_expr_let(&mut self, test: &syn::ExprLet) {
        self.visit_expr(&test.expr);
        self.bind(&test.pat);
    }

    fn visit_expr_if(&mut self, choice: &syn::ExprIf) {
        self.scoped(|this| {
            this.visit_expr(&choice.cond);
            this.visit_block(&choice.then_branch);
        });
        if let Some((_, otherwise)) = &choice.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_while(&mut self, repetition: &syn::ExprWhile) {
        self.scoped(|this| {
            this.visit_expr(&repetition.cond);
            this.loop_body(&repetition.body);
        });
    }

    fn visit_expr_for_loop(&mut self, each: &syn::ExprForLoop) {
        self.visit_expr(&each.expr);
        self.scoped(|this| {
            this.bind(&each.pat);
            this.loop_body(&each.body);
        });
    }

    fn visit_expr_loop(&mut self, repetition: &syn::ExprLoop) {
        self.loop_body(&repetition.body);
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scoped(|this| {
            this.bind(&arm.pat);
            this.visit_expr(&arm.body);
        });
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.place_compared(closure);
        self.scoped(|this| {
            this.inside.closure = true;
            this.inside.moving |= closure.capture.is_some();
            for parameter in &closure.inputs {
                this.bind(parameter);
            }
            this.visit_expr(&closure.body);
        });
    }

    fn visit_expr_async(&mut self, future: &syn::ExprAsync) {
        self.scoped(|this| {
            this.inside.closure = true;
            this.inside.moving |= future.capture.is_some();
            this.visit_block(&future.block);
        });
    }

    fn visit_expr_return(&mut self, jump: &syn::ExprReturn) {
        self.exit(jump.return_token.span, "`return`");
        visit::visit_expr_return(self, jump);
    }

    /// Hygiene keeps a label from naming a generated loop, but nothing keeps a bare `break` from
    /// it.
    fn visit_expr_break(&mut self, jump: &syn::ExprBreak) {
        if jump.label.is_none() && !self.inside.repetition {
            self.exit(jump.break_token.span, "`break`");
        }
        visit::visit_expr_break(self, jump);
    }

    fn visit_expr_continue(&mut self, jump: &syn::ExprContinue) {
        if jump.label.is_none() && !self.inside.repetition {
            self.exit(jump.continue_token.span, "`continue`");
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.macro_call(call);
    }

    /// Of a pattern, only the guard reads variables.
    fn visit_pat(&mut self, pattern: &Pat) {
        if let Pat::Guard(guarded) = pattern {
            self.visit_expr(&guarded.guard);
        }
    }

    /// An item sees no variable from outside, though a `macro_rules!` does.
    fn visit_item(&mut self, item: &Item) {
        if let Item::Macro(item) = item {
            self.scoped(|this| {
                this.inside.closure = true;
                this.macro_call(&item.mac);
            });
        }
    }

    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_path(&mut self, _: &syn::Path) {}
}

struct Bindings {
    found: Vec<Bound>,
    /// Whether the node is behind a `&`.
    is_dereferenced: bool,
}

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
        let is_reference = match name.by_ref {
            Some(_) => Some(true),
            None => self.is_dereferenced.then_some(false),
        };
        if let Some(token) = number(&name.ident) {
            self.found.push(Bound {
                token,
                is_reference,
                shorthand: None,
            });
        }
        visit::visit_pat_ident(self, name);
    }

    fn visit_pat_reference(&mut self, reference: &syn::PatReference) {
        let outer = std::mem::replace(&mut self.is_dereferenced, true);
        self.visit_pat(&reference.pat);
        self.is_dereferenced = outer;
    }

    fn visit_field_pat(&mut self, field: &syn::FieldPat) {
        self.visit_pat(&field.pat);
        if let (None, Pat::Ident(name)) = (&field.colon_token, &*field.pat)
            && let Some(bound) = self.found.last_mut()
        {
            let before =
                usize::from(name.by_ref.is_some()) + usize::from(name.mutability.is_some());
            bound.shorthand = bound.token.checked_sub(before);
        }
    }

    /// A macro in a pattern is taken to bind the names that it is given.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let names = super::macros::loose_names(call.tokens.clone());
        self.found.extend(names.into_iter().map(|token| Bound {
            token,
            is_reference: self.is_dereferenced.then_some(false),
            shorthand: None,
        }));
    }

    fn visit_expr(&mut self, _: &Expr) {}

    fn visit_expr_const(&mut self, _: &syn::ExprConst) {}

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_path(&mut self, _: &syn::Path) {}
}
