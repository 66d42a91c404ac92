//! Rules on workflows that are written out: the forms that the random ones lack, and the messages.

use computon_lang::rules::{Bound, Outcome, bounds};
use computon_lang::{Checked, Code, source};

const STEPS: &str = "
    #[allow(unused)] fn a() {}
    #[allow(unused)] fn b() {}
    #[allow(unused)] fn c() {}
    #[allow(unused)] fn risk() -> Result<(), E> {}
    #[allow(unused)] async fn wait() {}
    #[allow(unused)] async fn call() -> Result<(), E> {}
    #[allow(unused)] signal verdict;
";

fn checked(items: &str) -> Checked {
    computon_lang::check(format!("{STEPS} {items}").parse().unwrap())
}

/// The text of each diagnostic, after its code.
fn messages(items: &str) -> Vec<String> {
    let found = checked(items).diagnostics.into_iter();
    found
        .map(|it| format!("[{}] {}", it.code.name(), it.message))
        .collect()
}

fn workflow(rule: &str, body: &str) -> String {
    let signature = "W(n: u32, list: Vec<u32>) -> Result<(), E>";
    format!(
        "#[prove({rule})] #[allow(unused, undo_gap, unproved, no_effect)] workflow {signature} = {body};"
    )
}

/// The items end in a workflow with one rule. "proved", "broken" or "unknown".
#[track_caller]
fn verdict_of(items: &str) -> &'static str {
    let checked = checked(items);
    match checked.verdicts.last().map(|it| &it.outcome) {
        Some(Outcome::Proved) => "proved",
        Some(Outcome::Broken(_)) => "broken",
        Some(Outcome::Unknown) => "unknown",
        None => panic!("{items}: {:?}", messages(items)),
    }
}

#[track_caller]
fn assert_verdicts(before: &str, cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter(|(rule, body, expected)| {
        verdict_of(&format!("{before} {}", workflow(rule, body))) != *expected
    });
    assert_eq!(Vec::from_iter(wrong), [&("", "", ""); 0]);
}

#[test]
fn each_form_has_its_paths() {
    assert_verdicts(
        "",
        &[
            ("a before b", "a ? b", "broken"),
            ("a before c", "(a ? (b |> a)) |> c", "proved"),
            (
                "a before b",
                "match n { 0 => a, 1 if n > 0 => c |> a, _ => a } |> b",
                "proved",
            ),
            ("a before b", "match n { 0 => a, _ => c } |> b", "broken"),
            ("a before b", "do { a } while (n > 0) |> b", "proved"),
            ("a before b", "for _ in list { a } |> b", "broken"),
            ("a before b", "for _ in 0..1 { a } |> b", "proved"),
            ("a before b", "for _ in 1..1 { a } |> b", "broken"),
            ("a before c", "head(b, a, b, c)", "broken"),
            ("a before c", "tail(b, a, b, c)", "proved"),
            ("a before b", "#[sequential] (a | b)", "proved"),
            ("a before b", "a | (sleep(1h) |> b)", "broken"),
            ("a before b", "a + b", "broken"),
            ("a before c", "fork >> (a + b) >> join >> c", "proved"),
            ("verdict before a", "#[timeout(3d)] verdict |> a", "proved"),
            (
                "verdict before a",
                "try { #[timeout(3d)] verdict } catch _: E {} |> a",
                "broken",
            ),
            (
                "verdict before a",
                "race(verdict, sleep(3d)) |> a",
                "broken",
            ),
            (
                "verdict before a",
                "race(verdict, sleep(3d) |> throw E) |> a",
                "proved",
            ),
            (
                "a leads_to b",
                "a |> try { risk } catch E::Busy { c } |> b",
                "broken",
            ),
            (
                "a leads_to b",
                "a |> try { risk } catch E::Busy { c } catch _ {} |> b",
                "proved",
            ),
            (
                "a leads_to b",
                "try { a |> if n > 0 { return Err(E) } } catch _ { b } |> b",
                "broken",
            ),
            (
                "a leads_to b",
                "'x: loop { a |> loop { if n > 0 { break 'x } else { break } } |> b }",
                "broken",
            ),
            ("a leads_to b", "loop { a |> risk |> b }", "broken"),
            (
                "wait leads_to b",
                "race(wait, #[timeout(1s)] call) |> b",
                "proved",
            ),
            (
                "a leads_to b",
                "race(wait |> a, #[timeout(1s)] call) |> b",
                "proved",
            ),
            (
                "a leads_to b",
                "#[commit] (#[undo(b)] a) |> risk |> b",
                "broken",
            ),
            (
                "a at_most 6",
                "for _ in [1, 2] { for _ in 1..=3 { a } }",
                "proved",
            ),
            (
                "a at_most 5",
                "for _ in [1, 2] { for _ in 1..=3 { a } }",
                "broken",
            ),
            (
                "a at_most 1",
                "loop { b |> if n > 0 { a |> break } }",
                "proved",
            ),
            (
                "a at_most 999999999999",
                "for _ in 0..1_000_000 { for _ in 0..1_000_000 { a } }",
                "broken",
            ),
            (
                "a at_most 1000",
                "#[concurrent(300)] for _ in 0..1000 { wait |> a }",
                "proved",
            ),
            (
                "a at_most 999",
                "#[concurrent(300)] for _ in 0..1000 { wait |> a }",
                "broken",
            ),
            ("a at_most 9", "for _ in 0..n { a }", "broken"),
            (
                "risk at_most 4",
                "#[retry(attempts = 3, when = f)] #[retry(attempts = 2)] risk",
                "proved",
            ),
            (
                "risk at_most 3",
                "#[retry(attempts = 3, when = f)] #[retry(attempts = 2)] risk",
                "broken",
            ),
        ],
    );
}

