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
            Self::Item(_) | Self::Operand(_) | Self::Keyword(_) => write!(f, "`{}`", self.bare()),
        }
    }
}

/// An expression by its first step, as in `a |> …`.
fn abbreviate(expression: &Expr) -> String {
    match &expression.kind {
        ExprKind::Use(used) => used.name.to_string(),
        ExprKind::Gate(kind) => kind.name().to_owned(),
        ExprKind::Jump(jump) => jump.spelling().to_owned(),
        ExprKind::Sleep(_) => "sleep".to_owned(),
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
