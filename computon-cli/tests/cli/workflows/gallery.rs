//! Workflows of the size that services have, to look at as pictures.

computon::computon! {
    async fn validate(order: &Order) -> Result<(), Error>;
    async fn price(order: &Order) -> Result<(total: u64), Error>;
    async fn score_fraud(order: &Order) -> (risk: u8);
    #[undo(release)]
    async fn reserve(order: &Order) -> Result<(hold: Hold), Error>;
    async fn release(hold: &Hold);
    #[undo(refund)]
    #[retry(attempts = 3, backoff = 200ms)]
    async fn charge(order: &Order, total: u64) -> Result<(receipt: Receipt), Error>;
    async fn refund(receipt: &Receipt);
    #[undo(void_label)]
    async fn print_label(hold: &Hold) -> Result<(label: Label), Error>;
    async fn void_label(label: &Label);
    #[timeout(30s)]
    async fn ship(label: &Label) -> Result<(tracking: String), Error>;
    async fn email(receipt: &Receipt, tracking: &str) -> Result<(), Error>;
    async fn ask_manager(total: u64) -> (approved: bool);

    workflow Checkout(order: Order) -> Result<(tracking: String), Error> =
        validate
        |> (price | score_fraud)
        |> if risk > 80 { return Err(Error::Fraud(risk)) }
        |> reserve
        |> charge
        |> print_label
        |> ship
        |> try { email } catch _ {};

    #[allow(undo_gap)]
    workflow Wholesale(orders: Vec<Order>) -> Result<(trackings: Vec<String>), Error> =
        #[concurrent(4)] for order in orders {
            validate
            |> price
            |> if total > 100_000 { ask_manager |> if !approved { continue } }
            |> #[commit] (reserve |> charge |> print_label |> ship)
            |> audit(tracking) -> tracking
        } -> trackings;
    async fn audit(entry: String) -> (entry: String);
}

computon::computon! {
    async fn plan(trip: &Trip) -> Result<(route: Route), Error>;
    #[undo(cancel_flight)]
    #[uncancellable]
    async fn book_flight(route: &Route) -> Result<(seat: Seat), Error>;
    async fn cancel_flight(seat: &Seat);
    #[undo(cancel_hotel, if_started)]
    async fn book_hotel(route: &Route) -> Result<(room: Room), Error>;
    async fn cancel_hotel(route: &Route);
    #[undo(cancel_car)]
    #[uncancellable]
    async fn book_car(route: &Route) -> Result<(), Error>;
    async fn cancel_car(route: &Route);
    async fn find_coupon(trip: &Trip) -> (coupon: Option<Coupon>);
    async fn redeem(code: Coupon) -> Result<(), Error>;
    async fn pay(seat: &Seat, room: &Room) -> Result<(), Error>;
    async fn confirm(trip: &Trip);

    workflow Travel(trip: Trip) -> Result<(), Error> =
        plan
        |> (book_flight | book_hotel | if trip.needs_car { book_car })
        |> find_coupon
        |> if let Some(code) = coupon { redeem }
        |> #[retry(attempts = 2)] #[timeout(1m)] pay
        |> confirm;
}

computon::computon! {
    async fn build(commit: &str) -> Result<(image: Image), Error>;
    async fn start_db() -> Result<(db: Job), Error>;
    async fn poll_db(db: &Job) -> (db_ready: bool);
    async fn start_cache() -> Result<(cache: Job), Error>;
    async fn poll_cache(cache: &Job) -> (state: State);
    async fn migrate(db: &Job) -> Result<(), Error>;
    #[undo(roll_back)]
    async fn roll_out(image: &Image) -> Result<(), Error>;
    async fn roll_back();
    async fn smoke_test() -> Result<(), Error>;
    async fn announce(image: &Image);
    async fn shift_traffic(percent: u32) -> Result<(), Error>;
    async fn measure() -> (error_rate: f64);
    async fn lock() -> Result<(lease: Lease), Error>;
    async fn unlock(lease: &Lease);
    async fn page(err: Error);

    workflow Provision() -> Result<(), Error> =
        (start_db |> do { sleep(5s) |> poll_db } while (!db_ready) |> migrate)
        | (start_cache |> loop {
            poll_cache |> match state {
                State::Ready => break,
                State::Failed => throw Error::Cache,
                _ => sleep(2s),
            }
        });

    workflow Canary() -> Result<(), Error> =
        for percent in [5, 25, 100] {
            shift_traffic |> sleep(10m) |> measure
            |> if error_rate > 0.01 { return Err(Error::Unhealthy(error_rate)) }
        };

    workflow Release(commit: String) -> Result<(), Error> =
        build |> lock |> try {
            #[timeout(15m)] Provision |> roll_out |> smoke_test |> Canary |> announce
        } catch err: Error {
            page |> throw Error::Aborted
        } finally {
            unlock
        };
}

