//! The tools: listing, reading and deleting the files of one folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::Error;
use crate::model::Function;

/// The most bytes of a result that the model gets, since it pays for them in each later round.
const LONGEST: usize = 32 * 1024;

/// The tools, as the model is told of them.
pub fn descriptions() -> Value {
    let describe = |name, description| {
        json!({
            "type": "function",
            "function": {
                "name": name,
                "description": description,
                "parameters": {
                    "type": "object",
                    "properties": { "path": { "type": "string" } },
                    "required": ["path"],
                },
            },
        })
    };
    json!([
        describe("list_files", "Lists a folder. The top one is `.`."),
        describe("read_file", "Reads a text file."),
        describe("delete_file", "Deletes a file, if the user agrees."),
    ])
}

pub fn is_dangerous(function: &Function) -> bool {
    function.name == "delete_file"
}

#[derive(Deserialize)]
struct Arguments {
    path: PathBuf,
}

pub struct Tools {
    folder: PathBuf,
}

impl Tools {
    pub fn new(folder: &Path) -> Result<Self, Error> {
        let folder = folder.canonicalize().map_err(|error| {
            Error::Other(format!("cannot open `{}`: {error}", folder.display()))
        })?;
        Ok(Self { folder })
    }

    pub async fn run(&self, function: &Function) -> Result<String, String> {
        let tool = match function.name.as_str() {
            "list_files" => list_files,
            "read_file" => read_file,
            "delete_file" => delete_file,
            name => return Err(format!("there is no tool `{name}`")),
        };
        let Arguments { path } = serde_json::from_str(&function.arguments)
            .map_err(|error| format!("bad arguments: {error}"))?;

        let folder = self.folder.clone();
        let task = tokio::task::spawn_blocking(move || tool(&folder, &path));
        match task.await {
            Ok(Ok(output)) => Ok(shorten(output)),
            Ok(Err(error)) => Err(error.to_string()),
            Err(panic) => Err(panic.to_string()),
        }
    }
}

/// Resolves `..` and links first, since either can lead out of the folder.
fn inside(folder: &Path, path: &Path) -> io::Result<PathBuf> {
    let path = folder.join(path).canonicalize()?;
    if !path.starts_with(folder) {
        return Err(io::Error::other("the path is outside the folder"));
    }
    Ok(path)
}

fn list_files(folder: &Path, path: &Path) -> io::Result<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(inside(folder, path)?)? {
        let entry = entry?;
        let slash = if entry.path().is_dir() { "/" } else { "" };
        names.push(format!("{}{slash}", entry.file_name().display()));
    }
    names.sort();
    Ok(names.join("\n"))
}

fn read_file(folder: &Path, path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    // The extra byte shows `shorten` that there is more.
    File::open(inside(folder, path)?)?
        .take(LONGEST as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Of a link it deletes the link, since that is what the user agreed to.
fn delete_file(folder: &Path, path: &Path) -> io::Result<String> {
    let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(io::Error::other("the path names no file"));
    };
    fs::remove_file(inside(folder, parent)?.join(name))?;
    Ok("deleted".into())
}

fn shorten(mut output: String) -> String {
    if output.len() > LONGEST {
        output.truncate(output.floor_char_boundary(LONGEST));
        output.push_str("\n[the rest is left out]");
    }
    output
}
