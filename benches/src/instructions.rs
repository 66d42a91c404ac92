//! Instruction counts, from running this same program again under valgrind.

use std::process::Command;
use std::{env, fs};

const REQUEST: &str = "COMPUTON_BENCH_CASE";

/// If this process was started by [`count`], runs the case that it asked for, so many times, and
/// exits.
pub fn serve(run: impl FnOnce(usize, u64)) {
    let Ok(request) = env::var(REQUEST) else {
        return;
    };
    let (case, times) = request.split_once(' ').expect("`count` writes two numbers");
    run(
        case.parse().expect("a case"),
        times.parse().expect("a number of runs"),
    );
    std::process::exit(0);
}

/// The instructions of one run of a case: those of a process that makes some runs, less those of
/// one that makes none.
pub fn count(case: usize, times: u64) -> f64 {
    (total(case, times) - total(case, 0)) / times as f64
}

fn total(case: usize, times: u64) -> f64 {
    let mut this = Command::new(env::current_exe().expect("this program's path"));
    of(this.env(REQUEST, format!("{case} {times:09}")))
}

/// The instructions of a whole process, on all its threads.
pub fn of(command: &Command) -> f64 {
    let report = tempfile::NamedTempFile::new().expect("a temporary file");
    let variables = command.get_envs();
    let output = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no"])
        .arg(format!("--cachegrind-out-file={}", report.path().display()))
        .arg(command.get_program())
        .args(command.get_args())
        .envs(variables.filter_map(|(name, value)| Some((name, value?))))
        .output()
        .expect("valgrind is installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let report = fs::read_to_string(report).expect("valgrind's report");
    report
        .lines()
        .find_map(|line| line.strip_prefix("summary: ")?.trim().parse().ok())
        .expect("a summary")
}
