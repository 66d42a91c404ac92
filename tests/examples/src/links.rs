//! The link checker, against a loopback server that is slow, flaky and broken by turns.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use tokio::net::TcpListener;
use tokio::sync::Barrier;

use crate::programs::{program, run};

/// Serves `app`, and checks a text in which `SITE` stands for its address.
async fn check(app: Router, text: &str) -> (i32, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let site = listener.local_addr().unwrap().to_string();
    tokio::spawn(axum::serve(listener, app).into_future());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text.replace("SITE", &site)).unwrap();
    let checker = tokio::task::spawn_blocking(move || run(program("links").arg(file.path())));
    let (status, out, err) = checker.await.unwrap();
    assert_eq!(err, "");
    (status, out.replace(&site, "SITE"))
}

type Visits = Arc<Mutex<BTreeMap<String, usize>>>;

async fn moody(State(visits): State<Visits>, uri: Uri) -> StatusCode {
    let visit = *visits
        .lock()
        .unwrap()
        .entry(uri.path().to_owned())
        .and_modify(|n| *n += 1)
        .or_insert(1);
    match (uri.path(), visit) {
        ("/hangs", _) | ("/slow-once", 1) => std::future::pending().await,
        ("/flaky", 1 | 2) | ("/down", _) => StatusCode::SERVICE_UNAVAILABLE,
        ("/gone", _) => StatusCode::NOT_FOUND,
        _ => StatusCode::OK,
    }
}

#[tokio::test]
async fn retries_what_may_pass_and_reports_in_the_order_of_the_text() {
    let visits = Visits::default();
    let text = "<http://SITE/hangs>, [a](http://SITE/slow-once) and http://SITE/flaky.
        http://SITE/down http://SITE/gone https://SITE/secure http://[ href=\"http://SITE/fine\"";
    let expected = "\
BROKEN   http://SITE/hangs: timed out after 2s
ok       http://SITE/slow-once
ok       http://SITE/flaky
BROKEN   http://SITE/down: 503 Service Unavailable
BROKEN   http://SITE/gone: 404 Not Found
skipped  https://SITE/secure
BROKEN   http://[: not a URL
ok       http://SITE/fine
";
    let app = Router::new().fallback(moody).with_state(visits.clone());
    assert_eq!(check(app, text).await, (1, expected.to_owned()));
    let expected = [
        ("/hangs", 3),
        ("/slow-once", 2),
        ("/flaky", 3),
        ("/down", 3),
        ("/gone", 1),
        ("/fine", 1),
    ];
    assert_eq!(
        *visits.lock().unwrap(),
        expected
            .map(|(path, count)| (path.to_owned(), count))
            .into()
    );
}

struct Crowd {
    gate: Barrier,
    waiting: AtomicUsize,
    most: AtomicUsize,
}

/// Answers only once eight are waiting, and then leaves time for a ninth to show up.
async fn crowded(State(crowd): State<Arc<Crowd>>) {
    crowd
        .most
        .fetch_max(crowd.waiting.fetch_add(1, SeqCst) + 1, SeqCst);
    crowd.gate.wait().await;
    tokio::time::sleep(Duration::from_millis(50)).await;
    crowd.waiting.fetch_sub(1, SeqCst);
}

#[tokio::test]
async fn has_eight_requests_open_and_never_more() {
    let crowd = Arc::new(Crowd {
        gate: Barrier::new(8),
        waiting: 0.into(),
        most: 0.into(),
    });
    let app = Router::new().fallback(crowded).with_state(crowd.clone());
    assert_eq!(
        check(app, &"http://SITE/ ".repeat(24)).await,
        (0, "ok       http://SITE/\n".repeat(24))
    );
    assert_eq!(crowd.most.load(SeqCst), 8);
}
