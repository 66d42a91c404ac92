//! The links of the manual, and the code's mentions of its pages.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The project's own files with an extension.
fn files(extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut folders = vec![PathBuf::from(ROOT)];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = entry.path();
            let kind = entry.file_type().unwrap();
            let is_foreign = name.starts_with('.')
                || ["target", "node_modules", "corpus"].contains(&&*name)
                || path.join("CACHEDIR.TAG").exists();
            if kind.is_dir() && !is_foreign {
                folders.push(path);
            } else if kind.is_file() && path.extension().is_some_and(|it| it == extension) {
                found.push(path);
            }
        }
    }
    found
}

/// The lines of a page outside its code blocks.
fn prose(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let mut is_code = false;
    let lines = text.lines().filter(|line| {
        is_code ^= line.trim_start().starts_with("```");
        !is_code
    });
    lines.map(str::to_owned).collect()
}

/// What stands between each `open` and the next `close`.
fn between<'a>(line: &'a str, open: &'a str, close: char) -> impl Iterator<Item = &'a str> {
    let rests = line.split(open).skip(1);
    rests.filter_map(move |rest| Some(rest.split_once(close)?.0))
}

/// The anchors that GitHub makes of a page's headings, and those that it declares.
fn anchors(page: &Path) -> BTreeSet<String> {
    let mut anchors = BTreeSet::new();
    for line in prose(page) {
        anchors.extend(between(&line, "<a id=\"", '"').map(str::to_owned));
        if line.starts_with('#') {
            let title = line.trim_start_matches('#').trim().to_lowercase();
            let is_kept = |it: &char| it.is_alphanumeric() || " -_".contains(*it);
            anchors.insert(String::from_iter(title.chars().filter(is_kept)).replace(' ', "-"));
        }
    }
    anchors
}

fn links(page: &Path) -> Vec<String> {
    let mut links = Vec::new();
    for line in prose(page) {
        let is_local = |link: &&str| !link.contains("://");
        links.extend(
            between(&line, "](", ')')
                .filter(is_local)
                .map(str::to_owned),
        );
    }
    links
}

/// The file that a link leads to, if that exists and has the link's anchor.
fn target(page: &Path, link: &str) -> Option<PathBuf> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let file = match path {
        "" => page.to_owned(),
        _ => page.with_file_name(path),
    };
    let file = file.canonicalize().ok()?;
    (anchor.is_empty() || anchors(&file).contains(anchor)).then_some(file)
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in files("md") {
        for link in links(&page) {
            if target(&page, &link).is_none() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn each_page_is_listed_in_the_readme_or_the_reference() {
    let root = Path::new(ROOT).canonicalize().unwrap();
    let mut listed = BTreeSet::new();
    for index in ["README.md", "docs/language.md"].map(|name| root.join(name)) {
        listed.extend(links(&index).iter().filter_map(|link| target(&index, link)));
    }
    let mut pages = Vec::from_iter(files("md").iter().map(|it| it.canonicalize().unwrap()));
    pages.retain(|page| page.starts_with(root.join("docs")));
    assert!(!pages.is_empty());
    pages.retain(|page| !listed.contains(page));
    assert!(pages.is_empty(), "{pages:#?}");
}

#[test]
fn each_page_that_the_code_names_exists() {
    let readme = Path::new(ROOT).join("README.md");
    let mut broken = Vec::new();
    for file in files("rs") {
        let text = fs::read_to_string(&file).unwrap();
        let is_apart = |it: char| !it.is_alphanumeric() && !"/.#-_".contains(it);
        for word in text.split(is_apart).map(|it| it.trim_end_matches('.')) {
            if word.starts_with("docs/") && word.contains(".md") && target(&readme, word).is_none()
            {
                broken.push(format!("{}: {word}", file.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
