//! Nothing that the user declares gets in the way of generated code, nor the other way round.

#[allow(dead_code, non_camel_case_types, unused_macros)]
mod hostile {
    mod core {}
    mod std {}
    mod computon {}
    type Result<T> = ::std::result::Result<T, u8>;
    struct Ok;
    struct Err;
    struct Some;
    struct None;
    struct Vec;
    struct Box;
    struct String;
    struct Option;
    struct usize;
    trait Send {}
    trait Sized {}
    trait Future {}
    trait From {}
    trait Clone {}
    macro_rules! unreachable {
        () => {};
    }
    const fn drop() {}

    ::computon::computon! {
        fn length(text: &str, items: &[u8]) -> Result<u8> { ::std::result::Result::Ok((text.len() + items.len()) as u8) }
        #[undo(forget)]
        #[allow(undo_gap)]
        async fn keep(length: u8, item: &u8) -> u8 { length + item }
        fn forget(keep: u8) { let _ = keep; }
        fn fail() -> Result<()> { ::std::result::Result::Ok(()) }

        pub workflow All = length
            |> (#[concurrent(2)] for item in &items { keep } -> kept | #[retry(attempts = 2)] (fail ? fail))
            |> try { net { fail: start -> end if length > 0; } } catch _ {};
        pub workflow Threads = length | fail;
    }
}

#[tokio::test]
async fn the_prelude_may_be_hidden() {
    let output = hostile::All::run(hostile::AllInput {
        text: "ab".to_owned(),
        items: vec![1],
    })
    .await
    .unwrap();
    assert_eq!(output.kept, [4]);
    assert_eq!(
        hostile::Threads::run(hostile::ThreadsInput {
            text: String::new(),
            items: vec![1]
        })
        .unwrap()
        .length,
        1
    );
}

computon::computon! {
    context u8;

    fn r#match(r#type: u8, größe: u8, input: u8, output: u8, hooks: u8, context: u8) -> u8 {
        r#type + größe + input + output + hooks + context
    }
    fn input(&self, r#match: u8) -> (output: u8, r#type: u8) { (r#match, *self) }
    fn total(n: u8) -> u8 { n + 1 }
    fn scale(total: u8) -> (n: u8) { total * 2 }

    fn spell(&self) -> String = Self::to_string;
    workflow Spelt = spell;
    workflow Names = r#match >> input;
    workflow Again(n: u8) -> (sum: u8) = total |> scale |> match Some(n) { Some(total) => total(total) -> sum, None => total -> sum };
    #[cfg(any())]
    workflow Absent = total;
    #[cfg(any())]
    pub fn absent() { does_not_exist() }
}

#[test]
fn ports_may_have_any_name() {
    let output = Names::run(
        &9,
        NamesInput {
            r#type: 1,
            größe: 2,
            input: 3,
            output: 4,
            hooks: 5,
            context: 6,
        },
    );
    assert_eq!((output.output, output.r#type), (21, 9));
    assert_eq!(Names::model().ports()[1].name, "type");
}

#[test]
fn a_value_never_hides_a_step() {
    assert_eq!(Again::run(&0, AgainInput { n: 1 }).sum, 5);
}

#[test]
fn self_in_a_binding_is_the_context() {
    assert_eq!(Spelt::run(&7, SpeltInput {}).spell, "7");
}

#[test]
fn steps_are_ordinary_functions_and_methods() {
    assert_eq!(
        (total(1), 7.input(2), InputStep::input(&7, 3)),
        (2, (2, 7), (3, 7))
    );
}
