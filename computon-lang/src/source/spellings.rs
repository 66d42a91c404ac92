//! A text's tokens as rustc would hand them to a macro, to compare two texts by.

use proc_macro2::{TokenStream, TokenTree};

use super::span_table::Lease;

/// The tokens in order, without white space and plain comments. There are none if it doesn't lex.
pub fn spellings(text: &str) -> Option<Vec<String>> {
    let _spans = Lease::new(text.len());
    let mut spellings = Vec::new();
    let mut open = vec![text.parse::<TokenStream>().ok()?.into_iter()];
    while let Some(level) = open.last_mut() {
        match level.next() {
            Some(TokenTree::Group(group)) => {
                spellings.push(format!("{:?} {{", group.delimiter()));
                open.push(group.stream().into_iter());
            }
            Some(token) => spellings.push(token.to_string()),
            None => {
                spellings.push("}".to_owned());
                open.pop();
            }
        }
    }
    Some(spellings)
}
