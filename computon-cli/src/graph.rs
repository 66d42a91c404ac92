//! `computon graph`.

use std::io::Write;

use anyhow::{Context, Result, bail};
use computon_core::Computon;
use computon_core::render::Format;
use computon_lang::Code;
use computon_lang::source::{self, Block, Report};

use crate::args::{Graph, GraphFormat};
use crate::drawing::{Request, Subject};
use crate::input::Input;
use crate::trace::TraceFile;
use crate::{Outcome, model, output, report};

pub fn run(args: &Graph) -> Result<Outcome> {
    let input = Input::read(&args.file)?;
    let by_extension = || GraphFormat::from_extension(args.output.as_ref()?.extension()?.to_str()?);
    let format = args
        .format
        .or_else(by_extension)
        .unwrap_or(GraphFormat::Rendered(Format::Svg));
    let trace = args
        .trace
        .as_deref()
        .map(|path| TraceFile::read(path, format))
        .transpose()?;
    let find = |wanted| {
        if input.is_model {
            from_model(&input, wanted)
        } else {
            from_rust(&input, wanted)
        }
    };
    let (subject, reports) = match (args.workflow.as_deref(), &trace) {
        (None, Some(trace)) => {
            find(Some(trace.first_workflow()?)).with_context(|| trace.misfit())?
        }
        (wanted, _) => find(wanted)?,
    };
    for text in report::list(&input, &reports, report::MOST_SHOWN) {
        output::remark(&text);
    }
    let Some(subject) = subject else {
        output::complain(&anyhow::anyhow!(
            "there is nothing to draw until `{}` is mended",
            input.name
        ));
        return Ok(Outcome::FoundErrors);
    };

    let activity = match &trace {
        Some(trace) => trace.activity(&subject)?,
        None => Vec::new(),
    };
    let request = Request {
        args,
        format,
        activity,
        reports,
    };
    let text = request
        .draw(&subject)
        .with_context(|| format!("cannot draw `{}`", subject.computon.name()))?;
    match &args.output {
        Some(path) if path.as_os_str() != "-" => output::save(
            path,
            &text,
            args.trace.as_deref().into_iter().chain([&*args.file]),
        )?,
        _ => output::print(std::io::stdout().write_all(text.as_bytes()))?,
    }
    Ok(Outcome::Fine)
}

fn from_model(input: &Input, wanted: Option<&str>) -> Result<(Option<Subject>, Vec<Report>)> {
    let (computon, reports) = model::check(input);
    match (computon.as_ref().map(Computon::name), wanted) {
        (Some(name), Some(wanted)) if name != wanted => {
            bail!(
                "`{}` has no workflow `{wanted}`; it has `{name}`",
                input.name
            )
        }
        _ => {
            let source = None;
            Ok((
                computon.map(|computon| Subject { computon, source }),
                reports,
            ))
        }
    }
}

/// The wanted workflow's computon and its own diagnostics, or else the errors that may be why it
/// has none.
fn from_rust(input: &Input, wanted: Option<&str>) -> Result<(Option<Subject>, Vec<Report>)> {
    let mut blocks = source::blocks(&input.text);
    let Some((block, index)) = choose(input, &blocks, wanted)? else {
        return Ok((None, errors(blocks)));
    };
    let block = blocks.swap_remove(block);
    let Some(model) = block.model_of(index) else {
        return Ok((None, errors([block])));
    };
    let reports = block.reports_of(index).cloned().collect();
    let subject = Subject {
        computon: model.computon.clone(),
        source: Some((block, index)),
    };
    Ok((Some(subject), reports))
}

fn errors(blocks: impl IntoIterator<Item = Block>) -> Vec<Report> {
    blocks
        .into_iter()
        .flat_map(|block| block.reports)
        .filter(|found| !found.code.is_warning())
        .collect()
}

/// The indices of the wanted block and workflow, or nothing if a syntax error may be hiding it.
fn choose(input: &Input, blocks: &[Block], wanted: Option<&str>) -> Result<Option<(usize, usize)>> {
    let mut all = Vec::new();
    for (block_index, block) in blocks.iter().enumerate() {
        for (index, workflow) in block.checked.workflows.iter().enumerate() {
            let with_line = format!(
                "{}:{}",
                workflow.name,
                input.line(block.range(workflow.at).start)
            );
            all.push(((block_index, index), workflow.name.as_str(), with_line));
        }
    }
    let wanted = wanted.map(|name| name.trim_start_matches("r#"));
    let fitting: Vec<_> = all
        .iter()
        .filter(|(_, name, with_line)| wanted.is_none_or(|it| it == *name || it == with_line))
        .collect();
    let is_unreadable = |found: &Report| matches!(found.code, Code::Syntax | Code::TooLarge);
    let names = || {
        all.iter()
            .map(|(_, name, _)| *name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let file = &input.name;
    match (fitting.as_slice(), wanted) {
        ([(place, ..)], _) => Ok(Some(*place)),
        ([], _)
            if blocks
                .iter()
                .flat_map(|block| &block.reports)
                .any(is_unreadable) =>
        {
            Ok(None)
        }
        _ if all.is_empty() => bail!("`{file}` has no workflow in a `computon!` block"),
        ([], Some(wanted)) => bail!("`{file}` has no workflow `{wanted}`; it has {}", names()),
        (_, None) => bail!(
            "`{file}` has several workflows; pass --workflow with one of {}",
            names()
        ),
        (_, Some(wanted)) => {
            let choices = fitting
                .iter()
                .map(|(.., with_line)| with_line.as_str())
                .collect::<Vec<_>>()
                .join(", ");
            bail!(
                "`{file}` has several workflows `{wanted}`; pass --workflow with one of {choices}"
            )
        }
    }
}
