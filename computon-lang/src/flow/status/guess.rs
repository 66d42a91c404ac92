//! The type that the form of an expression suggests, as `Stage` for `Stage::Asked`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, Lit, Path};

/// These start a path without being the whole type.
const GENERIC: [&str; 16] = [
    "Arc",
    "BTreeMap",
    "BTreeSet",
    "BinaryHeap",
    "Box",
    "Default",
    "Err",
    "From",
    "HashMap",
    "HashSet",
    "Ok",
    "Option",
    "Result",
    "Some",
    "Vec",
    "VecDeque",
];

pub fn type_of(written: &TokenStream) -> Option<TokenStream> {
    of(&syn::parse2(written.clone()).ok()?)
}

fn of(expression: &Expr) -> Option<TokenStream> {
    let string = quote!(::std::string::String);
    match expression {
        Expr::Lit(literal) => of_literal(&literal.lit),
        Expr::Paren(inner) => of(&inner.expr),
        Expr::Group(inner) => of(&inner.expr),
        Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Neg(_)) => of(&unary.expr),
        Expr::Cast(cast) => Some(cast.ty.to_token_stream()),
        Expr::Path(path) => owner(&path.path),
        Expr::Call(call) => match &*call.func {
            Expr::Path(path) => owner(&path.path).or_else(|| named(&path.path)),
            _ => None,
        },
        Expr::Struct(literal) => owner(&literal.path).or_else(|| named(&literal.path)),
        Expr::Macro(call) if call.mac.path.is_ident("format") => Some(string),
        Expr::MethodCall(call) => {
            let is_text = matches!(&*call.receiver, Expr::Lit(it) if matches!(it.lit, Lit::Str(_)));
            (call.method == "to_string" || (is_text && call.method == "to_owned")).then_some(string)
        }
        _ => None,
    }
}

fn of_literal(literal: &Lit) -> Option<TokenStream> {
    let name = match literal {
        Lit::Str(_) => return Some(quote!(&'static str)),
        Lit::Int(number) if number.suffix().is_empty() => "i32",
        Lit::Int(number) => number.suffix(),
        Lit::Float(number) if number.suffix().is_empty() => "f64",
        Lit::Float(number) => number.suffix(),
        Lit::Bool(_) => "bool",
        Lit::Char(_) => "char",
        _ => return None,
    };
    Some(Ident::new(name, literal.span()).into_token_stream())
}

/// The type in `Type::Variant` and `Type::new`.
fn owner(path: &Path) -> Option<TokenStream> {
    let mut owner = path.clone();
    let count = path.segments.len().checked_sub(1)?;
    owner.segments = path.segments.iter().take(count).cloned().collect();
    named(&owner)
}

/// The path, if it is spelt as that of a whole type is.
fn named(path: &Path) -> Option<TokenStream> {
    let last = path.segments.last()?;
    let name = last.ident.to_string();
    let is_whole = !GENERIC.contains(&name.as_str()) || !last.arguments.is_none();
    (name.starts_with(char::is_uppercase) && is_whole).then(|| path.to_token_stream())
}
