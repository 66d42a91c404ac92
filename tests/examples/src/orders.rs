//! The order service, over HTTP, judged by what its database holds afterwards.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, ChildStdout, Stdio};

use rusqlite::Connection;
use tempfile::TempDir;

use crate::programs::program;

struct Service {
    process: Child,
    log: Lines<BufReader<ChildStdout>>,
    address: String,
    folder: TempDir,
}

impl Service {
    fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = program("orders");
        let mut process = command
            .args(["shop.db", "0"])
            .current_dir(&folder)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut service = Self {
            log: BufReader::new(process.stdout.take().unwrap()).lines(),
            process,
            address: String::new(),
            folder,
        };
        let line = service.log.next().unwrap().unwrap();
        service.address = line.strip_prefix("Listening on http://").unwrap().into();
        service
    }

    fn send(&self, customer: &str, item: &str, quantity: i32) -> TcpStream {
        let body = serde_json::json!({ "customer": customer, "item": item, "quantity": quantity })
            .to_string();
        let head = format!(
            "Content-Type: application/json\r\nContent-Length: {}",
            body.len()
        );
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "POST /orders HTTP/1.0\r\n{head}\r\n\r\n{body}").unwrap();
        stream
    }

    fn order(&self, customer: &str, item: &str, quantity: i32) -> (u16, String) {
        answer(self.send(customer, item, quantity))
    }

    /// Sends an order that stays in its step `reserve` until the connection to the database is dropped.
    fn stall(&mut self) -> (TcpStream, Connection) {
        let lock = self.database();
        lock.execute_batch("BEGIN IMMEDIATE").unwrap();
        let client = self.send("rich", "kettle", 2);
        self.wait_for("reserve");
        (client, lock)
    }

    fn wait_for(&mut self, line: &str) {
        let is_printed = self.log.any(|printed| printed.unwrap() == line);
        assert!(is_printed, "the service ended before it printed `{line}`");
    }

    #[cfg(unix)]
    fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.process.id());
        let status = std::process::Command::new("sh")
            .args(["-c", &kill])
            .status();
        assert!(status.unwrap().success());
    }

    /// Waits for a successful end, and gives the rest of standard output, and standard error.
    #[cfg(unix)]
    fn end(&mut self) -> (Vec<String>, String) {
        let log = self.log.by_ref().map(Result::unwrap).collect();
        let errors = std::io::read_to_string(self.process.stderr.take().unwrap()).unwrap();
        assert!(self.process.wait().unwrap().success(), "{errors}");
        (log, errors)
    }

    fn database(&self) -> Connection {
        Connection::open(self.folder.path().join("shop.db")).unwrap()
    }

    /// The stock, the money in all accounts, and the state of each order.
    fn books(&self) -> (i64, i64, String) {
        let sql = "SELECT (SELECT stock FROM items), (SELECT sum(cents) FROM accounts),
                          (SELECT ifnull(group_concat(state), '') FROM orders)";
        self.database()
            .query_row(sql, [], |row| row.try_into())
            .unwrap()
    }
}

/// The status and body of the answer.
fn answer(mut stream: TcpStream) -> (u16, String) {
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    let status = head.split(' ').nth(1).unwrap().parse().unwrap();
    (status, body.to_owned())
}

/// Returns once the service has noticed, and has dropped the request.
fn hang_up(mut client: TcpStream) {
    client.shutdown(Shutdown::Write).unwrap();
    assert_eq!(client.read(&mut [0]).unwrap(), 0);
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn a_paid_order_stays_and_a_declined_one_is_undone() {
    let service = Service::start();
    assert_eq!(
        service.order("rich", "kettle", 2),
        (201, r#"{"id":1,"cents":5000}"#.to_owned())
    );
    assert_eq!(service.books(), (8, 95_100, "paid".to_owned()));
    assert_eq!(
        service.order("poor", "kettle", 3),
        (402, "the payment was declined".to_owned())
    );
    assert_eq!(service.books(), (8, 95_100, "paid,cancelled".to_owned()));
}

#[test]
fn a_step_that_failed_is_not_undone() {
    let service = Service::start();
    for (item, quantity, status) in [("kettle", 11, 409), ("teapot", 1, 404), ("kettle", -1, 422)] {
        assert_eq!(service.order("rich", item, quantity).0, status);
        assert_eq!(service.books(), (10, 100_100, String::new()));
    }
}

#[test]
fn a_failure_after_payment_is_refunded() {
    let service = Service::start();
    let sabotage = "CREATE TRIGGER fault BEFORE UPDATE ON orders WHEN NEW.state = 'paid'
                    BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
    service.database().execute_batch(sabotage).unwrap();
    assert_eq!(
        service.order("rich", "kettle", 2),
        (500, "the disk is full".to_owned())
    );
    assert_eq!(service.books(), (10, 100_100, "cancelled".to_owned()));
}

#[test]
fn the_books_balance_after_a_rush() {
    let service = &Service::start();
    let paid = std::thread::scope(|scope| {
        let order = |customer| scope.spawn(move || service.order(customer, "kettle", 1).0);
        let customers: Vec<_> = ["rich", "poor"].repeat(12).into_iter().map(order).collect();
        customers
            .into_iter()
            .map(|it| i64::from(it.join().unwrap() == 201))
            .sum::<i64>()
    });
    let (stock, cents, states) = service.books();
    assert!(
        (1..=10).contains(&paid) && !states.contains("open"),
        "{paid}: {states}"
    );
    assert_eq!((stock, cents), (10 - paid, 100_100 - paid * 2500));
}

#[cfg(unix)]
#[test]
fn a_checkout_goes_on_when_its_client_hangs_up() {
    let mut service = Service::start();
    let (client, lock) = service.stall();
    hang_up(client);
    drop(lock);
    // A run whose last step has started is not undone by a shutdown.
    service.wait_for("confirm");
    service.terminate();
    service.end();
    assert_eq!(service.books(), (8, 95_100, "paid".to_owned()));
}

#[cfg(unix)]
#[test]
fn sigterm_undoes_a_checkout_and_tells_its_client() {
    let mut service = Service::start();
    let (client, lock) = service.stall();
    service.terminate();
    service.wait_for("Cancelling a checkout");
    drop(lock);
    assert_eq!(answer(client), (503, "the shop is closing".to_owned()));
    assert_eq!(service.end(), (vec!["release".to_owned()], String::new()));
    assert_eq!(service.books(), (10, 100_100, String::new()));
}

#[cfg(unix)]
#[test]
fn sigterm_waits_for_a_checkout_whose_client_is_gone() {
    let mut service = Service::start();
    let (client, lock) = service.stall();
    hang_up(client);
    service.terminate();
    service.wait_for("Cancelling a checkout");
    drop(lock);
    assert_eq!(service.end(), (vec!["release".to_owned()], String::new()));
    assert_eq!(service.books(), (10, 100_100, String::new()));
}

#[cfg(unix)]
#[test]
fn an_undo_that_fails_is_reported() {
    let mut service = Service::start();
    let sabotage = "CREATE TRIGGER fault BEFORE UPDATE ON items WHEN NEW.stock > OLD.stock
                    BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
    service.database().execute_batch(sabotage).unwrap();
    assert_eq!(service.order("poor", "kettle", 2).0, 402);
    service.terminate();
    let (_, errors) = service.end();
    assert_eq!(
        errors,
        "error: the undo step `release` failed: the disk is full\n"
    );
    assert_eq!(service.books(), (8, 100_100, "cancelled".to_owned()));
}
