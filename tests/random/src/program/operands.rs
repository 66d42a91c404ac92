//! Prints a workflow's expression.

use std::fmt::{self, Display};

use super::{
    Attributes, Call, Callee, Cell, Colour, Expr, For, Name, Program, Question, Subject, Sync, Try,
};

impl Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self.colour {
            Colour::Red => 'r',
            Colour::Blue => 'b',
            Colour::List => 'l',
            Colour::Maybe => 'm',
            Colour::Fault => 'e',
        };
        write!(f, "{letter}{}", self.index)
    }
}

impl Display for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(step) => write!(f, "s{step}"),
            Self::Workflow(workflow) => write!(f, "W{workflow}"),
        }
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.borrowed { "&" } else { "" }, self.name)
    }
}

impl Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "self.ask({}, {})", self.id, ids(&self.reads))
    }
}

impl Display for Attributes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(retry) = &self.retry {
            write!(f, "#[retry(attempts = {}", retry.attempts)?;
            retry
                .backoff
                .iter()
                .try_for_each(|wait| write!(f, ", backoff = {wait}ms"))?;
            retry
                .max_backoff
                .iter()
                .try_for_each(|wait| write!(f, ", max_backoff = {wait}ms"))?;
            write!(f, "{})] ", if retry.when { ", when = is_even" } else { "" })?;
        }
        self.timeout
            .iter()
            .try_for_each(|limit| write!(f, "#[timeout({limit}ms)] "))?;
        self.undo
            .iter()
            .try_for_each(|undo| write!(f, "#[undo({})] ", undo.callee))?;
        f.write_str(if self.sequential {
            "#[sequential] "
        } else {
            ""
        })
    }
}

pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// Rust that lists what the values hold.
pub fn ids(names: &[Name]) -> String {
    format!(
        "&[{}]",
        joined(names.iter().map(|name| format!("{name}.ids()")), ", ")
    )
}

impl Sync {
    fn keyword(self) -> &'static str {
        match self {
            Self::In => "sync_in",
            Self::Out => "sync_out",
        }
    }
}

impl Cell {
    pub fn primitive(&self) -> &'static str {
        match (self.from.len(), self.to.len()) {
            (1, 2) => "fork",
            (2, 1) => "join",
            _ => "glue",
        }
    }
}

