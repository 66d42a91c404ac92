//! Spells the types of one module so that they mean the same in another.
//!
//! It reads only the file of a module and those that its globs name, since editors ask for quick
//! fixes at each move of the cursor, and nearly every file has a word such as `String`.

use std::rc::Rc;

use computon_lang::source::RustFile;
use tower_lsp_server::ls_types::Uri;

use super::items::{self, binding_import};
use super::{File, Module, Project};

/// How many imports are followed in a row. It ends the cycles of globs.
const MAX_HOPS: usize = 4;

const DECLARERS: [&str; 9] = [
    "struct", "enum", "union", "trait", "type", "mod", "const", "workflow", "signal",
];

/// Where a path leads.
#[derive(PartialEq)]
enum Absolute {
    /// Its last segment may be an item.
    Member(Module),
    Foreign(Vec<String>),
}

/// A module, with its file.
#[derive(Clone)]
pub struct Site {
    pub file: Rc<File>,
    pub module: Module,
}

impl Site {
    pub fn of(project: &Project, file: &Rc<File>, token: usize) -> Self {
        Self {
            file: file.clone(),
            module: project.module(file, token),
        }
    }
}

/// Rust from one site, with a whole path for each name that means something else at the other.
pub fn moved(project: &Project, text: &str, from: &Site, to: &Site) -> String {
    let rust = RustFile::new(text);
    let mut moved = text.to_owned();
    for first in rust.indices().rev() {
        let is_receiver = rust.spelling(first) == "self" && !rust.is_path_colon(first + 1);
        let is_label = rust.is_key(first) || rust.spelling(first + 1) == "=";
        if !rust.is_word(first) || rust.follows_path(first) || is_receiver || is_label {
            continue;
        }
        let mut last = first;
        while rust.is_path_colon(last + 1) && rust.is_word(last + 3) {
            last += 3;
        }
        let segments = (first..=last).step_by(3);
        let segments: Vec<_> = segments.map(|it| rust.name(it).into_owned()).collect();
        let meant = resolve(project, from, &segments, 0);
        if meant == resolve(project, to, &segments, 0) {
            continue;
        }
        let path = match meant {
            Some(meant) => spell(project, meant, from, to),
            // Of the prelude, this is what modules hide.
            None => (segments == ["Result"]).then(|| "std::result::Result".to_owned()),
        };
        if let Some(path) = path {
            moved.replace_range(rust.bytes(first).start..rust.bytes(last).end, &path);
        }
    }
    moved
}

fn spell(project: &Project, meant: Absolute, from: &Site, to: &Site) -> Option<String> {
    let (root, path) = match meant {
        Absolute::Foreign(path) => (None, path),
        Absolute::Member(it) if it.root == to.module.root => (Some("crate".to_owned()), it.path),
        Absolute::Member(it) => (Some(project.package(&from.file.uri)?.library), it.path),
    };
    let names: Option<Vec<_>> = path
        .iter()
        .map(|it| crate::answers::identifier(it))
        .collect();
    Some(Vec::from_iter(root.into_iter().chain(names?)).join("::"))
}

/// There is no answer for a name of the prelude, or of another crate.
fn resolve(project: &Project, site: &Site, segments: &[String], hops: usize) -> Option<Absolute> {
    let name = segments.first().filter(|_| hops <= MAX_HOPS)?;
    if matches!(&**name, "crate" | "self" | "super") || declares(project, site, name) {
        let mut module = site.module.clone();
        for segment in segments {
            match &**segment {
                "crate" => module.path.clear(),
                "self" => {}
                "super" => drop(module.path.pop()?),
                _ => module.path.push(segment.clone()),
            }
        }
        return Some(Absolute::Member(module));
    }
    let rust = site.file.rust();
    let mut tokens = rust.find_in_imports(name);
    if let Some(token) = tokens.find(|it| is_imported(rust, *it) && is_in(project, site, *it)) {
        let original = if rust.before(token, 1) == "as" {
            token - 2
        } else {
            token
        };
        let (mut path, _) = rust.path_before(original);
        path.extend((rust.spelling(original) != "self").then(|| rust.name(original).into_owned()));
        path.extend_from_slice(&segments[1..]);
        let within = (path[0] != *name).then(|| resolve(project, site, &path, hops + 1));
        return Some(within.flatten().unwrap_or(Absolute::Foreign(path)));
    }
    let mut globs = rust.globs().filter(|it| is_in(project, site, *it));
    globs.find_map(|star| {
        let (path, _) = rust.path_before(star);
        let Absolute::Member(module) = resolve(project, site, &path, hops + 1)? else {
            return None;
        };
        let file = file_of(project, &module)?;
        resolve(project, &Site { file, module }, segments, hops + 1)
    })
}

/// Whether an import binds the name of a word in it, as `use std::io::{self, Read}` does `io`.
fn is_imported(rust: &RustFile, token: usize) -> bool {
    let has_list = rust.is_path_colon(token + 1) && rust.spelling(token + 3) == "{";
    let is_self = |it: usize| rust.spelling(it) == "self" && rust.spelling(it + 1) != "as";
    binding_import(rust, token).is_some() || (has_list && rust.inside(token + 3).any(is_self))
}

fn is_in(project: &Project, site: &Site, token: usize) -> bool {
    let rust = site.file.rust();
    let is_method = |it: usize| rust.keyword_of(it, &["impl", "trait", "fn"]).is_some();
    !rust.ancestors(token).any(is_method) && project.module(&site.file, token) == site.module
}

/// Whether the module has an item of a name, or a block that generates one.
fn declares(project: &Project, site: &Site, name: &str) -> bool {
    let rust = site.file.rust();
    items::stems(name).iter().any(|stem| {
        let declarers = if stem == name {
            &DECLARERS[..]
        } else {
            &["workflow", "signal"]
        };
        let is_declared = |it: &usize| {
            let is_import = matches!(rust.before(*it, 2), "use" | "extern" | "async" | "*");
            declarers.contains(&rust.before(*it, 1)) && !is_import && is_in(project, site, *it)
        };
        rust.find(stem).iter().any(is_declared)
    })
}

/// The file of a module, or of the nearest one around it if it is written inline.
fn file_of(project: &Project, module: &Module) -> Option<Rc<File>> {
    let mut paths = Vec::new();
    for length in (1..=module.path.len()).rev() {
        let folder = module.root.join(module.path[..length].join("/"));
        paths.extend([folder.with_extension("rs"), folder.join("mod.rs")]);
    }
    paths.extend(["lib.rs", "main.rs"].map(|name| module.root.join(name)));
    paths.push(module.root.with_extension("rs"));
    paths
        .iter()
        .find_map(|path| project.file(&Uri::from_file_path(path)?))
}
