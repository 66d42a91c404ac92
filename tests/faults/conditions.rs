//! Embedded Rust means what it means in Rust: its scopes, its macros, and its borrows.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, HashSet};

use computon::computon;

fn count(hits: &mut u32) {
    *hits += 1;
}

fn add(line: u32, hits: &mut u32) {
    *hits += line;
}

/// The `hits` of a workflow that starts with none.
macro_rules! hits {
    ($workflow:ident, $input:ident { $($port:ident: $value:expr),* }) => {{
        let mut hits = 0;
        let _ = $workflow::run($input { $($port: $value,)* hits: &mut hits });
        hits
    }};
}

mod scopes {
    use super::*;

    type Row = Vec<(u8, u8)>;
    const LIMIT: u32 = 3;

    #[derive(PartialEq)]
    struct Point {
        n: u32,
    }

    computon! {
        fn count(hits: &mut u32);

        #[allow(unused_output)]
        workflow Comma(rows: Vec<Row>, row: Row, hits: &mut u32) =
            if rows.iter().any(|row| row.iter().copied().collect::<HashMap<_, _>>().len() != row.len()) { count };
        workflow Upper(n: u32, hits: &mut u32) = if (if n > LIMIT { n } else { 0 }) > 1 { count };
        workflow For(n: u32, hits: &mut u32) = if ({ let mut s = n; for n in 0..3 { s += n } s }) == 13 { count };
        workflow Arm(n: u32, o: Option<u32>, hits: &mut u32) =
            if (match o { Some(n) => { n > 1 } None => n > 2 }) { count };
        workflow Items(text: String, hits: &mut u32) =
            if { fn text() -> u32 { return 1; } text() == 1 } { count }
            |> if { let Some(text) = text.strip_prefix('a') else { panic!("{text}") }; text == "b" } { count }
            |> if { macro_rules! length { () => { text.len() } } length!() == 2 } { count };
        workflow Literal(n: u32, hits: &mut u32) =
            match n { m if Point { n } == Point { n: m } => count, _ => {} };
        workflow Braces(n: u32, o: Option<Point>, hits: &mut u32) =
            if if let Some(Point { n }) = o { n > 1 } else { false } { count }
            |> if let Some(_) = if n > 0 && n < 9 { Some(n) } else { None } && n == 1 { count }
            |> if loop { break n == 1 } { count }
            |> for _i in 0..{ n } { count };
    }

    #[test]
    fn a_comma_in_a_type_does_not_end_a_closure() {
        assert_eq!(
            hits!(
                Comma,
                CommaInput {
                    rows: vec![vec![(1, 1)]],
                    row: vec![]
                }
            ),
            0
        );
        assert_eq!(
            hits!(
                Comma,
                CommaInput {
                    rows: vec![vec![(1, 1), (1, 2)]],
                    row: vec![(0, 0)]
                }
            ),
            1
        );
    }

    #[test]
    fn braces_after_a_constant_are_no_struct() {
        assert_eq!(hits!(Upper, UpperInput { n: 4 }), 1);
        assert_eq!(hits!(Upper, UpperInput { n: 3 }), 0);
    }

    #[test]
    fn a_local_hides_a_value_as_far_as_in_rust() {
        assert_eq!(hits!(For, ForInput { n: 10 }), 1);
        assert_eq!(hits!(Arm, ArmInput { n: 0, o: Some(2) }), 1);
        assert_eq!(hits!(Arm, ArmInput { n: 2, o: None }), 0);
        assert_eq!(hits!(Items, ItemsInput { text: "ab".into() }), 3);
    }

    #[test]
    fn a_guard_can_have_a_struct_literal() {
        assert_eq!(hits!(Literal, LiteralInput { n: 1 }), 1);
    }

    #[test]
    fn a_condition_ends_where_rust_ends_it() {
        assert_eq!(
            hits!(
                Braces,
                BracesInput {
                    n: 1,
                    o: Some(Point { n: 2 })
                }
            ),
            4
        );
    }
}

mod macros {
    use super::*;

    macro_rules! say {
        ($($all:tt)*) => { format!($($all)*) };
    }
    macro_rules! ignore {
        ($text:literal) => {
            true
        };
    }
    macro_rules! with {
        ($name:ident is $value:expr => $body:expr) => {{
            let $name = $value;
            $body
        }};
    }

