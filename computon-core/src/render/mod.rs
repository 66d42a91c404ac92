//! Pictures of computons, in the paper's notation.

mod diagram;
mod dot;
#[doc(hidden)]
pub mod layout;
mod mermaid;
mod options;
mod outline;
mod paints;
mod svg;
mod totals;
pub(crate) mod xml;

use std::fmt;

pub use options::{Activity, Direction, Format, Options, Theme, View};

use crate::{Computon, GroupId, export};

/// What `computon-chart` shares with these pictures. It is no stable API.
#[doc(hidden)]
pub mod shared {
    pub use super::dot::Quoted as DotText;
    pub use super::mermaid::Quoted as MermaidText;
    pub use super::paints::{Colour, FONTS, Paint, write_paints};
    pub use super::totals::Totals;
    pub use super::xml::Xml;
    pub use crate::export::bpmn::document::{Bounds, DEFINITIONS as BPMN_DEFINITIONS, Name};
    pub use crate::export::bpmn::drawing::{CHARACTER_WIDTH, elbows, label};
}

/// Draws or exports a computon. The same arguments always give the same text.
///
/// # Errors
/// If the focus is no composite of this computon, or the format cannot express the view or the
/// computon.
pub fn render(computon: &Computon, options: &Options) -> Result<String, RenderError> {
    if let Some(group) = options
        .focus
        .filter(|group| group.index() >= computon.groups().len())
    {
        return Err(RenderError::NoSuchGroup(group));
    }
    let diagram = || diagram::Diagram::new(computon, options);
    match options.format {
        Format::Svg => Ok(svg::Svg::new(&diagram(), options).to_string()),
        Format::Dot => Ok(dot::Dot(&diagram(), options.direction).to_string()),
        Format::Mermaid => Ok(mermaid::Mermaid::new(diagram(), options).to_string()),
        Format::Bpmn => export::bpmn(computon, options.view),
        Format::Pnml => export::pnml(computon, options.view, options.strict),
    }
}

/// Why there is no picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RenderError {
    /// [`Options::focus`] names no composite of the computon.
    NoSuchGroup(GroupId),
    /// The format has no way to show the view.
    NoSuchView(View, Format),
    /// For the reason given, any file in this format would run differently from the computon.
    Inexpressible(Format, String),
}

impl fmt::Display for RenderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchGroup(group) => write!(f, "there is no composite {}", group.index()),
            Self::Inexpressible(format, reason) => {
                write!(
                    f,
                    "the format `{}` cannot express it: {reason}",
                    format.name()
                )
            }
            Self::NoSuchView(view, format) => {
                write!(
                    f,
                    "the format `{}` cannot show the view `{}`",
                    format.name(),
                    view.name()
                )
            }
        }
    }
}

impl std::error::Error for RenderError {}
