//! What can't be durable is one compile error, at its place.
//!
//! This file compiles itself with `--cfg mistakes`. trybuild would build the SDK a second time.

use std::process::Command;

use serde_json::Value;

/// Each mistake's line ends in a comment with the text that rustc must point at, and words that it must say.
#[cfg(mistakes)]
mod mistakes {
    use std::collections::{BTreeSet, HashMap};

    use computon::computon;
    use computon_temporal::Worker;

    struct Shop(u32);
    struct Socket;
    struct Oops;

    computon! {
        fn open() -> (socket: Socket) { Socket } // Socket: `Socket` can't be stored
        fn send(socket: &Socket) {} // Socket: `Socket` can't be stored
        fn reset(_socket: &mut Socket) {} // Socket: `Socket` can't be stored
        fn fail() -> Result<(), Oops> { Ok(()) } // Oops: `Oops` can't be stored
        fn unrelated() -> (_other: Socket) { Socket }

        #[durable]
        workflow Ports = open |> send |> reset(socket) |> send;
        #[durable]
        workflow Fails = fail |> fail;
        workflow InProcess = unrelated;
    }

    computon! {
        context Shop;
        fn act() {}
        fn count(n: u32) {}
        fn label() -> (_text: &'static str) { "" } // &: cannot be read back

        workflow Inner = while self.0 > 1 { act }; // self: cannot read `self`
        workflow Local = if self.0 > 1 { act };
        #[durable]
        workflow Outer = Inner |> label;
        #[durable]
        workflow Waits = sleep(std::time::Duration::from_secs(self.0.into())); // self: cannot read `self`
        #[durable]
        workflow Borrows(n: &u32) = count; // &: cannot borrow `n`
        #[durable]
        workflow Unordered(map: HashMap<u32, u32>) = for (n, _) in map { count }; // map: order differs
        #[durable]
        workflow Ordered(set: BTreeSet<u32>) = for n in set { count };
    }

    type Tags = std::collections::HashSet<u32>;

    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    struct Order {
        tags: Tags,
    }

    computon! {
        fn show(n: u32) {}

        #[durable]
        workflow Keys(map: HashMap<u32, u32>) = for n in map.keys().copied() { show }; // map: order differs
        #[durable]
        workflow Alias(tags: Tags) = for n in tags { show }; // tags: order differs
        #[durable]
        workflow Field(order: Order) =
            #[concurrent(2)] for n in order.tags.iter().map(|n| n + 1) { show }; // order: order differs
        #[durable]
        workflow Deep(orders: Vec<Order>) =
            for (_, n) in (0..9).zip(orders.into_iter().flat_map(|it| it.tags)) { show }; // (0: order differs
        #[durable]
        workflow Both(a: Tags, b: Tags) = for n in a.into_iter().chain(b) { show }; // a.: order differs
        #[durable]
        workflow Sorted(map: HashMap<u32, u32>, maps: Vec<Tags>) =
            for n in map.into_keys().collect::<BTreeSet<_>>() { show }
            |> for n in maps.iter().map(|it| it.len() as u32) { show };
        workflow Here(tags: Tags) = for n in tags { show };
    }

    computon! {
        fn tell(n: u32) {}

        #[durable]
        workflow Listed(map: HashMap<u32, u32>) =
            for n in map.into_keys().collect::<Vec<_>>() { tell }; // map: order differs
        #[durable]
        workflow Named(map: HashMap<u32, u32>) =
            let all: Vec<u32> = map.into_values().collect() |> for n in all { tell }; // map: order differs
        #[durable]
        workflow Summed(map: HashMap<u32, u32>) = let n: u32 = map.values().sum() |> tell;
    }

    #[derive(Clone)]
    struct Stage;

    computon! {
        signal plug -> (_socket: Socket); // Socket: `Socket` can't be stored
        fn tick() {}

        #[durable]
        workflow Plugged = plug;
        #[durable] #[status(stage)]
        workflow Shown() = let stage: Stage = Stage |> tick; // Stage =: `Stage` can't be stored
        #[durable]
        workflow Carried() = let stage = Stage |> #[renew] loop { let _ = &stage |> tick }; // stage: `Stage` can't be stored
        #[durable]
        workflow Backwards = #[renew] for _ in (0..9).rev() { tick }; // for: can't store the items
    }

    mod other {
        computon::computon! {
            fn undo() {}
            #[undo(undo)]
            fn act() {}
            pub workflow Plain = act;
            #[durable]
            pub workflow Owes = act;
            #[durable] #[commit]
            workflow Commits = act;
            #[durable]
            pub workflow Parent = #[child] Commits;
            #[durable]
            pub workflow Forever = #[renew] loop { undo };
        }
    }

    computon! {
        use workflow other::Plain();
        use workflow other::Owes();
        use workflow other::Parent();
        use workflow other::Forever();

        #[durable]
        workflow UsesPlain = Plain; // Plain;: which is not durable
        #[durable]
        workflow Forgets = #[child] Owes; // #[child]: leaves the undo step `undo` owed
        #[durable] #[allow(undo_gap)]
        workflow Races = race(Parent, sleep(1s)); // Parent: cannot be in a race
        #[durable]
        workflow Renews = Forever; // Forever: put `#[child]` on this use
    }

    fn register(worker: Worker) -> Worker {
        worker.register::<Ordered>(()) // (): is not the context of `Ordered`
    }

    fn attach(client: computon_temporal::Client) {
        let _: Option<<Local as computon_temporal::Durable>::Input> = None; // Local: not a durable workflow
    }
}

#[test]
fn each_mistake_is_one_error_at_its_place() {
    let mut cargo = Command::new(env!("CARGO"));
    // Cargo sets these for a test. `ring` watches them, and would be built again with all that needs it.
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    for name in
        names.filter(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        cargo.env_remove(name);
    }
    let output = cargo
        .args([
            "rustc",
            "--test",
            "mistakes",
            "--message-format",
            "json",
            "--",
            "--cfg",
            "mistakes",
        ])
        .output()
        .unwrap();
    let mut errors = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let report = &serde_json::from_str::<Value>(line).unwrap()["message"];
        let mut spans = report["spans"].as_array().into_iter().flatten();
        if let Some(span) = spans
            .find(|span| span["is_primary"] == true)
            .filter(|_| report["level"] == "error")
        {
            let [line, column] =
                ["line_start", "column_start"].map(|key| span[key].as_u64().unwrap() as usize - 1);
            errors.push((
                line,
                column,
                report["rendered"].as_str().unwrap().to_owned(),
            ));
        }
    }
    // Cargo shows an error once, however often rustc finds it.
    errors.sort();
    errors.dedup();

    let lines = include_str!("mistakes.rs")
        .lines()
        .enumerate()
        .take_while(|(_, line)| *line != "#[test]");
    let expected: Vec<_> = lines
        .filter_map(|(number, line)| {
            Some((number, line, line.split_once(" // ")?.1.split_once(": ")?))
        })
        .collect();
    assert_eq!(
        errors.len(),
        expected.len(),
        "{errors:#?}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    for ((number, column, message), (expected_number, line, (token, words))) in
        errors.iter().zip(expected)
    {
        let is_right = *number == expected_number
            && line[*column..].starts_with(token)
            && message.contains(words);
        assert!(
            is_right,
            "{line}\ngave, at {}:{}: {message}",
            number + 1,
            column + 1
        );
    }
}