    computon! {
        fn count(hits: &mut u32);
        fn make() -> (spare: u32) { 7 }

        workflow Formats(n: u32, w: usize, x: f32, r#type: &str, hits: &mut u32) =
            if format!("{n:w$}|{n:0w$}|{x:.w$}|{n:}<w$}") == "  5|005|0.500|5}}" { count }
            |> if format!("{{n}}\u{a0}{n}{w}", w = n + 1,) == "{n}\u{a0}56" { count }
            |> if format!(r#"{type:?}"#) == "\"t\"" { count }
            |> if { assert!(n > 0, "{n}"); assert_eq!("{n}".len(), w, "{x}"); true } { count };
        workflow Known(n: usize, list: Vec<usize>, hits: &mut u32) =
            if vec![list.len(); n] == [1, 1] { count }
            |> if matches!(list.first(), Some(&list) if list > n,) { count }
            |> if stringify!(list) == "list" { count };
        workflow Unknown(n: u32, list: Vec<u32>, hits: &mut u32) =
            if say!("{n}{list:?}") == "1[2]" { count }
            |> match say!("{list:?}").len() { 3 => count, _ => {} }
            |> if with!(n is n + list[0] => n == 3) { count }
            |> if serde_json::json!({ "all": list, "any": list.iter().any(|list| *list > n) })["any"] == true { count };
        workflow NoFormat = make |> if ignore!("{spare}") {};
    }

    #[test]
    fn a_format_string_names_values_in_each_of_its_parts() {
        assert_eq!(
            hits!(
                Formats,
                FormatsInput {
                    n: 5,
                    w: 3,
                    x: 0.5,
                    r#type: "t"
                }
            ),
            4
        );
    }

    #[test]
    fn the_standard_macros_have_their_own_grammar() {
        assert_eq!(
            hits!(
                Known,
                KnownInput {
                    n: 2,
                    list: vec![3]
                }
            ),
            3
        );
    }

    #[test]
    fn other_macros_find_their_values() {
        assert_eq!(
            hits!(
                Unknown,
                UnknownInput {
                    n: 1,
                    list: vec![2]
                }
            ),
            4
        );
    }

    #[test]
    fn a_string_for_an_unknown_macro_takes_no_output_away() {
        assert_eq!(NoFormat::run(NoFormatInput {}).spare, 7);
    }
}

mod heads {
    use super::*;

    pub struct State(u32);

    impl State {
        fn next_state(self) -> Option<u32> {
            Some(self.0)
        }

        fn drain_all(self) -> Vec<u32> {
            vec![self.0]
        }
    }

    pub struct Order {
        lines: Vec<u32>,
        table: Table,
    }

    pub struct Table(Vec<u32>);

    impl<'a> IntoIterator for &'a Table {
        type Item = &'a u32;
        type IntoIter = std::slice::Iter<'a, u32>;

        fn into_iter(self) -> Self::IntoIter {
            self.0.iter()
        }
    }

    computon! {
        fn add(line: u32, hits: &mut u32);
        fn risk() -> Result<(), String> { Ok(()) }
        fn fill(slot: &mut Option<u32>) { *slot = Some(5) }
        fn close(state: State) { let _ = state; }

        workflow Moves(state: State, hits: &mut u32) = match state.next_state() { Some(line) => add, None => {} };
        #[snapshot]
        workflow Loops(state: State, hits: &mut u32) =
            try { for line in state.drain_all() { add } |> risk } catch _ {};
        workflow Either(state: State, first: bool, hits: &mut u32) =
            if first { if let Some(line) = state.next_state() { add } } else { close };
        workflow Calls(state: State, first: bool, hits: &mut u32) = Either;
        workflow Drains(slot: Option<u32>, hits: &mut u32) = fill |> while let Some(line) = slot.take() { add };
        workflow Parts(order: &Order, hits: &mut u32) =
            for line in order.lines { add }
            |> for line in order.lines.into_iter().rev() { add }
            |> for line in order.table.into_iter() { add };
    }

    #[test]
    fn the_name_of_a_method_does_not_decide_whether_it_may_move() {
        assert_eq!(hits!(Moves, MovesInput { state: State(3) }), 3);
        assert_eq!(hits!(Loops, LoopsInput { state: State(3) }), 3);
        assert_eq!(
            hits!(
                Either,
                EitherInput {
                    state: State(3),
                    first: true
                }
            ),
            3
        );
        assert_eq!(
            hits!(
                Calls,
                CallsInput {
                    state: State(3),
                    first: true
                }
            ),
            3
        );
    }

    #[test]
    fn a_change_that_nothing_takes_back_reaches_the_next_round() {
        assert_eq!(hits!(Drains, DrainsInput { slot: None }), 5);
    }

    #[test]
    fn a_part_of_a_borrowed_value_is_cloned_or_else_borrowed() {
        let order = Order {
            lines: vec![1, 2],
            table: Table(vec![10]),
        };
        assert_eq!(hits!(Parts, PartsInput { order: &order }), 16);
    }
}

mod borrows {
    use super::*;

    #[derive(Clone, Copy, PartialEq)]
    pub struct Mode(u8);

    fn by_reference(id: &u32) -> bool {
        *id == 7
    }

    fn is_same<T: PartialEq>(first: T, second: T) -> bool {
        first == second
    }

    async fn is_ready() -> bool {
        tokio::task::yield_now().await;
        true
    }

    computon! {
        fn count(hits: &mut u32);

        workflow Numbers(id: &u32, set: HashSet<u32>, map: BTreeMap<u32, u8>, hits: &mut u32) =
            if set.contains(id) && map.contains_key(id) && [7].binary_search(id).is_ok() && (1..9).contains(id) { count }
            |> if map.get(id).is_some() && by_reference(id) && id > &6 { count }
            |> if u64::from(id) == 7 && Some(id) == Some(7) && is_same(id, 7) && 9.min(id) == 7 { count };
        workflow Explicit(mode: &Mode, hits: &mut u32) =
            if is_same::<Mode>(mode, Mode(1)) && is_same::<&Mode>(mode, &Mode(1)) { count };
        workflow Spawns(mode: Mode, n: u8, hits: &mut u32) =
            if std::thread::spawn(move || mode == Mode(n)).join().unwrap() { count };
        workflow Awaits(cell: Cell<u8>, hits: &mut u32) = if is_ready().await && cell.get() == 1 { count };
    }

    #[test]
    fn the_parameter_decides_whether_a_borrowed_number_is_a_reference() {
        let set = HashSet::from([7]);
        let map = BTreeMap::from([(7, 0)]);
        assert_eq!(
            hits!(
                Numbers,
                NumbersInput {
                    id: &7,
                    set: set,
                    map: map
                }
            ),
            3
        );
        assert_eq!(hits!(Explicit, ExplicitInput { mode: &Mode(1) }), 1);
    }

    #[test]
    fn a_move_closure_can_be_static() {
        assert_eq!(
            hits!(
                Spawns,
                SpawnsInput {
                    mode: Mode(1),
                    n: 1
                }
            ),
            1
        );
    }

    #[tokio::test]
    async fn a_value_that_is_read_after_an_await_need_not_be_sync() {
        let run = tokio::spawn(async {
            let mut hits = 0;
            Awaits::run(AwaitsInput {
                cell: Cell::new(1),
                hits: &mut hits,
            })
            .await;
            hits
        });
        assert_eq!(run.await.unwrap(), 1);
    }
}

#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod namesakes {
    use super::*;

    struct id;
    const limit: u8 = 0;

    macro_rules! workflow_with {
        ($condition:expr) => {
            computon! {
                fn count(hits: &mut u32);
                workflow Mixed(n: u32, hits: &mut u32) = if n > 0 && $condition { count };
            }
        };
    }
    workflow_with!(n == 1);

    computon! {
        fn count(hits: &mut u32);
        fn total(n: u32) -> u32 { n + 1 }

        workflow Items(id: String, limit: usize, hits: &mut u32) = if id.len() == limit { count };
        workflow Step(n: u32, hits: &mut u32) = total |> if total(total) == 3 { count };
        workflow Hides(text: &str, hits: &mut u32) = match text.len() { text if text == 2 => count, _ => {} };
        workflow Generated(x: String, x_0: String, hits: &mut u32) = if x < x_0 { count };
    }

    #[test]
    fn a_value_can_have_the_name_of_an_item_or_a_generated_variable() {
        assert_eq!(
            hits!(
                Items,
                ItemsInput {
                    id: "ab".into(),
                    limit: 2
                }
            ),
            1
        );
        assert_eq!(hits!(Step, StepInput { n: 1 }), 1);
        assert_eq!(
            hits!(
                Generated,
                GeneratedInput {
                    x: "a".into(),
                    x_0: "b".into()
                }
            ),
            1
        );
    }

    #[test]
    fn a_pattern_does_not_get_the_type_of_the_input_that_it_hides() {
        assert_eq!(hits!(Hides, HidesInput { text: "ab" }), 1);
    }

    #[test]
    fn a_macro_and_its_caller_name_the_same_value() {
        assert_eq!(hits!(Mixed, MixedInput { n: 1 }), 1);
    }
}
