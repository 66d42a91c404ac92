//! The command line's grammar and help.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, Subcommand, ValueEnum};
use computon_core::render::{Direction, Format, Theme, View};

/// Checks and draws `computon!` workflows, without building them.
#[derive(Parser)]
#[command(
    name = "computon",
    version,
    after_help = "\
Examples:
  computon check
  computon graph src/shop.rs --workflow Checkout -o checkout.svg
  computon explain not-total"
)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report the mistakes in Rust files, folders and models
    #[command(after_help = "\
Exit status: 0 if there are no errors, 1 if there are, 2 if something could not be checked.

Examples:
  computon check
  computon check src examples --deny-warnings
  computon check --shapes shapes.txt --write-shapes
  computon check --shapes shapes.txt
  computon check model.json --format json")]
    Check(Check),
    /// Format the `computon!` blocks in Rust files and folders
    #[command(after_help = "\
Exit status: 0 if all is formatted, 1 if a block is broken or --check finds a difference, 2 if something could not be
formatted.

Examples:
  computon fmt
  computon fmt --check src README.md
  computon fmt --stdin --rustfmt < src/shop.rs")]
    Fmt(Fmt),
    /// Draw or export one workflow
    #[command(after_help = "\
Exit status: 0 if it was drawn, 1 if its errors leave nothing to draw, 2 if the command could not run.

Examples:
  computon graph src/shop.rs -o checkout.svg
  computon graph src/shop.rs --view flow --depth 1 -o checkout.svg
  computon graph src/shop.rs --workflow Checkout --view cfg --format mermaid
  computon graph src/shop.rs --view flow -o checkout.bpmn
  computon graph src/shop.rs --trace run.json -o run.svg
  computon graph model.json -o checkout.bpmn")]
    Graph(Graph),
    /// Say what a diagnostic means and how to fix it
    #[command(after_help = "Example:\n  computon explain not-total")]
    Explain {
        /// The diagnostic's code [default: list all codes]
        code: Option<String>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(computon completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
pub struct Check {
    /// Rust files, model files ending in .json, or folders to search for Rust files
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// How to print each diagnostic
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    /// Exit with 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
    /// Print every diagnostic, not only 100 for each file; JSON always has them all
    #[arg(long)]
    pub all: bool,
    /// Fail if a shape in this file is no longer that of a durable workflow
    #[arg(long, value_name = "FILE")]
    pub shapes: Option<PathBuf>,
    /// Write today's shapes to the file of --shapes, and drop any others
    #[arg(long, requires = "shapes")]
    pub write_shapes: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    /// With the source, as rustc does
    #[default]
    Human,
    /// One object a line
    Json,
}

#[derive(clap::Args)]
pub struct Fmt {
    /// Rust files, Markdown files, or folders to search for Rust files [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Change nothing, and list the files that are not formatted
    #[arg(long)]
    pub check: bool,
    /// Format standard input to standard output, with the settings that hold at PATH
    #[arg(long)]
    pub stdin: bool,
    /// Also format the rest of each Rust file, with rustfmt
    #[arg(long)]
    pub rustfmt: bool,
}

#[derive(clap::Args)]
pub struct Graph {
    /// A Rust file, or a model file ending in .json
    pub file: PathBuf,
    /// Which workflow, if there are several; NAME:LINE tells namesakes apart
    #[arg(long, value_name = "NAME")]
    pub workflow: Option<String>,
    /// Which side of it to show [default: full]
    #[arg(long, value_parser = one_of(GraphView::all(), GraphView::name))]
    pub view: Option<GraphView>,
    /// Which way control flows [default: down in the view flow, and else right]
    #[arg(long, value_parser = one_of(Direction::ALL.to_vec(), Direction::name))]
    pub direction: Option<Direction>,
    /// How many levels of sub-workflows the view flow opens [default: 0]
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Keep PNML to the 2009 grammar, without ProM's final marking and invisible transitions
    #[arg(long)]
    pub strict: bool,
    /// What to write [default: by the extension of OUT, or else svg]
    #[arg(long, value_parser = one_of(GraphFormat::all(), GraphFormat::name))]
    pub format: Option<GraphFormat>,
    /// The colours of an SVG picture
    #[arg(long, default_value = "auto", value_parser = one_of(Theme::ALL.to_vec(), Theme::name))]
    pub theme: Theme,
    /// Also draw the units that only carry or drop values
    #[arg(long)]
    pub plumbing: bool,
    /// Show what ran, how often, how long and what failed, from a file that `Recorder::to_json`
    /// gave
    #[arg(long, value_name = "TRACE")]
    pub trace: Option<PathBuf>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GraphView {
    /// The forms of the source.
    Flow,
    /// A view of the computon.
    Model(View),
}

impl GraphView {
    fn all() -> Vec<Self> {
        let of_model = View::ALL.iter().copied().map(Self::Model);
        [Self::Flow].into_iter().chain(of_model).collect()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Flow => "flow",
            Self::Model(view) => view.name(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GraphFormat {
    Json,
    Rendered(Format),
}

impl GraphFormat {
    fn all() -> Vec<Self> {
        Format::ALL
            .iter()
            .copied()
            .map(Self::Rendered)
            .chain([Self::Json])
            .collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Rendered(format) => format.name(),
        }
    }

    /// The format of files that end in `extension`.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension {
            "gv" => Some(Self::Rendered(Format::Dot)),
            "mmd" => Some(Self::Rendered(Format::Mermaid)),
            _ => Self::all()
                .into_iter()
                .find(|format| format.name() == extension),
        }
    }
}

fn one_of<T>(values: Vec<T>, name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(values.iter().map(|value| name(*value))).try_map(move |given| {
        values
            .iter()
            .copied()
            .find(|value| name(*value) == given)
            .ok_or("unknown value")
    })
}
