//! The numbers that the source spells out.

use syn::{Expr, Lit, RangeLimits, UnOp};

use super::{Inline, Subject};

/// The depth of all plain Rust is bounded by the time that it is in a plan.
fn parsed(inline: &Inline) -> Option<Expr> {
    syn::parse2(inline.code.written.clone()).ok()
}

/// Without parentheses, and the invisible ones around a `macro_rules!` fragment.
fn bare(mut expression: &Expr) -> &Expr {
    while let Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) =
        expression
    {
        expression = expr;
    }
    expression
}

fn integer(expression: &Expr) -> Option<i128> {
    match bare(expression) {
        Expr::Lit(literal) if let Lit::Int(number) = &literal.lit => number.base10_parse().ok(),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => Some(-integer(&unary.expr)?),
        _ => None,
    }
}

fn saturated(number: i128) -> u64 {
    u64::try_from(number.max(0)).unwrap_or(u64::MAX)
}

/// A number of tries, or of items at once.
pub fn count(inline: &Inline) -> Option<u64> {
    Some(saturated(integer(&parsed(inline)?)?).max(1))
}

/// The growth of a backoff, as the runtime gets it.
pub fn factor(inline: &Inline) -> Option<f64> {
    let Expr::Lit(literal) = bare(&parsed(inline)?).clone() else {
        return None;
    };
    match literal.lit {
        Lit::Int(number) => number.base10_parse().ok(),
        Lit::Float(number) if number.suffix() == "f32" => {
            number.base10_parse::<f32>().ok().map(f64::from)
        }
        Lit::Float(number) => number.base10_parse().ok(),
        _ => None,
    }
}

/// How many items a range of literals has, or an array that is written out.
pub fn items(subject: &Subject) -> Option<u64> {
    let inline = subject.inline()?;
    // An element under `#[cfg]` may be left out.
    if inline.code.text.contains("#[") {
        return None;
    }
    length(&parsed(inline)?)
}

fn length(items: &Expr) -> Option<u64> {
    match bare(items) {
        Expr::Range(range) => {
            let start = integer(range.start.as_ref()?)?;
            let end = integer(range.end.as_ref()?)?;
            let last = i128::from(matches!(range.limits, RangeLimits::Closed(_)));
            Some(saturated(end.checked_sub(start)?.checked_add(last)?))
        }
        Expr::Array(array) => u64::try_from(array.elems.len()).ok(),
        Expr::MethodCall(call) => {
            let before = length(&call.receiver)?;
            match call.method.to_string().as_str() {
                "cloned" | "copied" | "enumerate" | "into_iter" | "iter" | "map" | "rev" => {
                    Some(before)
                }
                "step_by" => {
                    let step = saturated(integer(call.args.first()?)?);
                    (step > 0).then(|| before.div_ceil(step))
                }
                _ => None,
            }
        }
        _ => None,
    }
}
