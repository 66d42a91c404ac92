//! The order service, over HTTP, judged by what its database holds afterwards.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use rusqlite::Connection;
use tempfile::TempDir;

use crate::programs::program;

struct Service {
    process: Child,
    address: String,
    folder: TempDir,
}

impl Service {
    fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = program("orders");
        let process = command
            .args(["shop.db", "0"])
            .current_dir(&folder)
            .stdout(Stdio::piped())
            .spawn();
        let mut service = Self {
            process: process.unwrap(),
            address: String::new(),
            folder,
        };
        let line = BufReader::new(service.process.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        service
            .address
            .push_str(line.strip_prefix("Listening on http://").unwrap());
        service
    }

    /// The status and body of the answer.
    fn order(&self, customer: &str, item: &str, quantity: i32) -> (u16, String) {
        let body = serde_json::json!({ "customer": customer, "item": item, "quantity": quantity })
            .to_string();
        let head = format!(
            "Content-Type: application/json\r\nContent-Length: {}",
            body.len()
        );
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        write!(stream, "POST /orders HTTP/1.0\r\n{head}\r\n\r\n{body}").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (
            head.split(' ').nth(1).unwrap().parse().unwrap(),
            body.to_owned(),
        )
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
