//! Blocks at and past the limits are checked on the stack that rustc gives a macro. Timing is left to the
//! benchmarks, but quadratic work on any of these would not finish.

use computon_lang::{self as language, Code};

fn codes(block: String) -> Vec<Code> {
    let check = move || {
        let mut checked = language::check(block.parse().unwrap());
        for plan in checked
            .workflows
            .iter_mut()
            .filter_map(|workflow| workflow.plan.as_mut())
        {
            language::schedule(plan, &checked.block);
        }
        checked.diagnostics.iter().map(|found| found.code).collect()
    };
    std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap()
}

fn workflow(expression: &str) -> Vec<Code> {
    let steps = "pub fn inc(n: u8) -> (n: u8); pub fn look(n: &u8); pub async fn risk(n: &u8) -> Result<(), E>;";
    codes(format!("{steps} workflow W = {expression};"))
}

fn nest(before: &str, inner: &str, after: &str, depth: usize) -> String {
    format!("{}{inner}{}", before.repeat(depth), after.repeat(depth))
}

#[test]
fn length_is_not_nesting() {
    assert_eq!(workflow(&["inc"; 50_000].join(" >> ")), []);
    for operator in ["|", "+", "?"] {
        assert_eq!(workflow(&["look"; 5_000].join(operator)), [], "{operator}");
    }
    assert_eq!(workflow(&["if n > 1 { inc }"; 2_000].join(" else ")), []);
    assert_eq!(
        workflow(
            &["fork >> (look + look) >> join"; 2_000]
                .join(" |> ")
                .replace(">>", "|>")
        ),
        []
    );
}

#[test]
fn thousands_of_mistakes_are_each_reported() {
    let block = (0..3_000)
        .map(|n| format!("fn step{n}(); workflow W{n} = stpe{n};"))
        .collect();
    assert_eq!(codes(block), [Code::UnknownName; 3_000]);
}

#[test]
fn each_form_nests_128_deep_and_no_deeper() {
    let forms = [
        ("(", ")"),
        ("(look | ", ")"),
        ("(look ? ", ")"),
        ("if n > 1 { look |> ", "}"),
        ("while n > 1 { ", "}"),
        ("for _i in 0..2 { ", "}"),
        ("try { risk |> ", "} catch _ { look } finally { look }"),
        ("#[retry(attempts = 2)] #[timeout(1s)] (risk |> ", ")"),
        ("race(look, ", ")"),
    ];
    for (before, after) in forms {
        assert_eq!(workflow(&nest(before, "look", after, 128)), [], "{before}");
        assert_eq!(
            workflow(&nest(before, "look", after, 129)),
            [Code::TooLarge],
            "{before}"
        );
    }
    assert_eq!(workflow(&nest("(", "look", ")", 100_000)), [Code::TooLarge]);
}

#[test]
fn deep_types_and_conditions_are_too_large() {
    let types = [
        ("Vec<", ">"),
        ("&", ""),
        ("[", "]"),
        ("(", ",)"),
        ("fn() -> ", ""),
        ("*const ", ""),
        ("Box<dyn Fn(", ")>"),
    ];
    for (before, after) in types {
        let block = |depth| format!("pub fn a(x: {});", nest(before, "u8", after, depth));
        assert_eq!(codes(block(20)), [], "{before}");
        assert_eq!(codes(block(3_000)), [Code::TooLarge], "{before}");
    }
    let conditions = [
        ("!", ""),
        ("(", ")"),
        ("-", ""),
        ("|a| ", ""),
        ("a = ", ""),
        ("return ", ""),
        ("f(&", ")"),
        (".. ", ""),
    ];
    for (before, after) in conditions {
        let block = |depth| format!("if {} {{ look }}", nest(before, "n", after, depth));
        assert!(!workflow(&block(30)).contains(&Code::TooLarge), "{before}");
        // Whichever it is, the parser has survived the deepest that it is given.
        (100..130).for_each(|depth| drop(workflow(&block(depth))));
        assert_eq!(workflow(&block(2_000)), [Code::TooLarge], "{before}");
    }
    assert_eq!(
        workflow(&format!("if {} {{ look }}", ["n < 1"; 1_000].join(" || "))),
        []
    );
    assert_eq!(
        workflow(&format!("if {} {{ look }}", ["n"; 100_000].join(" + "))),
        [Code::TooLarge]
    );
}

