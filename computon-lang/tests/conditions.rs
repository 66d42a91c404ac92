//! A `let` inside a condition never leaves its reader with an outer value.

use computon_lang::Code;

fn codes(expression: &str) -> Vec<Code> {
    let block = format!(
        "pub fn show(x: u8); pub fn other(); pub fn risk() -> Result<(), u8>;
        workflow W(a: bool, x: u8, y: Option<u8>) -> Result<(), u8> = show |> {expression};"
    );
    let checked = computon_lang::check(block.parse().unwrap());
    let codes = checked.diagnostics.iter().map(|found| found.code);
    codes.filter(|code| !code.is_warning()).collect()
}

#[test]
fn its_name_is_refused_in_the_body_and_nowhere_else() {
    for form in [
        "if a && let Some(x) = y { BODY } else { show }",
        "while a && let Some(x) = y && x > 1 { BODY } |> show",
        "match a { true if let Some(x) = y => BODY, _ => show }",
        "try { risk } catch 1 if a && let Some(x) = y { BODY }",
    ] {
        assert_eq!(
            codes(&form.replace("BODY", "show")),
            [Code::Unsupported],
            "{form}"
        );
        assert_eq!(codes(&form.replace("BODY", "other")), [], "{form}");
    }
}
