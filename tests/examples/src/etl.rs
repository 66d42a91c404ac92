//! The ETL job and its twin in plain Rust, judged by their database and their file of rejected rows.

use std::fs::{self, File};
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

use crate::programs::{program, run};
use crate::running::{Running, make_pipe, with_twin};

const HEADER: &str = "customer,email,amount\n";

struct Job {
    name: String,
    folder: TempDir,
}

fn with_job(test: impl Fn(&Job) + Sync) {
    with_twin("etl", |name| {
        test(&Job {
            name: name.to_owned(),
            folder: TempDir::new().unwrap(),
        });
    });
}

impl Job {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, file: &str) -> Command {
        let mut command = program(&self.name);
        command.args([file, "shop.db"]).current_dir(&self.folder);
        command
    }

    /// Loads a file into a new database.
    fn load(&self, text: impl AsRef<[u8]>, options: &[&str]) -> (i32, String, String) {
        _ = fs::remove_file(self.path("shop.db"));
        fs::write(self.path("in.csv"), text).unwrap();
        run(self.command("in.csv").args(options))
    }

    /// Starts on a file that has only what the test has written to it so far.
    fn start_on_pipe(&self) -> (Running, File) {
        make_pipe(&self.path("in.csv"));
        let running = Running::start(&mut self.command("in.csv"));
        let mut pipe = File::create(self.path("in.csv")).unwrap();
        pipe.write_all(HEADER.as_bytes()).unwrap();
        (running, pipe)
    }

    fn query<T: rusqlite::types::FromSql>(&self, sql: &str) -> rusqlite::Result<T> {
        Connection::open_with_flags(self.path("shop.db"), OpenFlags::SQLITE_OPEN_READ_WRITE)?
            .query_row(sql, [], |row| row.get(0))
    }

    fn execute(&self, sql: &str) {
        let database = Connection::open(self.path("shop.db")).unwrap();
        database.execute_batch(sql).unwrap();
    }

    fn wait_for_batches(&self, count: u32) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while self.query("SELECT count(*) FROM batches") != Ok(count) {
            assert!(Instant::now() < deadline, "{count} batches never came");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn payments(&self) -> String {
        let sql = "SELECT group_concat(concat_ws('|', customer, email, cents), ' / ' ORDER BY row)
                   FROM payments";
        let payments: Option<String> = self.query(sql).unwrap();
        payments.unwrap_or_default()
    }

    fn rejects(&self) -> Vec<u8> {
        fs::read(self.path("in.csv.rejected.csv")).unwrap()
    }

    /// Asserts that each of these [`rows`] is in the database or among the rejects, exactly once.
    #[track_caller]
    fn assert_holds(&self, numbers: impl Iterator<Item = u32>) {
        let (bad, good): (Vec<_>, Vec<_>) = numbers.partition(|it| it % 100 == 0);
        let good = good.iter().map(|it| format!("C{it}|c@example.com|{it}00"));
        assert_eq!(self.payments(), good.collect::<Vec<_>>().join(" / "));

        let mut rejects = format!("row,reason,{HEADER}");
        for it in bad {
            rejects += &format!("{},the email has no @,C{it},none,{it}\n", it + 2);
        }
        assert_eq!(String::from_utf8(self.rejects()).unwrap(), rejects);
    }
}

/// One row in a hundred is bad.
fn rows(numbers: Range<u32>) -> String {
    let row = |it| match it % 100 {
        0 => format!("C{it},none,{it}\n"),
        _ => format!("C{it},c@example.com,{it}\n"),
    };
    numbers.map(row).collect()
}

#[track_caller]
fn assert_fails((status, _, err): (i32, String, String), message: &str) {
    assert!(status == 1 && err.contains(message), "{status}: {err}");
}

