//! What the checker says about `throw`, `catch`, races and attributes, and the models that it builds.

use computon_core::Verdict;
use computon_lang::{Checked, Code};

const STEPS: &str = "
    pub fn a(); pub fn look(n: &u8); pub fn inc(n: u8) -> (n: u8); pub fn make() -> (m: u8);
    pub fn take(m: u8); pub fn push(n: &mut u8); pub fn risk(n: &u8) -> Result<(), E>;
    #[undo(a)] pub fn hold();
    workflow Fails() -> Result<(m: u8), E> = a |> throw E;
";

fn check(items: &str) -> Checked {
    computon_lang::check(format!("{STEPS} {items}").parse().unwrap())
}

fn codes(items: &str) -> Vec<Code> {
    check(items)
        .diagnostics
        .iter()
        .map(|found| found.code)
        .collect()
}

fn workflow(expression: &str) -> String {
    format!(
        "#[allow(unused, lost_change, undo_gap)] workflow W(n: u8) -> Result<(n: u8), E> = {expression};"
    )
}

#[test]
fn a_failure_and_a_value_have_a_sound_model_wherever_they_stand() {
    let throws = [
        "throw E",
        "look |> throw E",
        "if n > 1 { throw E }",
        "make |> if n > 1 { throw E } |> take",
        "Fails |> take",
        "risk |> if n > 1 { return Err(E) }",
        "let k = n + 1 |> k += 1 |> k = k * 2 |> risk(k * 2)",
        "try { risk } catch E::A(x) if x > n { look }",
        "try { risk } catch E::A { a } catch err: F { throw err }",
    ];
    let places = [
        "@",
        "inc |> if n > 2 { @ } |> inc",
        "(@) | look",
        "fork |> ((@) + look) |> join",
        "fork |> if n > 3 { @ } |> a |> join",
        "(a + a) |> join |> (@)",
        "race(@, look)",
        "race(@, throw E)",
        "#[timeout(1s)] (@)",
        "#[retry(attempts = 2)] (@)",
        "try { @ } catch _ { look }",
        "try { @ } finally { look }",
        "try { risk } finally { @ }",
        "while n < 9 { inc |> (@) }",
        "loop { risk |> (@) }",
        "#[concurrent(2)] for i in 0..n { @ }",
        "hold |> (@)",
    ];
    for outer in places {
        for inner in places {
            for throw in throws {
                let expression = outer.replace('@', &inner.replace('@', throw));
                let checked = check(&workflow(&expression));
                let errors = checked
                    .diagnostics
                    .iter()
                    .filter(|it| !it.code.is_warning());
                let errors: Vec<_> = errors.map(|it| it.code).collect();
                // Not every pair of places fits together.
                if matches!(
                    errors[..],
                    [
                        Code::WriteConflict
                            | Code::Unsupported
                            | Code::BranchMismatch
                            | Code::LoopMismatch
                            | Code::ErrorType,
                        ..
                    ]
                ) && (outer != "@" || (inner.contains("fork") && throw.contains("return")))
                {
                    continue;
                }
                assert_eq!(errors, [], "{expression}");
                let workflow = &checked.workflows[1];
                let computon = &workflow.model.as_ref().unwrap().computon;
                assert_eq!(computon.verdict(), Verdict::Sound, "{expression}");
                let data = computon
                    .inports()
                    .filter(|it| !computon.port(*it).is_control());
                assert!(
                    data.map(|it| &computon.port(it).name)
                        .all(|name| name == "n"),
                    "{expression}"
                );
            }
        }
    }
}

#[test]
fn a_throw_cannot_end_one_of_several_threads() {
    assert_eq!(
        codes(&workflow("fork |> throw E |> a")),
        [Code::Unsupported]
    );
}

#[test]
fn nothing_follows_a_catch_that_takes_every_error() {
    assert_eq!(
        codes(&workflow("try { risk } catch _ { a } catch E::A { a }")),
        [Code::Syntax]
    );
}

