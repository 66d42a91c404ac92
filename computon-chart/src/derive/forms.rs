//! Sub-workflows, decisions and loops.

use computon_core::GroupKind;
use computon_lang::Loc;
use computon_lang::plan::{Branch, Callee, Caption, For, Inline, Kind, LabelId, Node, Test};
use computon_lang::syntax::{self, Expr, ExprKind, ItemId};

use super::{Deriver, Enclosing, part};
use crate::chart::{Arm, Form, LoopKind, Part, PartId};

impl<'a> Deriver<'a> {
    pub(super) fn group(
        &mut self,
        caption: &Caption,
        body: &'a Node,
        at: Loc,
        row: &mut Vec<Part>,
    ) {
        if let Some(callee) = &caption.callee {
            return row.push(self.sub_workflow(callee, body, at));
        }
        if caption.kind == GroupKind::Try {
            return self.try_or_handler(caption, body, at, row);
        }
        let expression = self.script.expressions.get(&caption.serial).copied();
        if caption.kind == GroupKind::Conditional
            && let Some(branch) = find(body, as_branch)
        {
            return row.push(self.choice(branch, expression, at));
        }
        if caption.kind != GroupKind::Loop {
            return self.add(body, row);
        }
        if let Kind::For(each) = &body.kind
            && let Some(written) = expression
            && let ExprKind::For { subject, .. } = &written.kind
        {
            row.push(self.for_each(each, &caption.label, subject.code.text.clone(), written));
        } else if let Some(expression) = expression {
            row.push(self.repeat(expression, &caption.label, body));
        }
    }

    /// A workflow, with the attributes of its declaration as its guards.
    pub(super) fn workflow(&mut self, item: ItemId, body: &'a Node, can_fail: bool) -> Part {
        let item = &self.block.items[item];
        let id = self.new_id(item.whole);
        let mut body = self.row(body);
        let declared = &item.attributes.policies;
        let has_guards = !declared.retry.is_empty()
            || declared.timeout.is_some()
            || declared.undo.is_some()
            || declared.commit.is_some()
            || declared.uncancellable.is_some();
        let mut guards = Vec::new();
        if let [only] = &mut body[..]
            && let Form::Group(inside) = &mut only.form
            && has_guards
        {
            guards = std::mem::take(&mut only.guards);
            body = std::mem::take(inside);
        }
        Part {
            guards,
            ..part(id, item.name.to_string(), Form::Workflow { body, can_fail })
        }
    }

    fn sub_workflow(&mut self, callee: &Callee, body: &'a Node, at: Loc) -> Part {
        self.depth += 1;
        let mut part = self.workflow(callee.item, body, callee.failure.is_some());
        self.depth -= 1;
        self.places[part.id.0] = at;
        part.site = Some(callee.site);
        part.arguments = self.argument_texts(callee.args.iter().copied());
        part.reads = self.reads_of(callee.args.iter().copied());
        part.writes = self.writes(callee.gives.iter().copied());
        part
    }

    /// An `if` or `match`, or without an expression the choice of `?`, `head` or `tail`.
    pub(super) fn choice(&mut self, branch: &'a Branch, written: Option<&Expr>, at: Loc) -> Part {
        let mut subject = None;
        if let Some(ExprKind::Match { subject: found, .. }) = written.map(|it| &it.kind) {
            subject = Some(&found.code.text);
        }
        let tests: Vec<_> = branch.arms.iter().map(|(test, _)| test).collect();
        let is_if_let = written.is_some_and(is_if_let);
        // A question with two answers stands whole in the title.
        let question = match (&tests[..], subject) {
            ([Test::If(code, _), Test::Else], _) => Some(code.code.text.clone()),
            ([test, _], Some(subject)) if is_if_let => Some(let_text(test, subject)),
            _ => None,
        };
        let title = match (&question, subject, &tests[..]) {
            (Some(question), ..) => format!("if {question}"),
            (None, Some(subject), _) => format!("match {subject}"),
            (None, None, [Test::Open, ..]) => "one of".to_owned(),
            (None, None, _) => "if".to_owned(),
        };

        let mut arms = Vec::new();
        for (index, (test, body)) in branch.arms.iter().enumerate() {
            let is_last = index + 1 == branch.arms.len();
            let (label, condition) = match (&question, test) {
                (Some(_), _) if is_last => ("no".to_owned(), None),
                (Some(question), _) => ("yes".to_owned(), Some(question.clone())),
                (None, Test::Open) => (String::new(), None),
                (None, Test::Else) => ("else".to_owned(), None),
                (None, Test::If(code, _)) => {
                    let text = &code.code.text;
                    let lead = if index == 0 { "" } else { "else if " };
                    (format!("{lead}{text}"), Some(text.clone()))
                }
                (None, Test::Pattern { pattern, guard, .. }) => {
                    let mut label = pattern.text.clone();
                    if let Some((guard, _)) = guard {
                        label += &format!(" if {}", guard.code.text);
                    }
                    let condition = format!("matches!({}, {label})", subject.map_or("", |it| it));
                    (label, (!is_last).then_some(condition))
                }
            };
            let body = self.row(body);
            arms.push(Arm {
                label,
                condition,
                body,
            });
        }
        let at = written.map_or(at, |written| written.keyword);
        let mut part = self.part(title, Form::Choice(arms), at);
        self.note_decision(&mut part, branch);
        part
    }

