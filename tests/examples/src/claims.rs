//! A client of the example `expense`. The tests of its durable twin use it too.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub struct Office {
    process: Child,
    log: Lines<BufReader<ChildStdout>>,
    address: String,
}

impl Office {
    /// Starts the service, which gives a lead so many seconds.
    pub fn open(mut expense: Command, seconds: u32) -> Self {
        let expense = expense.args(["0", &seconds.to_string()]);
        let mut process = expense.stdout(Stdio::piped()).spawn().unwrap();
        let mut office = Self {
            log: BufReader::new(process.stdout.take().unwrap()).lines(),
            process,
            address: String::new(),
        };
        let is_address = |line: &String| line.starts_with("Listening");
        let line = office.log.by_ref().map(Result::unwrap).find(is_address);
        office.address = line.unwrap().replace("Listening on http://", "");
        office
    }

    fn request(&self, method: &str, path: &str, body: &Value) -> (u16, String) {
        let body = body.to_string();
        let length = body.len();
        let head = format!("Content-Type: application/json\r\nContent-Length: {length}");
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let request = format!("{method} /claims/{path} HTTP/1.0\r\n{head}\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        let status = head.split(' ').nth(1).unwrap().parse().unwrap();
        (status, body.to_owned())
    }

    pub fn submit(&self, id: &str) -> u16 {
        let claim = json!({ "purpose": id, "cents": 4200 });
        self.request("POST", id, &claim).0
    }

    pub fn decide(&self, id: &str, verdict: bool, by: &str) -> u16 {
        let approval = json!({ "verdict": verdict, "by": by });
        self.request("POST", &format!("{id}/approval"), &approval).0
    }

    /// Waits until a claim is at a stage, and gives who has decided on it.
    pub fn wait_for(&self, id: &str, stage: &str) -> Value {
        let start = Instant::now();
        loop {
            let (_, body) = self.request("GET", id, &Value::Null);
            let progress: Value = serde_json::from_str(&body).unwrap_or_default();
            if progress["stage"] == stage {
                return progress["by"].clone();
            }
            assert!(start.elapsed().as_secs() < 120, "not {stage}: {body}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn next_line(&mut self) -> String {
        self.log.next().unwrap().unwrap()
    }
}

impl Drop for Office {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub fn a_lead_decides_in_time(expense: Command) {
    let mut office = Office::open(expense, 86_400);
    assert_eq!(office.decide("taxi", true, "lead"), 404);
    for (id, verdict, stage) in [("taxi", false, "Refused"), ("train", true, "Paid")] {
        assert_eq!((office.submit(id), office.submit(id)), (201, 409));
        assert_eq!(office.wait_for(id, "WithLead"), Value::Null);
        assert_eq!(office.decide(id, verdict, "lead"), 202);
        assert_eq!(office.wait_for(id, stage), "lead");
    }
    let expected = [
        "To the lead: please approve 4200 cents for taxi",
        "To the lead: please approve 4200 cents for train",
        "Paid 4200 cents for train, approved by lead",
    ];
    assert_eq!(expected.map(|_| office.next_line()), expected);
}

pub fn a_silent_lead_is_passed_over(expense: Command) {
    let mut office = Office::open(expense, 1);
    assert_eq!(office.submit("hotel"), 201);
    assert_eq!(office.wait_for("hotel", "WithDirector"), Value::Null);
    assert_eq!(office.decide("hotel", true, "director"), 202);
    assert_eq!(office.wait_for("hotel", "Paid"), "director");
    let expected = [
        "To the lead: please approve 4200 cents for hotel",
        "To the director: please approve 4200 cents for hotel",
        "Paid 4200 cents for hotel, approved by director",
    ];
    assert_eq!(expected.map(|_| office.next_line()), expected);
}