#[test]
fn each_row_is_loaded_or_rejected_once_however_often_it_runs() {
    with_job(|job| {
        let report = "5445 rows loaded, 55 rejected\n\
                      The rejected rows are in `in.csv.rejected.csv`\n";
        let expected = (0, report.to_owned(), String::new());
        assert_eq!(job.load(HEADER.to_owned() + &rows(0..5500), &[]), expected);
        job.assert_holds(0..5500);
        assert_eq!(run(&mut job.command("in.csv")), expected);
        job.assert_holds(0..5500);
    });
}

#[test]
fn it_reads_files_as_spreadsheets_save_them() {
    let files: [(&str, &[&str]); 6] = [
        (
            "customer,email,amount\n\"Zoë, Ltd\",Z@x.example,12.5\nÅsa,a@x.example,-3",
            &[],
        ),
        (
            "\u{feff}Customer,Email,Amount\r\n\"Zoë, Ltd\",z@x.example,12.50\r\n\
             ,,\r\nÅsa,a@x.example,-3\r\n\r\n",
            &[],
        ),
        (
            "customer,email,amount\r\"Zoë, Ltd\",z@x.example,12.5\rÅsa,a@x.example,-3\r",
            &[],
        ),
        (
            "amount, note, email, customer\n12.50,,z@x.example,\"Zoë, Ltd\"\n-3,, a@x.example, Åsa\n",
            &[],
        ),
        (
            "customer;email;amount\nZoë, Ltd;z@x.example;12,50\nÅsa;a@x.example;-3,00\n",
            &["--separator=;"],
        ),
        (
            "customer\temail\tamount\nZoë, Ltd\tz@x.example\t12.5\nÅsa\ta@x.example\t-3\n",
            &["--separator=tab"],
        ),
    ];
    with_job(|job| {
        for (text, options) in files {
            let expected = (0, "2 rows loaded, 0 rejected\n".to_owned(), String::new());
            assert_eq!(job.load(text, options), expected, "{text}");
            assert_eq!(
                job.payments(),
                "Zoë, Ltd|z@x.example|1250 / Åsa|a@x.example|-300"
            );
        }
    });
}

#[test]
fn a_file_that_it_cannot_read_gets_the_cause() {
    let utf16 = "\u{feff}customer".encode_utf16().flat_map(u16::to_le_bytes);
    let files: [(&[u8], &str); 6] = [
        (b"customer;email;amount\n", "give it with `--separator`"),
        (&utf16.collect::<Vec<_>>(), "save the file as \"CSV UTF-8\""),
        (
            b"Payments in May,,\ncustomer,email,amount\n",
            "the first row names no column",
        ),
        (b"customer,email,sum\n", "no column `amount`"),
        (b"customer,email,amount,Amount\n", "`amount` twice"),
        (b"", "it is empty"),
    ];
    with_job(|job| {
        assert_fails(
            run(&mut job.command("absent.csv")),
            "cannot read `absent.csv`",
        );
        for (text, message) in files {
            assert_fails(job.load(text, &[]), message);
            assert!(!job.path("shop.db").exists());
        }
    });
}

#[test]
fn a_rejected_row_keeps_its_bytes_and_can_be_mended() {
    let text = b"customer,email,amount\nZo\xeb,z@x,1\nAl,a@x,1.234\nBo,b@x\n,c@x,1\n\
                 Di,d@x,-\nEd,e@x,99999999999999999999\n";
    let rejects = b"row,reason,customer,email,amount\n\
        2,\"the customer is not UTF-8; save the file as \"\"CSV UTF-8\"\"\",Zo\xeb,z@x,1\n\
        3,\"the amount is not written like 1234.50 or 1234,50\",Al,a@x,1.234\n\
        4,\"the header has 3 fields, and this row 2\",Bo,b@x\n\
        5,the customer is empty,,c@x,1\n\
        6,\"the amount is not written like 1234.50 or 1234,50\",Di,d@x,-\n\
        7,\"the amount is not written like 1234.50 or 1234,50\",Ed,e@x,99999999999999999999\n";
    with_job(|job| {
        assert!(
            job.load(text, &[])
                .1
                .starts_with("0 rows loaded, 6 rejected")
        );
        assert_eq!(job.rejects(), rejects);

        let mut mended = job.rejects();
        let point = mended.windows(5).position(|it| it == b"1.234").unwrap() + 1;
        mended.remove(point);
        fs::write(job.path("mended.csv"), mended).unwrap();
        assert_eq!(run(&mut job.command("mended.csv")).0, 0);
        assert_eq!(job.payments(), "Al|a@x|123400");
    });
}

