//! A workflow's page in rustdoc.

use std::fmt::Write;

use computon_core::packed;
use computon_core::render::{Options, render};
use computon_lang::Ports;
use computon_lang::syntax::Port;
use proc_macro2::{Literal, TokenStream};
use quote::ToTokens;

/// A larger picture would be unreadable on a page.
pub const MOST_DRAWN_UNITS: usize = 400;

/// The interface, as Markdown.
pub fn interface(name: &str, ports: &Ports) -> String {
    let list = |ports: &[Port]| {
        let entries: Vec<_> = ports
            .iter()
            .map(|port| format!("`` {}: {} ``", port.name, port.type_text()))
            .collect();
        if entries.is_empty() {
            "nothing".to_owned()
        } else {
            entries.join(", ")
        }
    };
    let kind = if ports.is_async { "an async" } else { "a" };
    let mut page = format!(
        "\n`{name}` is {kind} workflow.\n\n- Takes {}\n- Gives {}\n",
        list(&ports.inputs),
        list(&ports.outputs)
    );
    page.extend(
        ports
            .error
            .iter()
            .map(|error| format!("- Can fail with `` {error} ``\n")),
    );
    page
}

/// An image of the packed model in a string literal.
pub fn picture(literal: TokenStream) -> TokenStream {
    let packed = syn::parse2::<syn::LitStr>(literal)
        .map(|literal| literal.value())
        .unwrap_or_default();
    let svg = packed::unpack(&packed).and_then(|model| render(&model, &Options::default()).ok());
    let mut page = String::new();
    if let Some(svg) = svg {
        page += "\n<img alt=\"The workflow's computon\" style=\"max-width:100%\" src=\"data:image/svg+xml,";
        for byte in svg.bytes() {
            let is_plain = byte.is_ascii_alphanumeric() || b"-.=/:;,".contains(&byte);
            _ = if is_plain {
                write!(page, "{}", char::from(byte))
            } else {
                write!(page, "%{byte:02X}")
            };
        }
        page += "\">\n";
    }
    Literal::string(&page).into_token_stream()
}
