//! What the tools need to know from `Cargo.toml`.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

/// The package that a file belongs to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Package {
    /// The folder of its manifest.
    pub folder: PathBuf,
    /// The name of its library, as paths spell it.
    pub library: String,
    pub edition: String,
}

/// The nearest package at or above an absolute path.
pub fn package_of(path: &Path) -> Option<Package> {
    let (folder, manifest) = nearest_with("package", path)?;
    let name = text_at(&manifest, &["lib", "name"]).or(text_at(&manifest, &["package", "name"]))?;
    let edition = match manifest["package"].get("edition") {
        Some(Value::String(edition)) => edition.clone(),
        Some(_) => {
            let (_, workspace) = nearest_with("workspace", folder)?;
            text_at(&workspace, &["workspace", "package", "edition"])?.to_owned()
        }
        None => "2015".to_owned(),
    };
    Some(Package {
        folder: folder.to_owned(),
        library: name.replace('-', "_"),
        edition,
    })
}

/// The folder of the cargo workspace that an absolute path is in, or else of its package.
pub fn workspace_of(path: &Path) -> Option<&Path> {
    let (folder, _) = nearest_with("workspace", path).or_else(|| nearest_with("package", path))?;
    Some(folder)
}

/// The nearest manifest that has a section. One that cannot be read is for cargo to report.
fn nearest_with<'a>(section: &str, path: &'a Path) -> Option<(&'a Path, Table)> {
    path.ancestors().find_map(|folder| {
        let text = std::fs::read_to_string(folder.join("Cargo.toml")).ok()?;
        let manifest: Table = text.parse().ok()?;
        manifest.contains_key(section).then_some((folder, manifest))
    })
}

fn text_at<'a>(manifest: &'a Table, keys: &[&str]) -> Option<&'a str> {
    let mut value = manifest.get(keys[0])?;
    for key in &keys[1..] {
        value = value.get(key)?;
    }
    value.as_str()
}
