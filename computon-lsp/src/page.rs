//! The preview for editors without one of their own: a file that a browser shows and keeps
//! reloading.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, io};

use computon_core::render::{View, render};
use tower_lsp_server::ls_types::{Position, Uri};

use crate::analysis::{Analysis, Scope};
use crate::answers::{preview, workflow_status};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta http-equiv="refresh" content="1">
<meta name="color-scheme" content="light dark">
<style>body { font-family: sans-serif; margin: 2em } svg { max-width: 100%; height: auto } li { white-space: pre-wrap }</style>
"#;

const SECTIONS: [(&str, View); 3] = [
    ("Control and data", View::Full),
    ("Control flow", View::Cfg),
    ("Data flow", View::StandardDfg),
];

pub struct Page {
    pub uri: Uri,
    pub path: PathBuf,
    workflow: String,
    /// Where the workflow was last seen, which tells it from its namesakes.
    position: Position,
    /// The last pictures that could be drawn.
    pictures: String,
}

impl Page {
    pub fn new(uri: Uri, scope: Scope, index: usize, folder: &Path) -> Self {
        let workflow = &scope.block.checked.workflows[index];
        let mut hasher = DefaultHasher::new();
        uri.hash(&mut hasher);
        let path = folder.join(format!(
            "{}-{:08x}.html",
            workflow.name,
            hasher.finish() >> 32
        ));
        let position = scope.range(workflow.at).start;
        Self {
            uri,
            path,
            workflow: workflow.name.clone(),
            position,
            pictures: String::new(),
        }
    }

    pub fn redraw(&mut self, analysis: &Analysis) -> io::Result<()> {
        let mut news = vec!["not found in the file".to_owned()];
        if let Some((scope, index)) = preview::named(analysis, self.position, &self.workflow) {
            let workflow = &scope.block.checked.workflows[index];
            self.position = scope.range(workflow.at).start;
            news = vec![workflow_status(scope, index)];
            news.extend(
                scope
                    .block
                    .reports_of(index)
                    .map(|report| report.message_with_help()),
            );
            if let Some(model) = scope.block.model_of(index) {
                let section = |(title, view)| {
                    let options = preview::marked_options(scope, index, view);
                    let picture = render(&model.computon, &options)
                        .unwrap_or_else(|error| escape(&error.to_string()));
                    format!("<h2>{title}</h2>\n{picture}")
                };
                let mut options = computon_chart::Options::default();
                // Nothing on this page can be clicked open.
                options.depth = usize::MAX;
                let flow = computon_chart::Script::new(scope.block, index)
                    .map(|script| format!("<h2>Flow</h2>\n{}", script.chart().svg(&options)));
                self.pictures = flow.unwrap_or_default() + &SECTIONS.map(section).concat();
            }
        }
        let name = escape(&self.workflow);
        let news: String = news
            .iter()
            .map(|line| format!("<li>{}</li>", escape(line)))
            .collect();
        let html = format!(
            "{HEAD}<title>{name}</title>\n<h1>{name}</h1>\n<ul>{news}</ul>\n{}",
            self.pictures
        );
        // The browser may read at any moment, and a page cut short would stop reloading.
        let draft = self.path.with_extension("draft");
        fs::write(&draft, html)?;
        fs::rename(draft, &self.path)
    }
}

/// A temporary folder for pages. They show the user's source, so nobody else may read it.
pub fn private_folder() -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("computon-").tempdir()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
