//! `computon check`.

use std::collections::HashSet;
use std::io::Write;

use anyhow::Result;
use computon_lang::source;

use crate::args::{Check, ReportFormat};
use crate::input::Input;
use crate::{Outcome, model, output, report, walk};

#[derive(Default)]
struct Tally {
    files: usize,
    workflows: usize,
    errors: usize,
    warnings: usize,
    failures: usize,
}

pub fn run(args: &Check) -> Result<Outcome> {
    let mut tally = Tally::default();
    let mut seen = HashSet::new();
    for path in args.paths.iter().flat_map(|root| walk::files(root)) {
        // Arguments that overlap, and symlinks, lead to a file more than once.
        if path
            .as_ref()
            .is_ok_and(|path| path.canonicalize().is_ok_and(|real| !seen.insert(real)))
        {
            continue;
        }
        match path.and_then(|path| Input::read(&path)) {
            Ok(input) => check(&input, args.format, &mut tally)?,
            Err(error) => {
                output::complain(&error);
                tally.failures += 1;
            }
        }
    }
    if args.format == ReportFormat::Human {
        output::remark(&tally.summary());
    }
    Ok(if tally.failures > 0 {
        Outcome::CouldNotRun
    } else if tally.errors > 0 || (args.deny_warnings && tally.warnings > 0) {
        Outcome::FoundErrors
    } else {
        Outcome::Fine
    })
}

fn check(input: &Input, format: ReportFormat, tally: &mut Tally) -> Result<()> {
    tally.files += 1;
    let reports = if input.is_model {
        let (computon, reports) = model::check(input);
        tally.workflows += usize::from(computon.is_some());
        reports
    } else {
        let blocks = source::blocks(&input.text);
        tally.workflows += blocks
            .iter()
            .map(|block| block.checked.workflows.len())
            .sum::<usize>();
        blocks.into_iter().flat_map(|block| block.reports).collect()
    };
    for found in &reports {
        *if found.code.is_warning() {
            &mut tally.warnings
        } else {
            &mut tally.errors
        } += 1;
        output::print(match format {
            ReportFormat::Human => writeln!(anstream::stdout(), "{}", report::human(input, found)),
            ReportFormat::Json => writeln!(std::io::stdout(), "{}", report::json(input, found)?),
        })?;
    }
    Ok(())
}

impl Tally {
    fn summary(&self) -> String {
        let count = |number: usize, noun: &str| match number {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{number} {noun}s"),
        };
        let (workflows, files) = (count(self.workflows, "workflow"), count(self.files, "file"));
        let (errors, warnings) = (count(self.errors, "error"), count(self.warnings, "warning"));
        let mut summary = format!("Checked {workflows} in {files}: {errors}, {warnings}.");
        if self.failures > 0 {
            summary += &format!(" Could not check {}.", count(self.failures, "path"));
        }
        if self.errors + self.warnings > 0 {
            summary += " `computon explain CODE` says more.";
        }
        summary
    }
}
