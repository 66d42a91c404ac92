//! What the form of an expression says about its result. No types are known here.

use syn::{BinOp, Expr, UnOp};

use super::{Change, Resolved, bare_name, number};

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// See [`Code::moved_place`](crate::syntax::Code::moved_place).
    pub moved_place: Option<usize>,
    pub has_own_type: bool,
    pub may_borrow: bool,
    pub is_place: bool,
}

impl Outline {
    /// `length` is the number of its tokens outside groups.
    pub(super) fn of(expression: &Expr, resolved: &Resolved, length: usize) -> Self {
        Self {
            moved_place: moved_place(expression, resolved, length),
            has_own_type: has_own_type(expression, resolved),
            may_borrow: may_borrow(expression),
            is_place: is_place(expression),
        }
    }
}

/// The operand that an expression starts with, for the forms that chain without nesting.
pub(super) fn left_operand(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Await(it) => Some(&it.base),
        Expr::Binary(it) => Some(&it.left),
        Expr::Call(it) => Some(&it.func),
        Expr::Cast(it) => Some(&it.expr),
        Expr::Field(it) => Some(&it.base),
        Expr::Index(it) => Some(&it.expr),
        Expr::MethodCall(it) => Some(&it.receiver),
        Expr::Try(it) => Some(&it.expr),
        _ => None,
    }
}

pub(super) fn is_comparison(operator: &BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

/// The token of the name whose value an expression itself can change.
pub(super) fn changed_name(expression: &Expr) -> Option<(usize, Change)> {
    let (mut place, change) = match expression {
        Expr::MethodCall(call) => (&*call.receiver, Change::Maybe),
        Expr::Reference(borrow) if borrow.mutability.is_some() => (&*borrow.expr, Change::Surely),
        Expr::Assign(assignment) => (&*assignment.left, Change::Surely),
        Expr::Binary(binary) if is_assignment(&binary.op) => (&*binary.left, Change::Surely),
        _ => return None,
    };
    loop {
        place = match place {
            Expr::Field(field) => &field.base,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => &unary.expr,
            Expr::Index(syn::ExprIndex { expr, .. })
            | Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Group(syn::ExprGroup { expr, .. }) => expr,
            _ => return Some((bare_name(place)?, change)),
        };
    }
}

fn is_assignment(operator: &BinOp) -> bool {
    use BinOp as B;
    matches!(
        operator,
        B::AddAssign(_)
            | B::SubAssign(_)
            | B::MulAssign(_)
            | B::DivAssign(_)
            | B::RemAssign(_)
            | B::BitXorAssign(_)
            | B::BitAndAssign(_)
            | B::BitOrAssign(_)
            | B::ShlAssign(_)
            | B::ShrAssign(_)
    )
}

fn moved_place(expression: &Expr, resolved: &Resolved, length: usize) -> Option<usize> {
    let mut first = match expression {
        Expr::Range(range) => range.start.as_deref()?,
        _ => expression,
    };
    // The innermost expression around the name that is no field.
    let mut user = matches!(expression, Expr::Range(_)).then_some(expression);
    while let Some(left) = left_operand(first) {
        if !matches!(first, Expr::Field(_)) {
            user = Some(first);
        }
        first = left;
    }
    if resolved.word(bare_name(first)?) == "self" {
        return None;
    }
    match user {
        None => Some(length),
        Some(Expr::MethodCall(call)) => {
            // No group comes before the method, so its number is its position.
            let method = number(&call.method)?;
            let is_taken = resolved.word(method).starts_with("into_") && call.turbofish.is_none();
            is_taken.then_some(method - 1)
        }
        Some(_) => None,
    }
}

fn has_own_type(expression: &Expr, resolved: &Resolved) -> bool {
    let is_variant = |path: &syn::Path| {
        let last = path.segments.last().and_then(|last| number(&last.ident));
        (path.segments.len() > 1 || path.leading_colon.is_some())
            && path.segments.iter().all(|it| it.arguments.is_none())
            && last.is_some_and(|last| resolved.word(last).starts_with(char::is_uppercase))
    };
    let names_variant = |callee: &Expr| match callee {
        Expr::Path(path) => path.qself.is_none() && is_variant(&path.path),
        _ => false,
    };
    match expression {
        Expr::Lit(literal) => matches!(
            literal.lit,
            syn::Lit::Str(_) | syn::Lit::ByteStr(_) | syn::Lit::CStr(_)
        ),
        Expr::Call(call) => names_variant(&call.func),
        Expr::Struct(literal) => literal.qself.is_none() && is_variant(&literal.path),
        _ => bare_name(expression).is_some() || names_variant(expression),
    }
}

/// Rust keeps the temporaries of a head until its form ends, so those must hold no borrow either.
fn may_borrow(expression: &Expr) -> bool {
    match expression {
        Expr::Lit(_) => false,
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
            may_borrow(expr)
        }
        Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
            elems.iter().any(may_borrow)
        }
        Expr::Range(range) => {
            let mut ends = range.start.iter().chain(&range.end);
            ends.any(|end| matches!(**end, Expr::Reference(_)) || has_temporaries(end))
        }
        Expr::Binary(binary) if is_comparison(&binary.op) => {
            !is_place(&binary.left) || !is_place(&binary.right)
        }
        _ => true,
    }
}

/// Whether it may borrow a result of its own, as `cell.borrow().len()` does.
fn has_temporaries(expression: &Expr) -> bool {
    let mut pending = vec![expression];
    while let Some(expression) = pending.pop() {
        match expression {
            _ if is_place(expression) => {}
            Expr::Binary(binary) if !is_comparison(&binary.op) => {
                pending.extend([&*binary.left, &binary.right]);
            }
            Expr::Call(call) if is_place(&call.func) => pending.extend(&call.args),
            Expr::MethodCall(call) if is_place(&call.receiver) => pending.extend(&call.args),
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => pending.push(&unary.expr),
            Expr::Cast(syn::ExprCast { expr, .. })
            | Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Group(syn::ExprGroup { expr, .. }) => pending.push(expr),
            _ => return true,
        }
    }
    false
}

/// Whether it is a literal or a path, or a part of one, or a reference to either.
fn is_place(mut expression: &Expr) -> bool {
    loop {
        expression = match expression {
            Expr::Lit(_) | Expr::Path(_) => return true,
            Expr::Field(field) => &field.base,
            Expr::Index(index) if is_place(&index.index) => &index.expr,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => &unary.expr,
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. }) => expr,
            _ => return false,
        };
    }
}

#[cfg(test)]
mod tests {
    use crate::syntax::{resolve, tokens};

    fn may_borrow(text: &str) -> bool {
        let written = tokens(text.parse().unwrap());
        let (_, outline) = resolve::expression(&written, "expression").unwrap();
        outline.may_borrow
    }

    #[test]
    fn ranges_and_literals_hold_no_borrow() {
        for text in [
            "0..conn.pending()",
            "(a.start..=f(&b) - 1)",
            "n..",
            "[1, 2]",
            "(a < b, 1)",
        ] {
            assert!(!may_borrow(text), "{text}");
        }
    }

    #[test]
    fn a_result_or_a_temporary_may_hold_one() {
        for text in [
            "list.iter()",
            "&list",
            "[a, b]",
            "&a..&b",
            "0..cell.borrow().len()",
        ] {
            assert!(may_borrow(text), "{text}");
        }
    }
}