computon::computon! {
    async fn connect() -> Result<(conn: Conn), Error>;
    async fn disconnect(conn: &Conn);
    async fn download(url: &str) -> Result<(file: File), Error>;
    async fn download_mirror(url: &str) -> Result<(file: File), Error>;
    async fn unzip(file: File) -> Result<(rows: Vec<Row>), Error>;
    async fn begin(conn: &Conn) -> Result<(), Error>;
    async fn insert(conn: &Conn, row: &Row) -> Result<(), Error>;
    async fn update(conn: &Conn, row: &Row) -> Result<(), Error>;
    async fn quarantine(row: &Row);
    async fn finish(conn: &Conn) -> Result<(), Error>;
    async fn abort(conn: &Conn);
    async fn report();

    workflow Import(url: String) -> Result<(), Error> =
        connect |> try {
            try { #[retry(attempts = 3)] download } catch _ { download_mirror }
            |> unzip
            |> begin
            |> try {
                for row in rows {
                    try { insert }
                    catch Error::Duplicate { update }
                    catch Error::Invalid { quarantine }
                }
                |> finish
            } catch err { abort |> throw err }
        } finally { disconnect }
        |> report;
}

computon::computon! {
    async fn load(ticket: &Ticket) -> Result<(history: History), Error>;
    async fn search_docs(ticket: &Ticket) -> (docs: Docs);
    #[retry(attempts = 4, backoff = 1s, when = Error::is_busy)]
    async fn ask_model(history: &History, docs: &Docs) -> Result<(action: Action), Error>;
    async fn run_query(query: String) -> Result<(found: String), Error>;
    async fn remember(history: &mut History, found: String);
    async fn issue_credit(cents: u64) -> Result<(), Error>;
    async fn ask_human(ticket: &Ticket) -> Result<(), Error>;
    async fn moderate(text: &str) -> (is_safe: bool);
    async fn reply(text: String) -> Result<(), Error>;
    async fn escalate(ticket: &Ticket);

    workflow Agent(ticket: Ticket) -> Result<(), Error> =
        (load | search_docs)
        |> for _turn in 0..10 {
            ask_model |> match action {
                Action::Query(query) => run_query |> remember,
                Action::Credit(cents) if cents < 5000 => issue_credit,
                Action::Credit(_) => ask_human,
                Action::Answer(text) => moderate |> if is_safe { reply |> return },
                Action::GiveUp => break,
            }
        }
        |> escalate;
}

computon::computon! {
    async fn submit(claim: &Claim) -> Result<(amount: u64), Error>;
    async fn notify_lead(claim: &Claim);
    async fn wait_for_lead() -> (verdict: bool);
    async fn remind();
    async fn ask_finance(claim: &Claim) -> (verdict: bool);
    async fn auto_approve() -> (verdict: bool);
    #[undo(unbook)]
    async fn book(amount: u64) -> Result<(entry: Entry), Error>;
    async fn unbook(entry: &Entry);
    async fn transfer(amount: u64) -> Result<(), Error>;
    async fn tell(claim: &Claim);
    async fn archive(claim: &Claim);

    workflow Expense(claim: Claim) -> Result<(), Error> =
        submit
        |> if amount < 100 {
            auto_approve
        } else if amount < 5000 {
            notify_lead
            |> race(wait_for_lead, sleep(2d) |> remind |> sleep(1d) |> throw Error::NoAnswer)
        } else {
            ask_finance
        }
        |> if !verdict { tell |> return }
        |> #[retry(attempts = 3, backoff = 1m)] (book |> transfer)
        |> (tell | archive);
}

computon::computon! {
    async fn subscribe(topic: &str) -> Result<(events: Events), Error>;
    async fn decode(event: Event) -> Result<(lines: Vec<Line>), Error>;
    async fn look_up(sku: &str) -> Result<(stock: u32), Error>;
    #[undo(put_back)]
    async fn take(count: u32) -> Result<(), Error>;
    async fn put_back(count: u32);
    async fn log(text: &str);
    async fn flush(total: u32) -> Result<(), Error>;

    workflow Restock(topic: String) -> Result<(total: u32), Error> =
        subscribe
        |> let total: u32 = 0
        |> 'events: for await event in events {
            decode |> for line in lines {
                look_up(&line.sku)
                |> if stock < line.count { log("short") |> continue 'events }
                |> take(line.count)
                |> total += line.count
            }
        }
        |> (flush | if total == 0 { return Err(Error::Idle) });
}

computon::computon! {
    fn probe(upload: &Upload) -> Result<(media: Media), Error>;
    fn scan(upload: &Upload) -> Result<(), Error>;
    fn split(media: &Media) -> (chunks: Vec<Chunk>);
    fn encode(chunk: Chunk) -> Result<(piece: Piece), Error>;
    fn stitch(pieces: Vec<Piece>) -> (video: Video);
    fn extract_audio(media: &Media) -> (audio: Audio);
    fn transcribe(audio: Audio) -> Result<(captions: String), Error>;
    fn no_captions() -> (captions: String);
    fn thumbnail(media: &Media) -> (poster: Image);
    #[undo(delete)]
    fn store(video: Video, poster: Image) -> Result<(key: Key), Error>;
    fn delete(key: &Key);
    fn index(key: &Key, captions: String) -> Result<(), Error>;
    fn pending(key: &Key) -> (edges: Vec<Edge>);
    fn warm(edge: &Edge) -> (edges: Vec<Edge>);

    workflow Transcode(upload: Upload) -> Result<(key: Key), Error> =
        (scan | probe)
        |> (
            (split |> #[concurrent(8)] for chunk in chunks { encode } -> pieces |> stitch)
            | (extract_audio |> try { transcribe } catch _ { no_captions })
            | thumbnail
        )
        |> store
        |> index
        |> pending
        |> while let Some(edge) = edges.first() { warm };
}

computon::computon! {
    #[undo(delete_account)]
    async fn create_account(person: &Person) -> Result<(user: User), Error>;
    async fn delete_account(user: &User);
    async fn check_id(person: &Person) -> Result<(check: Check), Error>;
    async fn check_status(check: &Check) -> (is_done: bool);
    #[undo(revoke)]
    async fn grant(user: &User, role: Role) -> Result<(), Error>;
    async fn revoke(user: &User);
    async fn add_to_mail(user: &User) -> Result<(), Error>;
    async fn add_to_chat(user: &User) -> Result<(), Error>;
    async fn add_to_payroll(user: &User) -> Result<(), Error>;
    async fn add_to_calendar(user: &User) -> Result<(), Error>;
    async fn order_laptop(person: &Person) -> Result<(), Error>;
    async fn order_badge(person: &Person) -> Result<(), Error>;
    async fn welcome(user: &User);
    extern async workflow training::Enrol(user: &User) -> Result<(), Error>;

    workflow Onboard(person: Person, roles: Vec<Role>) -> Result<(), Error> =
        #[timeout(3d)] (check_id |> do { sleep(1h) |> check_status } while (!is_done))
        |> create_account
        |> for role in roles { grant }
        |> (add_to_mail | add_to_chat | add_to_payroll | add_to_calendar | order_laptop | order_badge)
        |> Enrol
        |> welcome;
}

computon::computon! {
    signal offer -> (amount: u64, bidder: User);
    signal withdrawal;
    signal payment -> (paid: u64);
    #[undo(unlist)]
    async fn list(lot: &Lot) -> Result<(listing: Listing), Error>;
    async fn unlist(listing: &Listing);
    async fn announce(listing: &Listing, amount: u64);
    async fn invoice(bidder: &User, amount: u64) -> Result<(), Error>;
    async fn remind(bidder: &User);
    async fn pay_seller(lot: &Lot, paid: u64) -> Result<(), Error>;
    async fn hand_over(lot: &Lot, bidder: &User) -> Result<(), Error>;

    #[status(amount)]
    workflow Auction(lot: Lot) -> Result<(), Error> =
        list
        |> do {
            race(#[timeout(7d)] offer, withdrawal |> throw Error::Withdrawn) |> announce
        } while (amount < lot.reserve)
        |> invoice
        |> #[retry(attempts = 3)] (remind |> #[timeout(2d)] payment)
        |> (pay_seller | hand_over);
}
