//! Renaming.

use expect_test::expect;

use super::{alone, block, edited, errors, new_lines, table};
use crate::answers::rename::{self, oracle::Oracle};

/// The lines that change, or the refusal.
pub fn renamed(items: &str, name: &str) -> String {
    let (analysis, position) = block(items);
    // It has no rust-analyzer to ask.
    let mut oracle = Oracle::default();
    let outcome = loop {
        let outcome = alone(&analysis, |it| rename::rename(it, &oracle, position, name));
        let words = oracle.take_questions();
        if words.is_empty() {
            break outcome;
        }
        words
            .into_iter()
            .for_each(|word| oracle.learn(word, Vec::new()));
    };
    let range = alone(&analysis, |it| rename::prepare(it, &oracle, position));
    assert_eq!(outcome.is_some(), range.is_some());
    match outcome {
        Some(Ok(renaming)) => {
            let text = edited(&analysis, renaming.edit);
            assert_eq!(errors(&text).len(), errors(&analysis.text).len(), "{text}");
            new_lines(&analysis, &text)
        }
        Some(Err(refusal)) => format!("refused: {refusal}"),
        None => "not ours".into(),
    }
}

#[test]
fn steps_and_workflows() {
    let cases = [
        "fn $0a() {} workflow W = a |> a; workflow V = #[undo(a)] a;",
        "fn a() {} workflow $0W = a; workflow V = W | W;",
        "fn a() -> u8 { 1 } fn b(a: u8) { drop(a) } workflow W = $0a |> if a > 1 { b };",
        "fn a(); workflow W = $0a;",
        "context Shop<u8>; fn $0a(&self); workflow W = a;",
        "context impl Shop; fn $0a(&self); workflow W = a;",
        "fn $0a() = lib::a; workflow W = a |> missing;",
        "extern workflow lib::$0X(); workflow W = X;",
    ];
    expect![[r#"
        fn $0a() {} workflow W = a |> a; workflow V = #[undo(a)] a;
            fn new() {} workflow W = new |> new; workflow V = #[undo(new)] new;
        fn a() {} workflow $0W = a; workflow V = W | W;
            fn a() {} workflow new = a; workflow V = new | new;
        fn a() -> u8 { 1 } fn b(a: u8) { drop(a) } workflow W = $0a |> if a > 1 { b };
            fn new() -> u8 { 1 } fn b(new: u8) { drop(new) } workflow W = new |> if new > 1 { b };
        fn a(); workflow W = $0a;
            fn new() = a; workflow W = new;
        context Shop<u8>; fn $0a(&self); workflow W = a;
            context Shop<u8>; fn new(&self) = Shop::<u8>::a; workflow W = new;
        context impl Shop; fn $0a(&self); workflow W = a;
            context impl Shop; fn new(&self) = Shop::a; workflow W = new;
        fn $0a() = lib::a; workflow W = a |> missing;
            fn new() = lib::a; workflow W = new |> missing;
        extern workflow lib::$0X(); workflow W = X;
            refused: cannot rename `X` to `new`: the declaration of `X` is not in the workspace
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn ports_with_all_that_reads_and_writes_them() {
    let cases = [
        "fn a() -> ($0n: u8); fn b(n: u8); fn apart(n: u8); workflow W() -> (n: u8) = a |> b;",
        "fn a($0n: u8); fn b(n: u8); workflow W = a | b;",
        "fn a(n: u8) -> (n: u8); workflow W($0n: u8) = while n < 9 && x.n { a };",
        "fn a() -> u8; fn b(n: u8); workflow W = a -> $0m |> b(m);",
        "fn a(n: u8); workflow W(all: Vec<u8>) = for $0n in all { a };",
        "fn a(n: u8); workflow W(p: P) = match p { P { $0n } => a };",
        "fn a(n: &u8); workflow W(p: P) = match p { P::A($0n) | P::B { ref n } => a };",
        r#"workflow W($0n: u8) -> Result<(), E> = return Err(format!("n is {n}"));"#,
        "fn a(); workflow W($0n: u8) = if (P { n }).is_ok() { a };",
        "fn a() -> Result<(), E>; fn b(err: E); workflow W = try { a } catch $0err { b };",
        "fn a(n: u8) -> (m: u8); workflow V = a; fn b() -> ($0n: u8); workflow W = b |> V;",
        "fn a(n: u8) -> (m: u8); workflow V(n: u8) -> (m: u8) = a; fn b($0m: u8); workflow W = V |> b;",
    ];
    expect![[r#"
        fn a() -> ($0n: u8); fn b(n: u8); fn apart(n: u8); workflow W() -> (n: u8) = a |> b;
            fn a() -> (new: u8); fn b(new: u8); fn apart(n: u8); workflow W() -> (new: u8) = a |> b;
        fn a($0n: u8); fn b(n: u8); workflow W = a | b;
            fn a(new: u8); fn b(new: u8); workflow W = a | b;
        fn a(n: u8) -> (n: u8); workflow W($0n: u8) = while n < 9 && x.n { a };
            fn a(new: u8) -> (new: u8); workflow W(new: u8) = while new < 9 && x.n { a };
        fn a() -> u8; fn b(n: u8); workflow W = a -> $0m |> b(m);
            fn a() -> u8; fn b(n: u8); workflow W = a -> new |> b(new);
        fn a(n: u8); workflow W(all: Vec<u8>) = for $0n in all { a };
            fn a(new: u8); workflow W(all: Vec<u8>) = for new in all { a };
        fn a(n: u8); workflow W(p: P) = match p { P { $0n } => a };
            fn a(new: u8); workflow W(p: P) = match p { P { n: new } => a };
        fn a(n: &u8); workflow W(p: P) = match p { P::A($0n) | P::B { ref n } => a };
            fn a(new: &u8); workflow W(p: P) = match p { P::A(new) | P::B { n: ref new } => a };
        workflow W($0n: u8) -> Result<(), E> = return Err(format!("n is {n}"));
            workflow W(new: u8) -> Result<(), E> = return Err(format!("n is {new}"));
        fn a(); workflow W($0n: u8) = if (P { n }).is_ok() { a };
            fn a(); workflow W(new: u8) = if (P { n: new }).is_ok() { a };
        fn a() -> Result<(), E>; fn b(err: E); workflow W = try { a } catch $0err { b };
            fn a() -> Result<(), E>; fn b(new: E); workflow W = try { a } catch new { b };
        fn a(n: u8) -> (m: u8); workflow V = a; fn b() -> ($0n: u8); workflow W = b |> V;
            fn a(new: u8) -> (m: u8); workflow V = a; fn b() -> (new: u8); workflow W = b |> V;
        fn a(n: u8) -> (m: u8); workflow V(n: u8) -> (m: u8) = a; fn b($0m: u8); workflow W = V |> b;
            fn a(n: u8) -> (new: u8); workflow V(n: u8) -> (new: u8) = a; fn b(new: u8); workflow W = V |> b;
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn an_input_is_also_renamed_in_the_body() {
    let cases = [
        "fn a($0n: u8) { n + x.n + n::f() + n!() + (0..n) }",
        "fn a($0n: u8) { P { n, m: n }; P { n: 1 }; if n > MAX { n } }",
        r#"fn a($0n: u8) { println!("n {n} {n:?} {{n}}"); "{n}" }"#,
        "fn a(n: u8) -> ($0m: u8) { let m = n; m }",
    ];
    expect![[r#"
        fn a($0n: u8) { n + x.n + n::f() + n!() + (0..n) }
            fn a(new: u8) { new + x.n + n::f() + n!() + (0..new) }
        fn a($0n: u8) { P { n, m: n }; P { n: 1 }; if n > MAX { n } }
            fn a(new: u8) { P { n: new, m: new }; P { n: 1 }; if new > MAX { new } }
        fn a($0n: u8) { println!("n {n} {n:?} {{n}}"); "{n}" }
            fn a(new: u8) { println!("n {new} {new:?} {{n}}"); "{n}" }
        fn a(n: u8) -> ($0m: u8) { let m = n; m }
            fn a(n: u8) -> (new: u8) { let m = n; m }
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn only_the_variable_itself_is_renamed() {
    let cases = [
        "fn a($0n: u8) { let n = n + 1; n }",
        "fn a($0n: u8) { { let new = 1; f(new) }; if n > MAX { n } else { 0 } }",
        r#"fn a($0n: usize) { format!("{:n$} {0:.n$} \u{a0}{n}", 1.0); format!("{n}", n = n) }"#,
        "fn a(); workflow W($0n: u8) = if f(|n| g::<A, B>(n), n) { a };",
        "fn n(m: u8) -> (k: u8); fn a(); workflow W($0n: u8) = if n(n) > 1 { a };",
        "fn a($0n: u8) { n + }",
    ];
    expect![[r#"
        fn a($0n: u8) { let n = n + 1; n }
            fn a(new: u8) { let n = new + 1; n }
        fn a($0n: u8) { { let new = 1; f(new) }; if n > MAX { n } else { 0 } }
            fn a(new: u8) { { let new = 1; f(new) }; if new > MAX { new } else { 0 } }
        fn a($0n: usize) { format!("{:n$} {0:.n$} \u{a0}{n}", 1.0); format!("{n}", n = n) }
            fn a(new: usize) { format!("{:new$} {0:.new$} \u{a0}{new}", 1.0); format!("{n}", n = new) }
        fn a(); workflow W($0n: u8) = if f(|n| g::<A, B>(n), n) { a };
            fn a(); workflow W(new: u8) = if f(|n| g::<A, B>(n), new) { a };
        fn n(m: u8) -> (k: u8); fn a(); workflow W($0n: u8) = if n(n) > 1 { a };
            fn n(m: u8) -> (k: u8); fn a(); workflow W(new: u8) = if n(new) > 1 { a };
        fn a($0n: u8) { n + }
            refused: cannot rename `n` to `new`: the body of `a` is not valid Rust, or is too large
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn what_would_change_the_meaning_is_refused() {
    let cases = [
        "fn $0a(); fn new(); workflow W = a |> new;",
        "fn a($0n: u8) { let new = 1; n + new }",
        "fn a() -> ($0n: u8); fn b() -> (new: u8); fn c(n: u8); workflow W = a |> b |> c;",
        "extern workflow lib::X(n: u8); fn a() -> ($0n: u8); workflow W = a |> X;",
    ];
    expect![[r#"
        fn $0a(); fn new(); workflow W = a |> new;
            refused: cannot rename `a` to `new`: the name `new` is declared twice
        fn a($0n: u8) { let new = 1; n + new }
            refused: cannot rename `n` to `new`: the body of `a` already uses the name `new`
        fn a() -> ($0n: u8); fn b() -> (new: u8); fn c(n: u8); workflow W = a |> b |> c;
            refused: cannot rename `n` to `new`: other values would be read
        extern workflow lib::X(n: u8); fn a() -> ($0n: u8); workflow W = a |> X;
            refused: cannot rename `n` to `new`: the declaration of `X` is not in the workspace
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn the_new_name_must_be_one() {
    let names = ["type", "größe", "two words", "self", "1"];
    expect![[r#"
        type
            fn a(r#type: u8) { r#type }
        größe
            fn a(größe: u8) { größe }
        two words
            refused: cannot rename `n` to `two words`: `two words` is not a name
        self
            refused: cannot rename `n` to `self`: `self` is not a name
        1
            refused: cannot rename `n` to `1`: `1` is not a name
    "#]]
    .assert_eq(&table(&names, |name| renamed("fn a($0n: u8) { n }", name)));
}

#[test]
fn calls_strings_and_attributes() {
    let cases = [
        "fn $0a(n: u8) -> (m: u8) { n } fn b(n: u8) { a(n); let a = 1; a } workflow W = if a(n) > 1 { a |> b };",
        "context C; fn $0a(&self) {} fn b(&self) { self.a() } workflow W = a |> b;",
        "fn $0a(e: &E) -> (is: bool) { true } #[retry(attempts = 2, when = a)] fn b() -> Result<(), E>; workflow W = b;",
        "fn a(n: u8) { $0n }",
        "#[instrument(skip(n), fields(n = n, m = x.n))] fn a($0n: u8) {}",
        "#[cached(key(n))] fn a($0n: u8) {}",
        r#"fn a($0n: u8) { vec!["{n}"]; json!({ "a": "{n}", "n": n }); json!("{n}"); info!("{n}") }"#,
        r#"fn a($0n: u8) { sql!("{n}") }"#,
        "fn a() -> u8; workflow $0W() -> u8 = a -> w; fn b(w: u8); workflow V = W |> b;",
        "fn a() -> u8; workflow W() -> u8 = a -> $0w;",
        "fn a() -> ($0e\u{301}: u8); fn b(\u{e9}: u8) { e\u{301} } workflow W = a >> b;",
    ];
    expect![[r#"
        fn $0a(n: u8) -> (m: u8) { n } fn b(n: u8) { a(n); let a = 1; a } workflow W = if a(n) > 1 { a |> b };
            fn new(n: u8) -> (m: u8) { n } fn b(n: u8) { new(n); let a = 1; a } workflow W = if new(n) > 1 { new |> b };
        context C; fn $0a(&self) {} fn b(&self) { self.a() } workflow W = a |> b;
            context C; fn new(&self) {} fn b(&self) { self.new() } workflow W = new |> b;
        fn $0a(e: &E) -> (is: bool) { true } #[retry(attempts = 2, when = a)] fn b() -> Result<(), E>; workflow W = b;
            fn new(e: &E) -> (is: bool) { true } #[retry(attempts = 2, when = new)] fn b() -> Result<(), E>; workflow W = b;
        fn a(n: u8) { $0n }
            fn a(new: u8) { new }
        #[instrument(skip(n), fields(n = n, m = x.n))] fn a($0n: u8) {}
            #[instrument(skip(new), fields(n = new, m = x.n))] fn a(new: u8) {}
        #[cached(key(n))] fn a($0n: u8) {}
            refused: cannot rename `n` to `new`: `#[cached]` on `a` may name it
        fn a($0n: u8) { vec!["{n}"]; json!({ "a": "{n}", "n": n }); json!("{n}"); info!("{n}") }
            fn a(new: u8) { vec!["{n}"]; json!({ "a": "{n}", "n": new }); json!("{n}"); info!("{new}") }
        fn a($0n: u8) { sql!("{n}") }
            refused: cannot rename `n` to `new`: `sql!` may or may not fill in the `{n}` of its string
        fn a() -> u8; workflow $0W() -> u8 = a -> w; fn b(w: u8); workflow V = W |> b;
            fn a() -> u8; workflow new() -> u8 = a -> new; fn b(new: u8); workflow V = new |> b;
        fn a() -> u8; workflow W() -> u8 = a -> $0w;
            refused: cannot rename `w` to `new`: the port `w` is named after `W`, so rename that, or write its name out
        fn a() -> ($0é: u8); fn b(é: u8) { é } workflow W = a >> b;
            fn a() -> (new: u8); fn b(new: u8) { new } workflow W = a >> b;
    "#]].assert_eq(&table(&cases, |items| renamed(items, "new")));
}

#[test]
fn a_new_name_hides_nothing() {
    let cases = [
        ("fn $0a(); workflow W = a |> glue;", "glue"),
        ("fn $0a() {} fn b(n: u8) { drop(n) }", "drop"),
        ("fn $0a() {} fn b(n: u8) { a() }", "n"),
        (
            "context C; fn $0a(&self) {} fn b(&self) { self.len() }",
            "len",
        ),
        (
            "fn a() -> ($0n: u8); fn b() -> (m: u8); workflow W = a |> b;",
            "m",
        ),
        ("fn a(); workflow W($0n: u8) = if n > limit { a };", "limit"),
        ("fn a($0n: Option<u8>) {}", "None"),
        ("fn $0a(); workflow W = a |> |> a;", "b"),
    ];
    let refusals: String = cases
        .map(|(items, name)| renamed(items, name) + "\n")
        .concat();
    expect![[r#"
        refused: cannot rename `a` to `glue`: it would hide a built-in that the block uses
        refused: cannot rename `a` to `drop`: `drop` already means something else, in a.rs:2
        refused: cannot rename `a` to `n`: `n` already means something else, in a.rs:2
        refused: cannot rename `a` to `len`: `len` already means something else, in a.rs:2
        refused: cannot rename `n` to `m`: two ports of a workflow would become one
        refused: cannot rename `n` to `limit`: other values would be read
        refused: cannot rename `n` to `None`: `None` is a variant from the prelude
        refused: cannot rename `a` to `b`: first mend the block, in line 2: expected a step, a workflow or `(`, found `|`
    "#]].assert_eq(&refusals);
}

#[test]
fn lets_assignments_and_arguments() {
    let cases = [
        "fn a(n: u8); workflow W() = let $0n = 1 |> n += n |> n = n * 2 |> a;",
        "fn a(n: u8); workflow W(p: P) = let mut_ = 0 |> $0p.x = 1 |> a(p.x + mut_);",
        "fn a($0n: u8, m: u8) { n } workflow W(m: u8) = a(n = m + 1);",
        "fn a(n: u8, m: u8); workflow W($0n: u8, m: u8) = a(n = n, m = n + m);",
        "fn a($0n: u8); workflow W(n: u8) = a(n = n) |> a(n);",
        "fn a(n: &mut u8); workflow W($0m: u8) -> (m: u8) = a(&mut m);",
        "#[timeout(n)] async fn a($0n: Duration) {} workflow W = a;",
        "fn a(n: u8); workflow W(all: S) = 'l: for await $0n in all { a |> break 'l };",
        "use fn far::a(n: u8) as $0b; workflow W = b;",
    ];
    expect![[r#"
        fn a(n: u8); workflow W() = let $0n = 1 |> n += n |> n = n * 2 |> a;
            fn a(new: u8); workflow W() = let new = 1 |> new += new |> new = new * 2 |> a;
        fn a(n: u8); workflow W(p: P) = let mut_ = 0 |> $0p.x = 1 |> a(p.x + mut_);
            fn a(n: u8); workflow W(new: P) = let mut_ = 0 |> new.x = 1 |> a(new.x + mut_);
        fn a($0n: u8, m: u8) { n } workflow W(m: u8) = a(n = m + 1);
            fn a(new: u8, m: u8) { new } workflow W(m: u8) = a(new = m + 1);
        fn a(n: u8, m: u8); workflow W($0n: u8, m: u8) = a(n = n, m = n + m);
            fn a(n: u8, m: u8); workflow W(new: u8, m: u8) = a(n = new, m = new + m);
        fn a($0n: u8); workflow W(n: u8) = a(n = n) |> a(n);
            fn a(new: u8); workflow W(n: u8) = a(new = n) |> a(n);
        fn a(n: &mut u8); workflow W($0m: u8) -> (m: u8) = a(&mut m);
            fn a(n: &mut u8); workflow W(new: u8) -> (new: u8) = a(&mut new);
        #[timeout(n)] async fn a($0n: Duration) {} workflow W = a;
            #[timeout(new)] async fn a(new: Duration) {} workflow W = a;
        fn a(n: u8); workflow W(all: S) = 'l: for await $0n in all { a |> break 'l };
            fn a(new: u8); workflow W(all: S) = 'l: for await new in all { a |> break 'l };
        use fn far::a(n: u8) as $0b; workflow W = b;
            use fn far::a(n: u8) as new; workflow W = new;
    "#]]
    .assert_eq(&table(&cases, |items| renamed(items, "new")));
}
