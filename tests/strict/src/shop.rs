//! Public workflows that use most of the language.

use super::computon;

/// Where the money comes from.
pub trait Bank {
    /// Takes an amount, and gives a receipt.
    ///
    /// # Errors
    /// If the amount is too large.
    fn charge(&self, total: u32) -> Result<u32, String>;
}

const LIMIT: u32 = 100;

computon! {
    context impl Bank;

    /// A price in cents.
    pub type Cents = u32;

    /// Adds up the prices.
    pub fn total(prices: &[Cents]) -> Cents { prices.iter().sum() }
    /// Takes a tenth off.
    pub async fn discount(&self, total: Cents) -> (total: Cents) { total - total / 10 }
    #[retry(attempts = 2)]
    #[undo(refund)]
    fn charge(&self, total: Cents) -> Result<(receipt: u32), String>;
    fn refund(receipt: &u32) { assert!(*receipt > 0); }
    fn count(prices: &[Cents]) -> (lines: usize) { prices.len() }
    fn label(price: &Cents) -> String { format!("{price}c") }
    fn apologise(err: String) -> (receipt: u32) { u32::from(err.is_empty()) }

    /// Sums and counts side by side.
    #[derive(Debug, PartialEq)]
    pub workflow Summary(prices: &[Cents]) -> (total: Cents, lines: usize) = total | count;

    /// Pays for some things.
    #[derive(Debug, PartialEq)]
    pub workflow Checkout(prices: Vec<Cents>) -> Result<(receipt: u32, lines: usize, labels: Vec<String>), String> =
        Summary
        |> while total > LIMIT { discount }
        |> #[concurrent(2)] for price in &prices { label } -> labels
        |> try { charge } catch err { apologise };
}

computon! {
    fn double(n: u32) -> (n: u32) { 2 * n }
    fn start(seed: u32) -> (n: u32) { seed }
    fn end(n: u32) -> (result: u32) { n }

    /// Doubles until it has three digits.
    #[derive(Debug)]
    pub workflow Grow = net { start: begin -> round; double: round -> round if n < 100; end: round -> done; };
}

const TRIES: usize = 2;

computon! {
    /// Puts a seat on the list.
    ///
    /// # Errors
    /// If it is there already.
    #[in_place]
    #[retry(attempts = TRIES)]
    #[undo(unbook)]
    pub fn book(seats: &mut Vec<u32>, seat: &u32) -> Result<(), u32> {
        if seats.contains(seat) { return Err(*seat) }
        seats.push(*seat);
        Ok(())
    }
    fn unbook(seats: &mut Vec<u32>) { seats.pop(); }

    /// Books the first two seats of some rows.
    #[derive(Debug)]
    pub workflow BookRows(seats: &mut Vec<u32>, rows: Vec<u32>) -> Result<(booked: u32), u32> =
        let booked = 0
        |> 'rows: while let Some(row) = rows.pop() {
            for place in 1.. { if place > 2 { continue 'rows } |> book(seat = 10 * row + place) |> booked += 1 }
        };
}

computon! {
    use workflow BookRows(seats: &mut Vec<u32>, rows: Vec<u32>) -> Result<(booked: u32), u32>;

    /// Books the first row.
    #[derive(Debug)]
    pub workflow BookFront(seats: &mut Vec<u32>) -> Result<(booked: u32), u32> = BookRows(rows = vec![1]);
}
