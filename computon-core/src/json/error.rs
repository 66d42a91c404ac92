//! What is wrong with a model's JSON.

use std::fmt;

/// Why a text is not a model, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonError {
    place: Place,
    message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Text { line: usize, column: usize },
    Field(String),
}

impl JsonError {
    /// The line, and the byte in it, if the text is not JSON or has the wrong shape. Both count
    /// from 1.
    #[must_use]
    pub fn position(&self) -> Option<(usize, usize)> {
        match self.place {
            Place::Text { line, column } => Some((line, column)),
            Place::Field(_) => None,
        }
    }

    /// The field, such as `units[2].in[0]`, if the shape is right and a value is wrong.
    #[must_use]
    pub fn field(&self) -> Option<&str> {
        match &self.place {
            Place::Text { .. } => None,
            Place::Field(field) => Some(field),
        }
    }

    pub(super) fn at(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            place: Place::Field(field.into()),
            message: message.into(),
        }
    }

    pub(super) fn inside(mut self, list: &str, index: usize) -> Self {
        if let Place::Field(field) = &mut self.place {
            *field = format!("{list}[{index}].{field}");
        }
        self
    }

    pub(super) fn in_text(error: serde_json::Error) -> Self {
        let (line, column, text) = (error.line(), error.column(), error.to_string());
        let message = text
            .strip_suffix(&format!(" at line {line} column {column}"))
            .unwrap_or(&text);
        Self {
            place: Place::Text {
                line,
                column: column.max(1),
            },
            message: message.to_owned(),
        }
    }
}

impl fmt::Display for JsonError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Place::Text { line, column } => {
                write!(f, "line {line}, column {column}: {}", self.message)
            }
            Place::Field(field) => write!(f, "`{field}`: {}", self.message),
        }
    }
}

impl std::error::Error for JsonError {}
