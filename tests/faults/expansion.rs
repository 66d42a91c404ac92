//! Programs whose generated code once mixed up names, or demanded more than they need.

mod generated_names_differ {
    computon::computon! {
        fn id(n: u32) -> (r: u32) { n }
        workflow Both(x1: u32, x: u32) -> (a: u32, b: u32) =
            id(x1) -> a | id(x1) -> b
            | id(x) -> _0 | id(x) -> _1 | id(x) -> _2 | id(x) -> _3 | id(x) -> _4 | id(x) -> _5
            | id(x) -> _6 | id(x) -> _7 | id(x) -> _8 | id(x) -> _9 | id(x) -> _10;
    }

    #[test]
    fn although_one_name_is_another_and_a_digit() {
        let BothOutput { a, b } = Both::run(BothInput { x1: 111, x: 7 });
        assert_eq!([a, b], [111, 111]);
    }
}

mod heads_need_no_clone {
    pub struct Connection(Vec<usize>);

    impl Connection {
        fn pending(&self) -> usize {
            2 - self.0.len()
        }
    }

    computon::computon! {
        fn bump(cells: &mut [u32], i: usize) { cells[i] += 1 }
        fn send(connection: &mut Connection, i: usize) { connection.0.push(i) }
        workflow Bump(cells: &mut [u32]) = for i in 0..cells.len() { bump };
        workflow Flush(connection: &mut Connection) = for i in 0..connection.pending() { send };
    }

    #[test]
    fn of_what_their_loop_changes() {
        let cells = &mut [1, 5];
        Bump::run(BumpInput { cells });
        assert_eq!(*cells, [2, 6]);
        let connection = &mut Connection(Vec::new());
        Flush::run(FlushInput { connection });
        assert_eq!(connection.0, [0, 1]);
    }
}

mod undo_of_a_borrowed_item {
    use std::cell::RefCell;

    computon::computon! {
        context RefCell<Vec<String>>;
        fn load() -> (skus: Vec<String>) { vec!["a".into(), "b".into()] }
        #[undo(release)]
        fn reserve(sku: &str) { let _ = sku; }
        fn release(&self, sku: &str) { self.borrow_mut().push(sku.to_owned()) }
        fn charge() -> Result<(), u8> { Err(1) }
        workflow Order() -> Result<(), u8> = load |> for sku in skus.iter() { reserve } |> charge;
    }

    #[test]
    fn outlives_the_list() {
        let released = RefCell::default();
        assert!(Order::run(&released, OrderInput {}).is_err());
        assert_eq!(released.take(), ["b", "a"]);
    }
}

mod unit_structs_in_scope {
    #![allow(non_camel_case_types, dead_code)]

    struct key;
    struct value;

    computon::computon! {
        fn parse(text: &str) -> Result<u8, std::num::ParseIntError> { text.parse() }
        workflow Read = parse;
    }

    #[test]
    fn are_not_taken_for_generated_variables() {
        assert_eq!(Read::run(ReadInput { text: "7".into() }).unwrap().parse, 7);
    }
}