#[test]
fn a_failed_batch_is_rolled_back_and_the_next_run_goes_on() {
    with_job(|job| {
        assert_eq!(job.load(HEADER, &[]).0, 0);
        job.execute(
            "CREATE TRIGGER fault BEFORE INSERT ON payments WHEN NEW.customer = 'C2555'
             BEGIN SELECT RAISE(FAIL, 'the disk is full'); END",
        );
        fs::write(job.path("in.csv"), HEADER.to_owned() + &rows(0..9000)).unwrap();
        let message = "cannot store the batch from row 2002: the disk is full";
        assert_fails(run(&mut job.command("in.csv")), message);

        // Which other batches got in depends on the order in which they were ready.
        let sql = "SELECT json_group_array(first_row - 2 ORDER BY first_row) FROM batches";
        let stored: Vec<u32> = serde_json::from_str(&job.query::<String>(sql).unwrap()).unwrap();
        assert!(!stored.contains(&2000));
        job.assert_holds(stored.into_iter().flat_map(|first| first..first + 1000));

        job.execute("DROP TRIGGER fault");
        assert_eq!(run(&mut job.command("in.csv")).0, 0);
        job.assert_holds(0..9000);
    });
}

#[test]
fn a_file_that_has_changed_is_not_loaded_twice() {
    with_job(|job| {
        job.load(HEADER.to_owned() + &rows(0..10), &[]);
        fs::write(job.path("in.csv"), HEADER.to_owned() + &rows(0..20)).unwrap();
        assert_fails(run(&mut job.command("in.csv")), "which has changed since");
        job.assert_holds(0..10);
    });
}

#[test]
fn ctrl_c_keeps_whole_batches_and_their_rejects() {
    with_job(|job| {
        let (running, mut pipe) = job.start_on_pipe();
        pipe.write_all(rows(0..2500).as_bytes()).unwrap();
        job.wait_for_batches(2);
        running.press_ctrl_c();
        let (status, out, err) = running.end();
        assert_eq!(
            (status, out.as_str()),
            (130, "1980 rows loaded, 20 rejected\n")
        );
        assert_eq!(err, "error: interrupted; run the same command to go on\n");
        job.assert_holds(0..2000);
    });
}

/// The benchmark `examples` measures this on a million rows.
#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_file() {
    let batch = format!("{},c@example.com,1\n", "C".repeat(400)).repeat(1000);
    with_job(|job| {
        let (running, mut pipe) = job.start_on_pipe();
        let mut peak_after = |batches: Range<u32>| {
            for _ in batches.clone() {
                pipe.write_all(batch.as_bytes()).unwrap();
            }
            job.wait_for_batches(batches.end);
            running.peak_memory()
        };
        // The second part is 25 MB. A few more batches may be under way at once in it, by chance.
        let early = peak_after(0..20);
        let late = peak_after(20..80);
        assert!(late - early < 10_000, "from {early} to {late} kB");
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_a_progress_bar() {
    with_job(|job| {
        fs::write(job.path("in.csv"), HEADER.to_owned() + &rows(0..3000)).unwrap();
        // util-linux's `script` runs a command on a terminal, and prints what that showed.
        let mut script = Command::new("script");
        script
            .args(["-qec", "\"$ETL\" in.csv shop.db", "/dev/null"])
            .env("ETL", program(&job.name).get_program())
            .env("TERM", "xterm")
            .current_dir(&job.folder);
        let (status, screen, _) = run(&mut script);
        assert_eq!(status, 0, "{screen}");
        assert!(
            screen.contains("█░") && screen.contains(" left"),
            "{screen}"
        );
    });
}
