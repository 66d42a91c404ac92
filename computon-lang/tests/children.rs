//! Where `#[child]` can stand, and where it is refused because a law would not hold.

const ITEMS: &str = "
    pub async fn work(); pub async fn risk() -> Result<(), E>; pub fn refund();
    #[undo(refund)] pub async fn charge();
    pub async fn grow(list: &mut Vec<u8>) -> Result<(), E>;
    pub signal news;
    pub workflow Local = work;
    #[durable] pub workflow Plain = work;
    #[durable] pub workflow Owes = charge;
    #[durable] #[commit] pub workflow Commits() -> Result<(), E> = charge |> risk;
    #[durable] pub workflow Nests() -> Result<(), E> = #[child] Commits;
    #[durable] pub workflow Listens = news;
    #[durable] pub workflow Forks = work | work;
    #[durable] pub workflow Forever = #[renew] loop { work };
    #[durable] pub workflow Copies(list: Vec<u8>) -> Result<(list: Vec<u8>), E> = grow;
    #[durable] #[in_place] pub workflow Changes(list: Vec<u8>) -> Result<(list: Vec<u8>), E> = grow;
";

fn messages(attribute: &str, expression: &str, are_warnings: bool) -> Vec<String> {
    let source = format!(
        "{ITEMS} {attribute} pub workflow W(list: Vec<u8>) -> Result<(), E> = {expression};"
    );
    let found = computon_lang::check(source.parse().unwrap()).diagnostics;
    let wanted = found
        .into_iter()
        .filter(|it| it.code.is_warning() == are_warnings);
    wanted.map(|it| it.message).collect()
}

#[test]
fn a_child_stands_wherever_only_its_result_comes_back() {
    for expression in [
        "#[child] Plain | #[child] Commits",
        "#[commit] #[child] Owes",
        "#[undo(refund)] #[commit] #[retry(attempts = 2)] #[child] Commits |> risk",
        "#[undo(refund)] #[commit] #[timeout(1s)] #[child] Owes |> risk",
        "#[concurrent(4)] for _item in list { #[child] Nests }",
        "race(#[child] Plain, work)",
        "race(#[child] Forever, work)",
        "charge |> #[child] Forever",
        "#[renew] loop { #[child] Commits }",
        "try { risk } finally { #[child] Commits }",
        "#[child] Changes",
        "try { #[child] Copies } finally { work }",
        "#[retry(attempts = 2)] #[snapshot] #[child] Copies",
    ] {
        assert_eq!(
            messages("#[durable]", expression, false),
            [""; 0],
            "{expression}"
        );
    }
}

#[test]
fn anything_else_is_one_error() {
    for (expression, words) in [
        ("#[child] work", "not on `work`"),
        (
            "#[child] (Plain |> Plain)",
            "goes on a use of a durable workflow",
        ),
        ("#[child] Local", "`Local` is not durable"),
        ("#[child] Listens", "waits for `news`"),
        ("#[child] Owes", "leaves the undo step `refund` owed"),
        (
            "#[commit] (#[child] Owes |> risk)",
            "leaves the undo step `refund` owed",
        ),
        ("race(#[child] Commits, work)", "if it lost the race"),
        ("race(Nests, work)", "if it lost the race"),
        ("race(#[child] Nests, work)", "if it lost the race"),
        (
            "#[retry(attempts = 2)] #[child] Changes",
            "changes `list` in place",
        ),
        (
            "try { #[child] Copies } finally { grow }",
            "cleanup would not see",
        ),
        (
            "#[undo(grow)] work |> #[child] Copies",
            "cleanup would not see",
        ),
        (
            "#[in_place] #[child] Copies",
            "would not reach its change of `list`",
        ),
        (
            "#[sequential] (work |> #[child] Forks)",
            "would not reach its sides",
        ),
    ] {
        let errors = messages("#[durable]", expression, false);
        let is_right = matches!(&errors[..], [error] if error.contains(words));
        assert!(is_right, "{expression}: {errors:?}");
    }
}

#[test]
fn in_process_a_child_is_any_sub_workflow() {
    let expression = "race(#[child] Commits, work) |> #[child] Owes |> #[child] Local";
    assert_eq!(messages("", expression, false), [""; 0]);
    let warnings = messages("", expression, true);
    assert!(
        warnings
            .iter()
            .any(|it| it.contains("`Local` is not durable")),
        "{warnings:?}"
    );
}
