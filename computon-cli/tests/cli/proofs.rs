//! Sixty-four loops side by side, which have far too many markings for a plain search.

use crate::Folder;

const DEADLOCK: &str = "fork >> (((a + b) >> join) ? ((c + d) >> join))";

/// The loops as source and as a model, which has no structure left to prove anything from.
fn loops(body: impl Fn(usize) -> &'static str) -> Folder {
    let sides = (0..64).map(|side| match side % 2 {
        0 => format!("tail(work, {}, work, work)", body(side)),
        _ => format!("(while *n > {side} {{ {} }})", body(side)),
    });
    let sides = sides.collect::<Vec<_>>().join(" | ");
    let steps = "fn work(); fn a(); fn b(); fn c(); fn d(); fn read(n: &u32);";
    let source = format!(
        "computon! {{ {steps} workflow Wide(n: u32) = read |> (a | b | c | d) |> ({sides}); }}"
    );
    let folder = Folder::with(&[("a.rs", &source)]);
    folder.run("graph a.rs -o a.json").exits(0);
    folder
}

#[test]
fn they_are_proved() {
    loops(|_| "work")
        .run("check a.rs a.json --deny-warnings")
        .exits(0);
}

#[test]
fn a_deadlock_among_them_is_found_with_its_run() {
    for planted in [40, 41] {
        let folder = loops(|side| if side == planted { DEADLOCK } else { "work" });
        let ran = folder.run("check a.rs a.json --format json").exits(1);
        let records = ran.records();
        assert_eq!(
            records
                .iter()
                .map(|record| &record["code"])
                .collect::<Vec<_>>(),
            ["deadlock"; 2]
        );
        assert!(
            records
                .iter()
                .all(|record| record["message"].as_str().unwrap().contains("`join`")),
            "{}",
            ran.out
        );
    }
}
