//! `computon check`.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use computon_lang::source;

use crate::args::{Check, ReportFormat};
use crate::input::Input;
use crate::shapes::{self, Sources};
use crate::{Outcome, model, output, report, walk};

#[derive(Default)]
struct Tally {
    files: usize,
    workflows: usize,
    errors: usize,
    warnings: usize,
    failures: usize,
    /// Whether `computon explain` knows of anything that was reported.
    has_diagnostics: bool,
}

pub fn run(args: &Check) -> Result<Outcome> {
    let mut tally = Tally::default();
    let mut seen = HashSet::new();
    let mut sources = Sources::default();
    for path in args.paths.iter().flat_map(|root| walk::files(root)) {
        // Arguments that overlap, and symlinks, lead to a file more than once.
        if path
            .as_ref()
            .is_ok_and(|path| path.canonicalize().is_ok_and(|real| !seen.insert(real)))
        {
            continue;
        }
        match path.and_then(|path| Input::read(&path)) {
            Ok(input) => {
                let blocks = check(&input, args, &mut tally)?;
                if args.shapes.is_some() {
                    sources.add(input, blocks);
                }
            }
            Err(error) => {
                output::complain(&error);
                tally.failures += 1;
            }
        }
    }
    if let Some(file) = &args.shapes {
        check_shapes(file, &sources, args, &mut tally)?;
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

/// Returns the file's blocks.
fn check(input: &Input, args: &Check, tally: &mut Tally) -> Result<Vec<source::Block>> {
    tally.files += 1;
    let mut blocks = Vec::new();
    let reports = if input.is_model {
        let (computon, reports) = model::check(input);
        tally.workflows += usize::from(computon.is_some());
        reports
    } else {
        blocks = source::blocks(&input.text);
        tally.workflows += blocks
            .iter()
            .map(|block| block.checked.workflows.len())
            .sum::<usize>();
        blocks
            .iter_mut()
            .flat_map(|block| std::mem::take(&mut block.reports))
            .collect()
    };
    tally.has_diagnostics |= !reports.is_empty();
    let warnings = reports.iter().filter(|it| it.code.is_warning()).count();
    tally.warnings += warnings;
    tally.errors += reports.len() - warnings;
    match args.format {
        ReportFormat::Human => {
            let most = if args.all {
                usize::MAX
            } else {
                report::MOST_SHOWN
            };
            for text in report::list(input, &reports, most) {
                output::print(writeln!(anstream::stdout(), "{text}"))?;
            }
        }
        ReportFormat::Json => {
            for found in &reports {
                let record = report::json(input, found)?;
                output::print(writeln!(std::io::stdout(), "{record}"))?;
            }
        }
    }
    Ok(blocks)
}

fn check_shapes(file: &Path, sources: &Sources, args: &Check, tally: &mut Tally) -> Result<()> {
    // A workflow that is broken or unread would seem to be gone.
    if tally.errors + tally.failures > 0 {
        let verb = if args.write_shapes {
            "written"
        } else {
            "compared"
        };
        output::warn(&format!(
            "the shapes were not {verb}, because of the errors"
        ));
        return Ok(());
    }
    let findings = if args.write_shapes {
        shapes::write(file, sources)?
    } else {
        shapes::compare(file, sources)?
    };
    for finding in findings {
        tally.errors += usize::from(finding.is_error);
        tally.warnings += usize::from(!finding.is_error);
        output::print(match args.format {
            ReportFormat::Human => writeln!(anstream::stdout(), "{}", finding.human()),
            ReportFormat::Json => writeln!(std::io::stdout(), "{}", finding.json()?),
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
        let workflows = count(self.workflows, "workflow");
        let files = count(self.files, "file");
        let errors = count(self.errors, "error");
        let warnings = count(self.warnings, "warning");
        let mut summary = format!("Checked {workflows} in {files}: {errors}, {warnings}.");
        if self.failures > 0 {
            summary += &format!(" Could not check {}.", count(self.failures, "path"));
        }
        if self.has_diagnostics {
            summary += " `computon explain CODE` says more.";
        }
        summary
    }
}
