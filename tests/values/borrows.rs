//! Outputs that borrow.

use computon::computon;

use crate::support::{Error, pause};

#[derive(Default)]
struct Conn {
    rows: Vec<u32>,
    rollbacks: u32,
}

/// It rolls back unless it is committed.
struct Tx<'a> {
    conn: &'a mut Conn,
    rows: Option<Vec<u32>>,
}

impl Drop for Tx<'_> {
    fn drop(&mut self) {
        self.conn.rollbacks += u32::from(self.rows.is_some());
    }
}

computon! {
    fn begin(conn: &mut Conn) -> (tx: Tx<'_>) { Tx { conn, rows: Some(Vec::new()) } }
    async fn insert(tx: &mut Tx<'_>, row: u32) -> Result<(), Error> {
        pause(1).await;
        tx.rows.as_mut().unwrap().push(row);
        if row == 0 { Err(Error::Step("zero")) } else { Ok(()) }
    }
    fn commit(mut tx: Tx<'_>) { let rows = tx.rows.take().unwrap(); tx.conn.rows.extend(rows) }

    workflow Load(conn: &mut Conn, batches: Vec<Vec<u32>>) -> Result<(), Error> =
        for batch in batches { begin |> for row in batch { insert } |> commit };

    #[in_place]
    workflow Owned(conn: Conn, batches: Vec<Vec<u32>>) -> (conn: Conn) =
        for batch in batches {
            try { begin |> for row in &batch { #[timeout(1s)] insert } |> if batch.len() > 1 { commit } } catch _: Error {}
        };

    workflow Store(conn: &mut Conn, row: u32) -> Result<(), Error> = begin |> insert |> commit;
    workflow Twice(conn: Conn) -> Result<(conn: Conn), Error> = Store(row = 1) |> if conn.rows.len() == 1 { Store(row = 2) };
    workflow Plain(conn: Conn) -> Result<(conn: Conn), Error> = if conn.rows.is_empty() { begin |> insert(row = 1) };
}

#[tokio::test(start_paused = true)]
async fn a_transaction_borrows_its_connection() {
    let batches = vec![vec![1, 2], vec![3], vec![4, 0], vec![5, 6]];
    let conn = &mut Conn::default();
    assert!(
        Load::run(LoadInput {
            conn,
            batches: batches.clone()
        })
        .await
        .is_err()
    );
    assert_eq!((&conn.rows[..], conn.rollbacks), (&[1, 2, 3][..], 1));

    let conn = tokio::spawn(Owned::run(OwnedInput {
        conn: Conn::default(),
        batches,
    }))
    .await
    .unwrap()
    .conn;
    assert_eq!((conn.rows, conn.rollbacks), (vec![1, 2, 5, 6], 2));
    assert_eq!(
        Twice::run(TwiceInput {
            conn: Conn::default()
        })
        .await
        .unwrap()
        .conn
        .rows,
        [1, 2]
    );
    assert_eq!(
        Plain::run(PlainInput {
            conn: Conn::default()
        })
        .await
        .unwrap()
        .conn
        .rollbacks,
        1
    );
}

#[test]
fn an_output_can_be_a_reference() {
    computon! {
        fn first<'a>(text: &'a str, separator: &str) -> (word: &'a str) { text.split(separator).next().unwrap() }
        fn words(text: &str) -> Vec<&str> { text.split(' ').collect() }
        fn length(word: &str) -> usize { word.len() }
        fn shout(word: String) -> String { word.to_uppercase() }
        fn count(words: &[&str]) -> usize { words.len() }
        fn slot(list: &mut [u32]) -> (n: &mut u32) { &mut list[0] }
        fn bump(n: &mut u32) { *n += 1 }

        workflow Read(text: String) -> (word: String, length: usize, shout: String, count: usize) =
            first(separator = " ") |> (length | shout | (words |> count));
        workflow Bump(list: Vec<u32>) -> (list: Vec<u32>) = slot |> bump |> *n *= 10;
    }
    let output = Read::run(ReadInput {
        text: "to be".into(),
    });
    assert_eq!(
        (&*output.word, output.length, &*output.shout, output.count),
        ("to", 2, "TO", 2)
    );
    assert_eq!(Bump::run(BumpInput { list: vec![1, 1] }).list, [20, 1]);
}

#[tokio::test]
async fn an_output_can_borrow_the_context() {
    use tokio::sync::{Mutex, MutexGuard};
    computon! {
        context Mutex<u32>;
        async fn acquire(&self) -> (guard: MutexGuard<'_, u32>) { self.lock().await }
        workflow Count() = #[concurrent(3)] for n in 1..=3 { acquire |> *guard += n };
    }
    let total = Mutex::new(0);
    Count::run(&total, CountInput {}).await;
    assert_eq!(total.into_inner(), 6);
}
