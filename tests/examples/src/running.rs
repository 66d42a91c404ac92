//! A program that a test talks to while it runs.

use std::io::{BufRead, BufReader, Write, read_to_string};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;

/// Runs a test on an example and, at the same time, on its twin in plain Rust.
pub fn with_twin(example: &str, test: impl Fn(&str) + Sync) {
    let names = [example.to_owned(), format!("{example}-by-hand")];
    thread::scope(|scope| {
        for name in &names {
            // A panic's message has the thread's name.
            let thread = thread::Builder::new().name(name.clone());
            thread.spawn_scoped(scope, || test(name)).unwrap();
        }
    });
}

/// Makes a named pipe: a file whose reader waits until the test writes to it.
pub fn make_pipe(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

pub struct Running(Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let command = command.stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command.stdin(Stdio::piped()).spawn().unwrap())
    }

    /// Reads standard error up to this line.
    pub fn wait_for(&mut self, line: &str) {
        // A larger buffer would swallow what follows.
        let errors = BufReader::with_capacity(1, self.0.stderr.as_mut().unwrap());
        let is_printed = errors.lines().any(|printed| printed.unwrap() == line);
        assert!(is_printed, "the program ended before it printed `{line}`");
    }

    pub fn type_in(&mut self, text: &str) {
        let input = self.0.stdin.as_mut().unwrap();
        input.write_all(text.as_bytes()).unwrap();
    }

    pub fn close_input(&mut self) {
        self.0.stdin = None;
    }

    pub fn press_ctrl_c(&self) {
        let kill = format!("kill -INT {}", self.0.id());
        let status = Command::new("sh").args(["-c", &kill]).status();
        assert!(status.unwrap().success());
    }

    /// The most memory that it has held so far, in kilobytes.
    #[cfg(target_os = "linux")]
    pub fn peak_memory(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        let peak = status.lines().find_map(|it| it.strip_prefix("VmHWM:"));
        peak.unwrap().trim_end_matches("kB").trim().parse().unwrap()
    }

    /// Waits for the exit status, standard output and standard error.
    pub fn end(mut self) -> (i32, String, String) {
        let out = read_to_string(self.0.stdout.take().unwrap()).unwrap();
        let err = read_to_string(self.0.stderr.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code().unwrap(), out, err)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
