//! What messages and hooks call an operand.

use std::fmt;

use crate::syntax::{Expr, ExprKind, Name};

/// It displays as it stands in a message, so code comes in backticks.
#[derive(Clone, Copy)]
pub enum Title<'a> {
    Item(&'a Name),
    Operand(&'a Expr),
    Keyword(&'static str),
    Phrase(&'static str),
}

impl<'a> Title<'a> {
    /// The text without backticks.
    pub fn bare(self) -> String {
        match self {
            Self::Item(name) => name.to_string(),
            Self::Operand(operand) => abbreviate(operand),
            Self::Keyword(text) | Self::Phrase(text) => text.to_owned(),
        }
    }

    /// The step or workflow that it stands for, if it is only one.
    pub fn item(self) -> Option<&'a Name> {
        match self {
            Self::Item(name) => Some(name),
            Self::Operand(operand) => Some(&operand.as_use()?.name),
            Self::Keyword(_) | Self::Phrase(_) => None,
        }
    }
}

impl fmt::Display for Title<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Phrase(text) => f.write_str(text),
            Self::Operand(operand) => f.write_str(&describe(operand)),
            Self::Item(_) | Self::Keyword(_) => write!(f, "`{}`", self.bare()),
        }
    }
}

/// An expression as a message calls it: a form by its keyword, and a chain by its first operand.
fn describe(expression: &Expr) -> String {
    let keyword = match &expression.kind {
        ExprKind::Attributed(_, operand) => return describe(operand),
        ExprKind::Chain(operands, _) => {
            let mut first = operands[0].without_attributes();
            while let ExprKind::Chain(operands, _) = &first.kind {
                first = operands[0].without_attributes();
            }
            return format!("the part that starts with {}", describe(first));
        }
        ExprKind::Broken | ExprKind::Empty => return "`{}`".to_owned(),
        ExprKind::ReturnErr(_) => return "`return Err`".to_owned(),
        ExprKind::Use(_)
        | ExprKind::Let(_)
        | ExprKind::Assign(_)
        | ExprKind::Gate(_)
        | ExprKind::Jump(_)
        | ExprKind::Throw { .. }
        | ExprKind::Sleep(_) => return format!("`{}`", abbreviate(expression)),
        ExprKind::Iteration { is_tail: false, .. } => "head",
        ExprKind::Iteration { is_tail: true, .. } => "tail",
        ExprKind::SyncIn(_) => "sync_in",
        ExprKind::SyncOut(_) => "sync_out",
        ExprKind::Merge(_) => "merge",
        ExprKind::Net(_) => "net",
        ExprKind::If { .. } => "if",
        ExprKind::Match { arms, .. } if arms.iter().any(|arm| arm.pattern.text == "else") => {
            "if let"
        }
        ExprKind::Match { .. } => "match",
        ExprKind::Loop {
            before: Some(_), ..
        } => "while",
        ExprKind::Loop { after: Some(_), .. } => "do",
        ExprKind::Loop { .. } => "loop",
        ExprKind::For { .. } => "for",
        ExprKind::Try { .. } => "try",
        ExprKind::Race(_) => "race",
    };
    format!("the `{keyword}`")
}

/// An expression by its first step, as in `a |> …`. Traces store this as the name of a site.
fn abbreviate(expression: &Expr) -> String {
    match &expression.kind {
        ExprKind::Use(used) => used.name.to_string(),
        ExprKind::Gate(kind) => kind.name().to_owned(),
        ExprKind::Jump(jump) => jump.spelling().to_owned(),
        ExprKind::Sleep(_) => "sleep".to_owned(),
        ExprKind::Let(written) => match &written.name {
            Some(name) => format!("let {name}"),
            None => "let _".to_owned(),
        },
        ExprKind::Assign(written) if written.replaces => {
            format!("{} = {}", written.name, written.code.text)
        }
        ExprKind::Assign(written) => written.code.text.clone(),
        ExprKind::Throw { .. } => "throw".to_owned(),
        ExprKind::Attributed(_, operand) => abbreviate(operand),
        ExprKind::Chain(operands, operators) => {
            format!(
                "{} {} …",
                abbreviate(&operands[0]),
                operators[0].0.spelling()
            )
        }
        _ => match expression.parts().first() {
            Some(first) => format!("… {} …", abbreviate(first)),
            None => "…".to_owned(),
        },
    }
}