    fn note_decision(&mut self, part: &mut Part, branch: &Branch) {
        let mut reads = Vec::from_iter(branch.subject.iter().flat_map(|subject| subject.reads()));
        let mut binds = Vec::new();
        for (test, _) in &branch.arms {
            reads.extend(test.code().into_iter().flat_map(Inline::reads));
            binds.extend(test.binds());
        }
        part.site = Some(branch.site);
        part.reads = self.reads(reads);
        part.writes = self.writes(binds);
    }

    fn round(&mut self, enclosing: Enclosing, body: &'a Node) -> Vec<Part> {
        self.loops.push(enclosing);
        let row = self.row(body);
        self.loops.pop();
        row
    }

    /// The loop of `head` or `tail`.
    pub(super) fn iteration(&mut self, exit: LabelId, node: &'a Node) -> Part {
        let id = self.new_id(node.at);
        let body = self.round(
            Enclosing {
                id,
                label: None,
                glued_exit: Some(exit),
            },
            node,
        );
        part(id, "loop", Form::Loop(LoopKind::Endless, body))
    }

    /// `loop`, `while` or `do`.
    fn repeat(&mut self, written: &Expr, label: &str, node: &'a Node) -> Part {
        let id = self.new_id(written.keyword);
        let inside = find(node, as_loop_body).unwrap_or(node);
        let mut title = label.to_owned();
        let mut kind = LoopKind::Endless;
        let mut body = inside;
        let mut test = None;
        if let ExprKind::Loop { before, after, .. } = &written.kind {
            if let (Some(before), Some(branch)) = (before, as_branch(inside)) {
                let condition = match before {
                    syntax::Test::Condition(code) => code.text.clone(),
                    syntax::Test::Let(_, subject, _) => {
                        let_text(&branch.arms[0].0, &subject.code.text)
                    }
                };
                title = format!("while {condition}");
                kind = LoopKind::While(condition);
                body = &branch.arms[0].1;
                test = Some(branch);
            } else if let Some(after) = after {
                title = "do".to_owned();
                kind = LoopKind::DoWhile(after.text.clone());
                // A body that never comes to its end has no test after it.
                if let [first, last] = inside.parts()[..]
                    && let Some(branch) = as_branch(last)
                {
                    body = first;
                    test = Some(branch);
                }
            }
        }
        let body = self.round(Enclosing::new(id, written), body);
        let mut part = part(id, labelled(title, written), Form::Loop(kind, body));
        if let Some(test) = test {
            self.note_decision(&mut part, test);
        }
        part
    }

    fn for_each(&mut self, each: &'a For, label: &str, items: String, written: &Expr) -> Part {
        let id = self.new_id(written.keyword);
        let kind = match &each.limit {
            Some(limit) if !each.is_sequential => {
                let limit = limit.code.text.clone();
                LoopKind::Concurrent { items, limit }
            }
            Some(_) | None if each.is_stream => LoopKind::Stream(items),
            Some(_) | None => LoopKind::For(items),
        };
        let mut title = label.to_owned();
        if let Some(results) = each.results {
            title += &format!(" -> {}", self.tables.values[results].name);
        }
        let body = self.round(Enclosing::new(id, written), &each.body);
        Part {
            site: Some(each.site),
            reads: self.reads(each.subject.reads()),
            writes: self.writes(each.binds.iter().copied().chain(each.results)),
            ..part(id, labelled(title, written), Form::Loop(kind, body))
        }
    }
}

impl Enclosing {
    fn new(id: PartId, written: &Expr) -> Self {
        let label = written.label.as_ref().map(|label| label.word.id);
        Self {
            id,
            label,
            glued_exit: None,
        }
    }
}

fn labelled(title: String, written: &Expr) -> String {
    match &written.label {
        Some(label) => format!("{label}: {title}"),
        None => title,
    }
}

/// The parser makes a `match` of an `if let`, and only its first token tells them apart.
fn is_if_let(written: &Expr) -> bool {
    let keyword = written.keyword.start.source_text();
    matches!(written.kind, ExprKind::Match { .. }) && keyword.as_deref() == Some("if")
}

/// A pattern's test as it stands after `if` or `while`.
fn let_text(test: &Test, subject: &str) -> String {
    let Test::Pattern { pattern, guard, .. } = test else {
        return subject.to_owned();
    };
    match guard {
        Some((guard, _)) => format!("let {} = {subject} && {}", pattern.text, guard.code.text),
        None => format!("let {} = {subject}", pattern.text),
    }
}

/// Looks for something under the blocks that a form puts around it.
fn find<'a, T>(mut node: &'a Node, pick: fn(&'a Node) -> Option<T>) -> Option<T> {
    while let Kind::Block(_, inside) = &node.kind {
        node = inside;
    }
    pick(node)
}

fn as_branch(node: &Node) -> Option<&Branch> {
    let Kind::Branch(branch) = &node.kind else {
        return None;
    };
    Some(branch)
}

fn as_loop_body(node: &Node) -> Option<&Node> {
    let Kind::Loop { body, .. } = &node.kind else {
        return None;
    };
    Some(body)
}
