computon::computon! {
    fn a() {}
    fn b() {}
    fn pair(x: u8, y: u8) { let _ = (x, y); }

    workflow Mixed = a >> b | a;
    workflow Dangling = a >> ;
    workflow NoOperator = a b;
    workflow Question = a? |> b;
    workflow Statements = if true { a; b };
    workflow Arity = head(a, b);
    workflow Renamed = pair(x, y, z);
    workflow Borrowed = pair(x: 1);
    workflow Path = steps::a;
    workflow NoBraces = if true a;
    workflow Condition = if 1 + { a };
    workflow Handler = try { a };
    workflow Stray = a |> break;
    workflow Value = a |> return 1;
    workflow Unit = sleep(5);
    workflow Net = net { a start -> end; };
}

fn main() {}