#[test]
fn an_undo_step_has_its_own_attributes() {
    let undo = "#[retry(attempts = 3)] #[timeout(2s)] async fn back() {}";
    assert_verdicts(
        undo,
        &[
            ("back at_most 3", "#[undo(back)] a |> risk", "proved"),
            ("back at_most 2", "#[undo(back)] a |> risk", "broken"),
            ("within 6s", "#[undo(back)] a |> risk", "proved"),
            ("within 5s", "#[undo(back)] a |> risk", "broken"),
            ("within 0s", "risk |> #[undo(back)] a", "proved"),
        ],
    );
}

#[test]
fn the_worst_time_adds_up_as_the_manual_says() {
    let seconds = |count: u64| Bound::AtMost(count * 1_000);
    let cases = [
        ("a |> while n > 0 { b }", seconds(0)),
        ("wait", Bound::Endless),
        ("verdict", Bound::Endless),
        ("#[blocking] a", Bound::Endless),
        ("if f().await { a }", Bound::Endless),
        ("for await _ in stream() { a }", Bound::Endless),
        ("while n > 0 { sleep(1s) }", Bound::Endless),
        ("#[timeout(5s)] while n > 0 { wait }", seconds(5)),
        ("#[timeout(5s)] loop { wait }", seconds(5)),
        ("#[timeout(5s)] sleep(2s)", seconds(2)),
        ("sleep(1s) | sleep(3s)", seconds(3)),
        ("#[sequential] (sleep(1s) | sleep(3s))", seconds(4)),
        ("race(wait, sleep(3s))", seconds(3)),
        ("race(wait, #[timeout(2s)] call)", seconds(2)),
        ("race(#[uncancellable] wait, sleep(3s))", Bound::Endless),
        (
            "#[retry(attempts = 4, backoff = 1s)] #[timeout(10s)] call",
            seconds(47),
        ),
        (
            "#[retry(attempts = 4, backoff = 2s, factor = 3, max_backoff = 7s, jitter)] risk",
            seconds(15),
        ),
        (
            "#[timeout(5s)] try { wait } finally { wait }",
            Bound::Endless,
        ),
        (
            "#[timeout(5s)] try { wait } finally { #[timeout(2s)] wait }",
            seconds(7),
        ),
        (
            "#[concurrent(4)] for _ in 0..10 { #[timeout(2s)] wait }",
            seconds(6),
        ),
        (
            "#[concurrent(4)] for _ in list { #[timeout(2s)] wait }",
            Bound::Endless,
        ),
        ("#[timeout(LIMIT)] wait", Bound::Unknown),
        ("#[timeout(9s)] sleep(LIMIT)", seconds(9)),
    ];
    let time = |body| {
        let checked = checked(&workflow("c at_most 0", body));
        bounds(&checked, &checked.workflows[0]).map(|it| it.time)
    };
    let found = cases
        .iter()
        .map(|(body, expected)| (body, expected, time(body)));
    let wrong: Vec<_> = found
        .filter(|(_, expected, time)| *time != Some(**expected))
        .collect();
    assert_eq!(wrong, []);
}