impl Program {
    pub fn expression(&self, expr: &Expr) -> String {
        let list = |exprs: &[Expr]| joined(exprs.iter().map(|it| self.expression(it)), ", ");
        let chain =
            |exprs: &[Expr], operator| joined(exprs.iter().map(|it| self.operand(it)), operator);
        match expr {
            Expr::Nothing => "glue".into(),
            Expr::Call(call) => self.renamed(call),
            Expr::Sequence { total, parts } => {
                let first = match &parts[0] {
                    chain @ Expr::Sequence { .. } => self.expression(chain),
                    other => self.operand(other),
                };
                format!(
                    "{first} {} {}",
                    if *total { ">>" } else { "|>" },
                    self.operand(&parts[1])
                )
            }
            Expr::Parallel(sides) => chain(sides, " | "),
            Expr::Choice(alternatives) => chain(alternatives, " ? "),
            Expr::Iteration { head, parts, again } => {
                let again = again
                    .as_ref()
                    .map(|again| format!(" while ({again})"))
                    .unwrap_or_default();
                format!(
                    "{}({}){again}",
                    if *head { "head" } else { "tail" },
                    list(&**parts)
                )
            }
            Expr::Lattice(lattice) => {
                let layers = lattice.layers.iter().map(|(cells, sync)| {
                    let cells = lattice.cells[cells.clone()]
                        .iter()
                        .map(|cell| match &cell.work {
                            Expr::Nothing => cell.primitive().into(),
                            work => self.operand(work),
                        });
                    format!(
                        "{}({})",
                        sync.map_or("", Sync::keyword),
                        joined(cells, " + ")
                    )
                });
                joined(layers, " |> ")
            }
            Expr::Synced(sync, inner) => format!("{}({})", sync.keyword(), self.expression(inner)),
            Expr::Merge(parts) => {
                format!(
                    "merge({}, {})",
                    chain(&parts[..2], " >> "),
                    chain(&parts[1..], " >> ")
                )
            }
            Expr::Net { inner, guarded } => self.net(inner, *guarded),
            Expr::If { arms, otherwise } => {
                let arms = arms
                    .iter()
                    .map(|(question, arm)| format!("if {question} {}", self.braced(arm)));
                let otherwise =
                    (!matches!(**otherwise, Expr::Nothing)).then(|| self.braced(otherwise));
                joined(arms.chain(otherwise), " else ")
            }
            Expr::Match { subject, arms } => {
                let arms = arms.iter().map(|arm| {
                    let pattern = arm.binds.map_or("_".into(), |name| format!("Some({name})"));
                    let guard = arm
                        .guard
                        .as_ref()
                        .map(|guard| format!(" if {guard}"))
                        .unwrap_or_default();
                    format!("{pattern}{guard} => {}", self.expression(&arm.body))
                });
                format!("match {subject} {{ {} }}", joined(arms, ", "))
            }
            Expr::While(question, body) => format!("while {question} {}", self.braced(body)),
            Expr::DoWhile(body, question) => format!("do {} while ({question})", self.braced(body)),
            Expr::Loop(body) => format!("loop {}", self.braced(body)),
            Expr::For(each) => self.each(each),
            Expr::Try(it) => self.attempt(it),
            Expr::Race(sides) => format!("race({})", list(sides)),
            Expr::Sleep(time) => format!("sleep({time}ms)"),
            Expr::Break => "break".into(),
            Expr::Continue => "continue".into(),
            Expr::Return => "return".into(),
            Expr::Raise(it) => format!("return Err(self.raise({}, {}))", it.id, ids(&it.reads)),
            Expr::Rethrow(error) => format!("return Err({error})"),
            Expr::Attributed(attributes, inner) => match **inner {
                Expr::Attributed(..) => format!("{attributes}({})", self.expression(inner)),
                _ => format!("{attributes}{}", self.operand(inner)),
            },
        }
    }

    fn operand(&self, expr: &Expr) -> String {
        match expr {
            Expr::Sequence { .. } | Expr::Parallel(_) | Expr::Choice(_) | Expr::Lattice(_) => {
                format!("({})", self.expression(expr))
            }
            _ => self.expression(expr),
        }
    }

    fn braced(&self, expr: &Expr) -> String {
        match expr {
            Expr::Nothing => "{}".into(),
            _ => format!("{{ {} }}", self.expression(expr)),
        }
    }

    pub(super) fn renamed(&self, call: &Call) -> String {
        let declared = self.call(call.callee);
        let renaming = |used: &[Name], declared: &[Name]| {
            let names = used.iter().zip(declared).map(|(new, old)| {
                if new == old {
                    "_".into()
                } else {
                    new.to_string()
                }
            });
            joined(names, ", ")
        };
        let mut text = call.callee.to_string();
        if call.inputs != declared.inputs && !call.by_colour {
            text += &format!("({})", renaming(&call.inputs, &declared.inputs));
        }
        match &call.outputs[..] {
            same if same == declared.outputs => text,
            [only] => format!("{text} -> {only}"),
            outputs => format!("{text} -> ({})", renaming(outputs, &declared.outputs)),
        }
    }

    fn each(&self, each: &For) -> String {
        let limit = each
            .concurrent
            .map(|limit| format!("#[concurrent({limit})] "))
            .unwrap_or_default();
        let list = each
            .collects
            .map(|(_, list)| format!(" -> {list}"))
            .unwrap_or_default();
        format!(
            "{limit}for {} in {} {}{list}",
            each.item,
            each.subject,
            self.braced(&each.body)
        )
    }

    fn attempt(&self, it: &Try) -> String {
        let catch = it.catch.iter().map(|catch| {
            format!(
                "catch {}{} {}",
                catch.error,
                if catch.typed { ": Fault" } else { "" },
                self.braced(&catch.body)
            )
        });
        let finally = it
            .finally
            .iter()
            .map(|finally| format!("finally {}", self.braced(finally)));
        format!(
            "try {} {}",
            self.braced(&it.body),
            joined(catch.chain(finally), " ")
        )
    }
}
