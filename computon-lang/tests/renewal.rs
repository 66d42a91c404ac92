//! Where `#[renew]` can stand, and where it is refused.

const STEPS: &str = "
    pub async fn work(); pub async fn risk() -> Result<(), E>; pub fn refund();
    #[undo(refund)] pub async fn charge();
    pub signal news; pub workflow Listen = news;
    pub fn open() -> (file: File); pub fn close(file: &File);
    pub workflow Forever = #[renew] loop { work };
    pub workflow Lent(name: &str) = #[renew] while name.is_empty() { work };
";

fn errors(expression: &str) -> Vec<String> {
    let source = format!(
        "{STEPS} #[durable] pub workflow W(n: u8, list: Vec<u8>) -> Result<(), E> = {expression};"
    );
    let found = computon_lang::check(source.parse().unwrap()).diagnostics;
    let errors = found.into_iter().filter(|it| !it.code.is_warning());
    errors.map(|it| it.message).collect()
}

#[test]
fn a_loop_renews_where_only_values_are_held() {
    for expression in [
        "#[renew] loop { work | risk }",
        "loop { news |> work }",
        "loop { Listen }",
        "work |> #[renew] do { work } while (n > 1) |> charge |> risk",
        "#[renew] for _item in list { #[commit] (charge |> risk) }",
        "#[commit] charge |> Forever",
        "#[renew] loop { if n > 1 { charge |> break } }",
        "#[renew] loop { try { charge |> throw E } catch _ { work } }",
        "if n > 1 { charge } else { Forever }",
        "try { #[renew] loop { risk } } catch _ { charge } finally { work }",
        "for _i in 0..n { while n > 1 { Forever } }",
        "#[undo(refund)] #[renew] while n > 1 { work }",
        "#[renew] loop { #[commit] race(charge, work) }",
    ] {
        assert_eq!(errors(expression), [""; 0], "{expression}");
    }
}

#[test]
fn anything_else_is_one_error() {
    for (expression, words) in [
        ("#[renew] work", "not on `work`"),
        ("#[renew] Forever", "not on `Forever`"),
        ("#[renew] (work |> loop { work })", "goes on a `loop`"),
        ("charge |> Forever", "`refund` may be owed"),
        ("#[renew] loop { charge }", "`refund` may be owed"),
        (
            "#[renew] loop { if n > 1 { charge |> continue } |> work }",
            "may be owed",
        ),
        (
            "#[commit] (charge |> #[renew] while n > 1 { work })",
            "may be owed",
        ),
        (
            "while n > 2 { #[renew] while n > 1 { work } |> charge }",
            "may be owed",
        ),
        (
            "#[renew] loop { race(#[commit] (charge |> work), work) }",
            "may be owed",
        ),
        ("#[renew] loop { charge | work }", "may be owed"),
        ("#[undo(refund, if_started)] Forever", "owed from its start"),
        ("work | Forever", "another side"),
        ("race(work, #[renew] loop { work })", "another side"),
        ("fork |> (work + Forever) |> join", "cannot renew"),
        (
            "#[concurrent(2)] #[renew] for _item in list { work }",
            "concurrent `for`",
        ),
        ("#[timeout(1s)] Forever", "`#[timeout]`"),
        (
            "#[retry(attempts = 2)] #[renew] loop { risk }",
            "`#[retry]`",
        ),
        ("#[uncancellable] Forever", "`#[uncancellable]`"),
        ("try { risk } catch _ { Forever }", "handles an error"),
        (
            "try { risk } finally { #[renew] while n > 1 { work } }",
            "in a `finally`",
        ),
        ("#[undo(Forever)] work |> risk", "an undo step"),
        (
            "try { open |> #[renew] while n > 1 { work } } finally { close }",
            "only the `try` writes",
        ),
        ("Lent(&n.to_string())", "borrows an argument"),
    ] {
        let found = errors(expression);
        assert!(
            matches!(&found[..], [only] if only.contains(words)),
            "{expression}: {found:?}"
        );
    }
}

#[test]
fn only_a_loop_that_renews_or_waits_for_a_signal_needs_no_way_out() {
    for expression in ["loop { work }", "loop { #[renew] while n > 1 { work } }"] {
        let found = errors(expression);
        assert!(
            matches!(&found[..], [only] if only.contains("can never end")),
            "{found:?}"
        );
    }
}
