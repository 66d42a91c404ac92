//! `computon fmt`.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use computon_lang::format::{self, Formatted, Rustfmt};

use crate::args::Fmt;
use crate::{Outcome, input, markdown, output, walk};

pub fn run(args: &Fmt) -> Result<Outcome> {
    let mut formatter = Formatter {
        args,
        by_folder: HashMap::new(),
    };
    if args.stdin {
        return formatter.standard_input();
    }
    let here = [PathBuf::from(".")];
    let roots = if args.paths.is_empty() {
        &here[..]
    } else {
        &args.paths
    };
    let mut outcome = Outcome::Fine;
    let mut seen = HashSet::new();
    for path in roots.iter().flat_map(|root| walk::files(root)) {
        // Arguments that overlap, and symlinks, lead to a file more than once.
        let real = path.as_ref().ok().and_then(|path| path.canonicalize().ok());
        if real.is_some_and(|real| !seen.insert(real)) {
            continue;
        }
        let done = path.and_then(|path| formatter.file(&path));
        outcome = outcome.max(done.unwrap_or_else(|error| {
            output::complain(&error);
            Outcome::CouldNotRun
        }));
    }
    Ok(outcome)
}

struct Formatter<'a> {
    args: &'a Fmt,
    by_folder: HashMap<PathBuf, Rustfmt>,
}

impl Formatter<'_> {
    fn file(&mut self, path: &Path) -> Result<Outcome> {
        let name = path.display().to_string();
        let read = || {
            let file = std::fs::File::open(path)?;
            input::read_whole(file)
        };
        let old = read().with_context(|| format!("cannot read `{name}`"))?;
        let formatted = self
            .format(path, &old)
            .with_context(|| format!("cannot format `{name}`"))?;
        if !self.args.check && formatted.text != old {
            // An editor may have saved it while rustfmt ran.
            anyhow::ensure!(
                read()? == old,
                "`{name}` changed while it was being formatted"
            );
            output::save(path, &formatted.text, [])?;
        }
        self.report(&name, &old, &formatted)
    }

    /// A path, if there is one, only says whose settings hold.
    fn standard_input(&mut self) -> Result<Outcome> {
        anyhow::ensure!(
            self.args.paths.len() <= 1,
            "`--stdin` takes at most one path"
        );
        let path = self
            .args
            .paths
            .first()
            .map_or(Path::new("stdin.rs"), |path| path);
        let old = input::read_whole(std::io::stdin()).context("cannot read standard input")?;
        let formatted = self
            .format(path, &old)
            .context("cannot format standard input")?;
        if !self.args.check {
            output::print(std::io::stdout().write_all(formatted.text.as_bytes()))?;
        }
        self.report("<stdin>", &old, &formatted)
    }

    fn format(&mut self, path: &Path, text: &str) -> Result<Formatted> {
        if path.extension().is_some_and(|it| it == "md") {
            return markdown::format(text, |code| self.rust(path, code, false));
        }
        self.rust(path, text, self.args.rustfmt)
    }

    fn rust(&mut self, path: &Path, text: &str, whole: bool) -> Result<Formatted> {
        if !whole && !format::has_blocks(text) {
            let text = text.to_owned();
            let skipped = Vec::new();
            return Ok(Formatted { text, skipped });
        }
        let mut folder = std::path::absolute(path)?;
        if !folder.is_dir() {
            folder.pop();
        }
        if !self.by_folder.contains_key(&folder) {
            self.by_folder
                .insert(folder.clone(), Rustfmt::in_folder(&folder)?);
        }
        Ok(self.by_folder[&folder].format(text, whole)?)
    }

    fn report(&self, name: &str, old: &str, formatted: &Formatted) -> Result<Outcome> {
        for skipped in &formatted.skipped {
            let (line, reason) = (skipped.line, &skipped.reason);
            output::remark(&format!(
                "{name}:{line}: this block is left as it is: {reason}"
            ));
        }
        let differs = self.args.check && formatted.text != old;
        if differs {
            let pairs = old
                .split_inclusive('\n')
                .zip(formatted.text.split_inclusive('\n'));
            let line = pairs.take_while(|(old, new)| old == new).count() + 1;
            output::print(writeln!(std::io::stdout(), "{name}:{line}: not formatted"))?;
        }
        Ok(if differs || !formatted.skipped.is_empty() {
            Outcome::FoundErrors
        } else {
            Outcome::Fine
        })
    }
}
