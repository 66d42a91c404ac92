// One workflow for each way in which control can flow. The manual's pictures are drawn from these.

computon! {
    fn total(order: &Order) -> Money;
    async fn reserve(order: &Order) -> Result<(hold: Hold), ShopError>;
    async fn approve(total: &Money) -> Result<(), ShopError>;
    #[retry(attempts = 3, backoff = 200ms)]
    async fn charge(total: Money) -> Result<(receipt: Receipt), ShopError>;
    async fn ship(order: Order, hold: Hold) -> Result<(parcel: Parcel), ShopError>;

    workflow Checkout(order: Order) -> Result<(receipt: Receipt, parcel: Parcel), ShopError> =
        (reserve | total) |> if total > LIMIT { approve } |> charge |> ship;
}

computon! {
    #[uncancellable]
    #[undo(unfly)]
    async fn fly(trip: &Trip) -> Result<(flight: Flight), Oops>;
    async fn unfly(flight: &Flight);
    #[uncancellable]
    #[undo(unstay)]
    async fn stay(trip: &Trip) -> Result<(room: Room), Oops>;
    async fn unstay(room: &Room);
    #[undo(refund)]
    async fn pay(flight: &Flight, room: &Room) -> Result<(receipt: Receipt), Oops>;
    async fn refund(receipt: &Receipt);
    async fn check() -> Result<(), Oops>;
    async fn confirm(receipt: &Receipt) -> Result<(), Oops>;

    workflow Saga(trip: Trip) -> Result<(), Oops> = (fly | stay) |> pay |> confirm;
    workflow Nested(trip: Trip) -> Result<(), Oops> = try { fly |> check } catch _err { } |> check;
}

computon! {
    async fn open(path: &str) -> (file: File);
    async fn read(file: &File) -> Result<(text: String), Oops>;
    fn parse(text: String) -> Result<(config: Config), Oops>;
    fn defaults(err: Oops) -> (config: Config);
    async fn close(file: File);

    workflow Load(path: String) -> (config: Config) =
        open |> try { read |> parse } catch err { defaults } finally { close };
}

computon! {
    async fn submit(job: Job) -> (id: Id);
    async fn poll(id: &Id) -> (status: Status);
    async fn fetch(id: Id) -> (report: Report);

    workflow Poll(job: Job) -> (report: Report) =
        submit |> loop { poll |> match status { Done => break, Busy => sleep(5s) } } |> fetch;
}

computon! {
    async fn probe(url: &Url) -> (code: u16);
    fn summarise(codes: Vec<u16>) -> (report: Report);

    workflow Links(urls: Vec<Url>) -> (report: Report) =
        #[concurrent(8)] for url in urls { probe } -> codes |> summarise;
}

computon! {
    async fn primary(key: &Key) -> Result<(value: Value), Oops>;
    async fn replica(key: &Key) -> Result<(value: Value), Oops>;
    async fn store(value: &Value) -> Result<(), Oops>;
    async fn warn(err: Oops);

    workflow Hedge(key: Key) -> Result<(value: Value), Oops> = race(primary, sleep(50ms) |> replica) |> store;
    workflow Persist(key: Key) =
        try { #[retry(attempts = 3)] #[timeout(5s)] (primary |> store) } catch err: Oops { warn };
    workflow Insist(key: Key) -> Result<(), Oops> = #[retry(attempts = 3)] #[timeout(5s)] (primary |> store);
}

computon! {
    fn a();
    fn b();
    fn c();
    fn d();

    workflow Crossed = net {
        fork: start -> left, right;
        a: left -> a_done, a_also;
        b: right -> b_done;
        c: a_done -> c_done;
        d: a_also, b_done -> d_done;
        join: c_done, d_done -> end;
    };
}
