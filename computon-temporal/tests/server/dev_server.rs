//! Temporal's dev server, on a free port of the loopback interface, for as long as one test runs.

use std::{
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use tempfile::TempDir;

/// A child process that ends with the test, also with one that fails.
pub struct Process(pub Child);

impl Drop for Process {
    /// On Unix this is `kill -9`.
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct DevServer {
    process: Option<Process>,
    port: u16,
    settings: Vec<String>,
    pub address: String,
    pub folder: TempDir,
}

/// One of the crate's examples.
pub fn example(name: &str) -> Command {
    let test = std::env::current_exe().unwrap();
    let path = test.parent().unwrap().with_file_name("examples").join(name);
    assert!(
        path.exists(),
        "run `cargo test` without `--test`, so that it builds the example"
    );
    Command::new(path)
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

impl DevServer {
    pub fn start() -> Self {
        Self::start_with(&[])
    }

    /// With some of its dynamic settings changed, each as `name=JSON`.
    pub fn start_with(settings: &[&str]) -> Self {
        // Another process may take the port before the server does.
        for _ in 0..3 {
            let (port, folder) = (free_port(), TempDir::new().unwrap());
            let mut server = Self {
                process: None,
                port,
                settings: settings
                    .iter()
                    .map(|it| format!("--dynamic-config-value={it}"))
                    .collect(),
                address: format!("127.0.0.1:{port}"),
                folder,
            };
            if server.launch() {
                return server;
            }
        }
        panic!("the dev server doesn't start");
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    /// Starts it on the port and the database that it had.
    pub fn restart(&mut self) {
        assert!(self.launch(), "the dev server doesn't start again");
    }

    fn launch(&mut self) -> bool {
        let process = Command::new("temporal")
            .args([
                "server",
                "start-dev",
                "--headless",
                "--ip",
                "127.0.0.1",
                "--port",
                &self.port.to_string(),
            ])
            .args([
                "--sqlite-pragma",
                "journal_mode=WAL",
                "--sqlite-pragma",
                "synchronous=OFF",
                "--db-filename",
            ])
            .arg(self.folder.path().join("temporal.db"))
            .args(&self.settings)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        let mut process =
            Process(process.expect("these tests need Temporal's CLI, `temporal`, on the PATH"));
        let started = Instant::now();
        while TcpStream::connect(&self.address).is_err()
            || self.try_cli(&["workflow", "count"]).is_err()
        {
            if process.0.try_wait().unwrap().is_some()
                || started.elapsed() > Duration::from_secs(60)
            {
                return false;
            }
            std::thread::sleep(Duration::from_millis(200));
        }
        self.process = Some(process);
        true
    }

    /// What Temporal's own CLI prints.
    pub fn cli(&self, args: &[&str]) -> String {
        self.try_cli(args).unwrap()
    }

    fn try_cli(&self, args: &[&str]) -> Result<String, String> {
        let output = Command::new("temporal")
            .args(args)
            .args(["--address", &self.address])
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() {
            Ok(text(output.stdout))
        } else {
            Err(text(output.stderr))
        }
    }

    /// A run's history, as JSON.
    pub fn history(&self, id: &str) -> String {
        self.cli(&["workflow", "show", "--workflow-id", id, "--output", "json"])
    }
}