#[test]
fn a_rule_sees_into_sub_workflows() {
    let inner = "workflow Inner() -> Result<(), E> = #[undo(b)] a |> risk;
        workflow Twice() -> Result<(), E> = Inner |> Inner;";
    assert_verdicts(
        inner,
        &[
            ("a at_most 4", "Twice |> Twice", "proved"),
            ("a at_most 3", "Twice |> Twice", "broken"),
            ("Inner at_most 1", "Twice", "broken"),
            ("Inner before c", "Twice |> c", "proved"),
            ("Inner before c", "try { Twice } catch _ {} |> c", "broken"),
            ("a leads_to b or c", "Twice |> risk |> c", "proved"),
            ("W at_most 1", "a", "unknown"),
        ],
    );
}

#[test]
fn what_cannot_be_seen_is_neither_proved_nor_called_broken() {
    let foreign = "pub fn open() {} pub fn close() {}
        #[allow(unused)] extern async workflow other::Out();
        #[allow(unused)] use workflow other::In();
        #[allow(unused)] use async fn other::pay() -> Result<(), E>;
        #[allow(unused)] use fn other::refund();";
    assert_verdicts(
        foreign,
        &[
            ("a before b", "a |> Out |> In |> pay |> b", "proved"),
            ("a before b", "Out |> b", "broken"),
            ("a at_most 1", "a |> Out |> In", "proved"),
            ("open at_most 1", "open |> Out", "unknown"),
            ("open at_most 1", "open |> open |> Out", "broken"),
            ("open before b", "Out |> b", "unknown"),
            ("a before open", "Out |> a |> open", "unknown"),
            ("a before open", "a |> Out |> open", "proved"),
            ("a leads_to close", "In |> a |> risk |> close", "unknown"),
            ("open leads_to b", "In |> b |> risk", "unknown"),
            ("within 1s", "Out", "unknown"),
            ("within 1s", "#[timeout(1s)] Out", "unknown"),
            ("pay at_most 1", "pay", "unknown"),
            ("pay at_most 2", "#[retry(attempts = 2)] pay", "proved"),
            ("refund at_most 0", "pay |> risk", "unknown"),
            ("pay leads_to a or refund", "pay |> risk |> a", "unknown"),
            ("risk at_most 9", "#[retry(attempts = n)] risk", "unknown"),
            ("a before b", "net { a: x -> y; b: y -> z; }", "proved"),
            (
                "a before b",
                "net { a: x -> y; c: y -> y if n > 0; b: y -> z; }",
                "unknown",
            ),
            (
                "c before b",
                "c |> net { a: x -> y; c: y -> y if n > 0; b: y -> z; }",
                "proved",
            ),
        ],
    );
}

#[test]
fn a_message_tells_the_shortest_run_in_the_users_words() {
    let cases = [
        ("a before b", "if n > 100 { a } |> risk |> b"),
        (
            "a leads_to b or c",
            "a |> #[retry(attempts = 2)] #[timeout(5s)] call |> b",
        ),
        (
            "risk at_most 29",
            "for _ in 0..10 { #[retry(attempts = 3)] risk }",
        ),
        (
            "within 90s",
            "#[retry(attempts = 3, backoff = 1s)] #[timeout(30s)] wait",
        ),
        ("within 1s", "a |> verdict"),
        ("a at_most 2", "for item in list { a }"),
        ("risk at_most 3", "#[retry(attempts = n)] risk"),
    ];
    let found = cases.map(|(rule, body)| messages(&workflow(rule, body)).join("\n"));
    assert_eq!(found.join("\n"), include_str!("messages.txt").trim_end());
}

