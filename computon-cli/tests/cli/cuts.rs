//! Long lines and long lists of diagnostics are cut for people, and stay whole for programs.

use crate::Folder;

/// One line, with so many unused steps and then so many workflows that name an unknown one.
fn crowded(warnings: usize, errors: usize) -> String {
    let unused: String = (0..warnings).map(|n| format!("fn é{n}(); ")).collect();
    let wrong: String = (0..errors)
        .map(|n| format!("workflow W{n} = missing; "))
        .collect();
    format!("computon! {{ {unused}}} computon! {{ {wrong}}}\n")
}

fn count(out: &str, start: &str) -> usize {
    out.lines().filter(|line| line.starts_with(start)).count()
}

#[test]
fn twenty_thousand_diagnostics_on_one_line_print_a_hundred() {
    let text = crowded(20_000, 0);
    let folder = Folder::with(&[("a.rs", &text)]);
    let ran = folder
        .run("check a.rs")
        .exits(0)
        .says("no errors, 20000 warnings");
    assert_eq!(count(&ran.out, "warning["), 100);
    assert!(ran.out.contains("left out 19900 warnings in a.rs"));
    assert!(ran.out.len() < 100_000, "{} bytes", ran.out.len());

    let records = folder
        .run("check a.rs --format json --deny-warnings")
        .exits(1)
        .records();
    assert_eq!(records.len(), 20_000);
    let before_last = &text[..text.find("é19999").unwrap()];
    assert_eq!(records[19_999]["column"], before_last.chars().count() + 1);
}

#[test]
fn errors_are_shown_before_warnings_are() {
    let folder = Folder::with(&[("a.rs", &crowded(150, 1)), ("b.rs", &crowded(2, 101))]);
    let out = folder.run("check a.rs").exits(1).out;
    assert_eq!((count(&out, "warning["), count(&out, "error[")), (99, 1));
    assert!(out.contains("left out 51 warnings in a.rs"));

    let out = folder.run("check b.rs").exits(1).out;
    assert!(out.contains("left out 1 error and 2 warnings in b.rs"));
}

#[test]
fn nothing_is_left_out_of_a_hundred_or_under_all() {
    let folder = Folder::with(&[("a.rs", &crowded(100, 0)), ("b.rs", &crowded(150, 0))]);
    for (args, expected) in [("check a.rs", 100), ("check b.rs --all", 150)] {
        let out = folder.run(args).exits(0).out;
        assert_eq!(count(&out, "warning["), expected);
        assert!(!out.contains("left out"));
    }
}

#[test]
fn a_cut_line_keeps_its_places_and_its_column() {
    let gap = format!("/* {} */", "é".repeat(1_000));
    let text = format!(
        "\ncomputon! {{ {gap} fn twice(); {gap} fn twice(); {gap} workflow W = twise; {gap} }}\r\n"
    );
    let out = Folder::with(&[("a.rs", &text)])
        .run("check a.rs")
        .exits(1)
        .out;
    let column = text[1..text.rfind("twice").unwrap()].chars().count() + 1;
    assert!(out.contains(&format!("--> a.rs:2:{column}\n")), "{out}");
    assert!(out.lines().all(|line| line.chars().count() < 200), "{out}");

    // What stands above a mark.
    let lines: Vec<_> = out.lines().collect();
    let marked = |mark: &str| {
        let row = lines.iter().position(|line| line.contains(mark)).unwrap();
        let start = lines[row].find(mark).unwrap();
        String::from_iter(lines[row - 1].chars().skip(start).take(5))
    };
    assert_eq!(marked("-----"), "twice", "{out}");
    assert_eq!(marked("^^^^^"), "twice", "{out}");
    assert!(out.contains("workflow W = twice;"), "{out}");
}

#[test]
fn graph_cuts_its_list_too() {
    let chain = Vec::from_iter((0..120).map(|n| format!("missing{n}")));
    let text = format!("computon! {{ workflow W = {}; }}", chain.join(" |> "));
    let ran = Folder::with(&[("a.rs", &text)]).run("graph a.rs").exits(1);
    assert_eq!(count(&ran.err, "error["), 100);
    ran.says("left out 20 errors in a.rs");
}