#[test]
fn long_and_deep_conditions_are_resolved() {
    let conditions = [
        ["n"; 4_900].join(" + "),
        format!("n{}", ".f()".repeat(3_000)),
        format!("n{}", "()".repeat(9_000)),
        format!("n{}", ".0[n]".repeat(2_400)),
        ["{ n }"; 3_000].join(" + "),
        format!("m!({})", ["n + : n"; 1_900].join(", ")),
        format!("format!(\"{}\")", "{n:n$}{".repeat(50_000)),
        nest("m!(", "n", ")", 120),
        nest("m!(@ {", "n", "})", 40),
        nest("matches!(n, _ if ", "n", ")", 60),
        nest("{ let n = ", "n", "; n }", 40),
    ];
    for condition in conditions {
        let found = workflow(&format!("inc |> if {condition} {{ look }}"));
        assert_eq!(found, [], "{condition:.40}");
    }
}

#[test]
fn a_condition_cannot_leave_its_workflow() {
    for exit in [
        "f()?",
        "{ return }",
        "(break)",
        "m!(continue)",
        "m!(@ f()?)",
    ] {
        let found = workflow(&format!("loop {{ if {exit} {{ break }} }}"));
        assert_eq!(found, [Code::Unsupported], "{exit}");
    }
    for inside in [
        "f(|| g()?)",
        "loop { break true }",
        "{ fn f() { return } f() }",
    ] {
        assert_eq!(workflow(&format!("if {inside} {{ look }}")), [], "{inside}");
    }
}

#[test]
fn whatever_doubles_is_stopped() {
    let chain = |first: &str, next: &dyn Fn(usize) -> String, count| {
        first.to_owned() + &(1..=count).map(next).collect::<String>()
    };
    let twice = |level| format!("workflow W{level} = W{0} >> W{0};", level - 1);
    assert_eq!(
        codes(chain("fn a(); workflow W0 = a;", &twice, 30)),
        [Code::TooLarge]
    );
    let once = |level| format!("workflow W{level} = W{};", level - 1);
    assert_eq!(
        codes(chain("fn a(); workflow W0 = a;", &once, 5_000)),
        [Code::TooLarge]
    );
    let pair = |level| format!("type T{level} = (T{0}, T{0});", level - 1);
    assert_eq!(
        codes(chain("fn a(x: T40); type T0 = u8;", &pair, 40)),
        [Code::TooLarge]
    );
    assert_eq!(
        workflow(&nest("try { risk } finally { ", "look", "}", 40)),
        [Code::TooLarge]
    );
    assert_eq!(
        workflow(&format!(
            "try {{ {} }} catch _ {{}}",
            ["risk"; 10_000].join(" |> ")
        )),
        [Code::TooLarge]
    );
}

#[test]
fn a_path_that_names_only_a_module_is_left_to_rustc() {
    assert_eq!(
        codes("pub fn a(x: &self, y: &mut crate, z: &[super]);".to_owned()),
        []
    );
}

/// Inlined, the last of these has 65,536 steps.
#[cfg(feature = "source")]
#[test]
fn a_sub_workflow_is_expanded_only_when_someone_asks() {
    let mut text = "computon! { fn a(n: &mut u32) {} workflow W0 = a;".to_owned();
    for level in 1..=16 {
        text += &format!("workflow W{level} = W{0} |> W{0};", level - 1);
    }
    let blocks = language::source::blocks(&(text + "}"));
    let block = &blocks[0];
    assert!(block.reports.is_empty());
    assert_eq!(block.index().symbols.len(), 18);
    assert_eq!(block.proof_of(16).unwrap().sound, Some(true));
    let workflows = &block.checked.workflows;
    assert!(
        workflows[1..]
            .iter()
            .all(|it| it.plan.is_none() && it.model.is_none())
    );
    assert_eq!(block.model_of(5).unwrap().computon.units().len(), 32);
}