#[test]
fn a_rule_that_only_a_cancellation_breaks_gets_a_warning() {
    let found = messages("#[prove(a before b)] workflow W = try { a } finally { b };");
    let warning = "[unproved] `a before b` holds only while nothing cancels the run. A \
        cancellation allows this run: `b` starts";
    assert_eq!(found, [warning]);
    let quiet = "#[prove(a before b)] workflow W = a |> try { c } finally { b };";
    assert_eq!(messages(quiet), [""; 0]);
}

#[test]
fn a_mistake_in_a_rule_is_reported_at_its_token() {
    let cases = [
        ("#[prove]", Code::Syntax, "#[prove]"),
        ("#[prove(a befor b)]", Code::Syntax, "befor"),
        ("#[prove(a before b c)]", Code::Syntax, "c"),
        ("#[prove(a before shipp)]", Code::UnknownName, "shipp"),
        ("#[prove(a at_most MAX)]", Code::Unsupported, "MAX"),
        ("#[prove(a at_most -1)]", Code::Unsupported, "-1"),
        (
            "#[prove(a at_most 99999999999999999999)]",
            Code::Unsupported,
            "99999999999999999999",
        ),
        ("#[prove(within 90)]", Code::Syntax, "90"),
        ("#[prove(within LIMIT)]", Code::Unsupported, "LIMIT"),
        ("#[prove(a before c)]", Code::NoEffect, "c"),
        (
            "#[prove(a before b,)] #[prove(b before a)]",
            Code::BrokenRule,
            "b before a",
        ),
        (
            "#[prove(a at_most 1)] pub fn d() {}",
            Code::Syntax,
            "#[prove(a at_most 1)]",
        ),
    ];
    for (attribute, code, token) in cases {
        let file = format!("computon! {{ {STEPS} {attribute} workflow W = a |> b; }}");
        let reports = source::blocks(&file).remove(0).reports;
        let found: Vec<_> = reports
            .iter()
            .map(|it| (it.code, &file[it.range.clone()]))
            .collect();
        assert_eq!(found, [(code, token)], "{attribute}");
    }
}

#[test]
fn the_words_of_rules_are_not_reserved() {
    let block = "fn within() {} fn before() {} fn or() {}
        #[prove(within before before, before leads_to or or or, within at_most 1, within 1s,)]
        workflow W = within |> before |> or;";
    assert_eq!(messages(block), [""; 0]);
    assert_eq!(checked(block).verdicts.len(), 4);
}

mod payment {
    computon::computon! {
        #[undo(refund)]
        #[retry(attempts = 2)]
        pub fn charge() -> Result<(), ()> { Ok(()) }
        pub fn refund() {}
    }
}

computon::computon! {
    use fn payment::charge() -> Result<(), ()>;
    use fn payment::refund();
    fn pack() -> Result<(), ()> { Err(()) }
    fn ship() {}

    #[prove(charge leads_to ship or refund, charge at_most 2, refund at_most 1)]
    workflow Order = charge |> pack |> ship;
}

#[test]
fn the_macro_sees_the_attributes_that_a_use_brings() {
    assert!(Order::run(OrderInput {}).is_err());
}

#[test]
fn a_literal_range_is_counted_through_adapters_as_rust_counts_it() {
    macro_rules! counted {
        ($($items:expr),*) => { [$((stringify!($items), $items.count() as u64)),*] };
    }
    let starts = |items: &str| {
        let checked = checked(&workflow(
            "c at_most 0",
            &format!("for _ in {items} {{ a }}"),
        ));
        let bounds = bounds(&checked, &checked.workflows[0]).unwrap();
        bounds.starts.into_iter().map(|(_, most)| most).max()
    };
    let cases = counted![
        (0..3).rev(),
        (1..=10).step_by(3),
        (0..10).step_by(5).enumerate(),
        (0..7).step_by(2).step_by(3),
        [4, 5].iter().copied().enumerate()
    ];
    for (items, count) in cases {
        assert_eq!(starts(items), Some(Bound::AtMost(count)), "{items}");
    }
    for items in ["(0..3).cycle()", "(0..3).step_by(0)", "(0..n).rev()"] {
        assert_eq!(starts(items), Some(Bound::Endless), "{items}");
    }
}