#[test]
fn a_lone_name_that_looks_like_a_variant_gets_a_warning() {
    assert_eq!(
        codes(&workflow("try { risk } catch Busy { a }")),
        [Code::NoEffect]
    );
}

#[test]
fn braces_after_a_name_are_the_handler_unless_the_pattern_goes_on() {
    for rest in [
        "| a",
        "| if n > 1 { a }",
        "| { a }",
        "| net { a: i -> o; }",
        "| loop { break }",
        "|> a",
    ] {
        let expression = format!("try {{ risk }} catch err {{ a }} {rest}");
        assert_eq!(codes(&workflow(&expression)), [], "{rest}");
    }
}

#[test]
fn returning_a_caught_error_past_a_handler_gets_a_warning() {
    let rethrow = "try { risk } catch err { return Err(err) }";
    assert_eq!(codes(&workflow(rethrow)), []);
    assert_eq!(
        codes(&format!("#[retry(attempts = 2)] {}", workflow(rethrow))),
        []
    );
    let other = "try { risk |> try { risk } catch _ { return Err(E) } } catch _ { a }";
    assert_eq!(codes(&workflow(other)), []);
    for around in [
        "#[retry(attempts = 2)] (risk |> @)",
        "try { risk |> @ } catch _ { a }",
    ] {
        let checked = check(&workflow(&around.replace('@', rethrow)));
        let [warning] = &checked.diagnostics[..] else {
            panic!("{:?}", checked.diagnostics)
        };
        assert_eq!(warning.code, Code::NoEffect);
        assert_eq!(warning.fixes[0].title, "Change to `throw`");
    }
}

#[test]
fn one_side_of_a_race_can_change_a_value_in_place() {
    assert_eq!(
        codes(&workflow("race(sleep(1s), push)")),
        [Code::BranchMismatch]
    );
    assert_eq!(
        codes(&workflow(
            "#[in_place] race(sleep(1s), for i in 0..3 { push } |> push)"
        )),
        []
    );
    assert_eq!(
        codes(&workflow("#[in_place] race(sleep(1s), inc)")),
        [Code::BranchMismatch]
    );
}

#[test]
fn a_side_that_never_ends_need_not_write_anything() {
    for side in [
        "#[timeout(1s)] loop { sleep(1ms) }",
        "try { loop { risk } } finally { a }",
        "a | loop { risk }",
    ] {
        assert_eq!(
            codes(&workflow(&format!("race({side}, inc)"))),
            [],
            "{side}"
        );
    }
}

#[test]
fn a_concurrent_item_cannot_write_before_it_continues() {
    let each = |body: &str| {
        codes(&workflow(&format!(
            "#[concurrent(2)] for i in 0..3 {{ {body} }}"
        )))
    };
    assert_eq!(
        each("if i == 2 { push |> continue } |> a"),
        [Code::WriteConflict]
    );
    assert_eq!(each("inc |> if i == 2 { continue } |> look"), []);
}

#[test]
fn an_attribute_that_nothing_acts_on_is_reported() {
    assert_eq!(
        codes("#[retyr(attempts = 3)] pub fn b() = a;"),
        [Code::Syntax]
    );
    assert_eq!(
        codes("#[cfg_attr(test, timout(1s))] extern workflow X();"),
        [Code::Syntax]
    );
    assert_eq!(codes("pub fn b(#[in_place] n: &mut u8);"), [Code::Syntax]);
    assert_eq!(
        codes("#[tracing::instrument] pub fn b();"),
        [Code::NoEffect]
    );
    assert_eq!(codes("pub fn b() = hold;"), [Code::NoEffect]);
    assert_eq!(codes("#[undo(a)] pub fn b() = hold;"), []);
    assert_eq!(codes("#[allow(no_effect)] pub fn b() = hold;"), []);
}
