//! Durable workflows for the plain Rust that a shape covers: conditions, patterns and types.
//!
//! A shape hashes these token by token, so even a trailing comma or an `r#` is here on purpose.
//! Don't edit the blocks.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use computon::computon;
use serde::{Deserialize, Serialize};

use crate::lab::{Lab, Trouble};

const LIMIT: u32 = 10;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x: u32,
    pub y: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Figure {
    Square { side: u32 },
    Line(Point, Point),
    Empty,
}

fn is_origin(point: Point) -> bool {
    point == Point { x: 0, y: 0 }
}

fn r#try(n: u32) -> bool {
    n > 0
}

async fn is_ready() -> bool {
    true
}

fn declared(n: u32) -> u32 {
    n + 1
}

macro_rules! twice {
    ($n:expr) => {
        2 * $n
    };
}

computon! {
    context Lab;

    type Table<T> = BTreeMap<u8, T>;

    fn yes() {}
    fn no() {}
    fn see(side: &u32) { let _ = side; }
    fn r#move(r#type: &str) -> (r#ref: usize) { r#type.len() }
    fn declared(n: u32) -> u32;
    fn aliased(declared: u32) -> (n: u32) = self::declared;
    fn describe(text: &str, bytes: &[u8], path: &Path, table: &Table<Vec<u32>>) -> String {
        format!("{text} {bytes:?} {} {table:?}", path.display())
    }
    fn extremes(big: u128, pair: (i8, [f64; 2])) -> (big: u128, real: std::option::Option<f64>) {
        (big - 1, Some(pair.1[0] / 3.0))
    }

    #[durable]
    pub workflow Closures(n: u32, all: Vec<u32>) =
        if all.iter().any(|n| *n == 7) && all.iter().all(|&other| other != n) { yes } else { no }
        |> if all.iter().fold(0, |sum: u32, item| -> u32 { sum + item }) > n { yes } else { no }
        |> if all.iter().map(move |item| item + 1).sum::<u32>() <= self::LIMIT || n >> 1 == 0 {
            yes
        };
    #[durable]
    pub workflow Blocks(name: String, limit: Option<u32>, n: u32) =
        if { let name = name.trim(); name.is_empty() } { yes } else { no }
        |> if (if let Some(limit) = limit { limit > 1 } else { limit.is_none() }) { yes }
        |> if match limit { Some(n) if n > 1 => n < 9, _ => n == 0 } { yes } else { no }
        |> if is_ready().await && (n as f64) < 1.5e0 && [1_u32, 0x2].contains(&n) { yes }
        |> if name.starts_with('\'') || name == r#"a"b"# || name.as_bytes() == b"\n" { no };
    #[durable]
    pub workflow Formats(n: u32, name: String) -> Result<(), Trouble> =
        if format!("{n}") == "1" { yes } else { no }
        |> if format!("{{{name:>3}}} {}", n + 1,).len() > 3 { yes } else { no }
        |> if format!("{n}{m}", m = n * 2).is_empty() { no }
        |> return Err(Trouble::Text(format!("{name} is {n:02}")),);
    #[durable]
    pub workflow Macros(n: u32, all: Vec<u32>) =
        if matches!(all.first(), Some(first) if *first > n) { yes } else { no }
        |> if all == vec![n, 2,] || twice!(n) > LIMIT || std::matches!(n, 1 | 3) { yes } else { no }
        |> if stringify!(word).len() == 4 { yes };
    #[durable]
    pub workflow RawNames(r#type: String, r#plain: u32) -> (r#ref: usize, r#in: usize) =
        r#move
        |> r#move(r#type) -> r#in
        |> if r#ref > 1 && r#try(r#plain) && r#type.chars().any(|r#fn| r#fn == 'g') { yes }
        |> for r#loop in 0..plain { see(r#loop) };
    #[durable]
    pub workflow Structs(x: u32, y: u32, point: Point, n: u32) -> Result<(), Trouble> =
        if is_origin(Point { x, y }) { yes } else { no }
        |> if (Point { x: y, ..point.clone() }).x == point.y { yes } else { no }
        |> return Err(Trouble::TooBig { n });
    #[durable]
    pub workflow Bindings(figures: Vec<Figure>, table: Table<u32>) =
        for figure in figures {
            match &figure {
                Figure::Square { side } if *side > LIMIT => see,
                Figure::Line(Point { x: side @ 1..=9, .. }, _) => { see },
                | Figure::Empty | Figure::Square { .. } => no,
                _ => {},
            }
        }
        |> for (_, side) in &table { see }
        |> match (table.len(), "a") { (1, "a" | "b") => yes, _ => no };
    #[durable]
    pub workflow Types(
        text: String,
        bytes: Vec<u8>,
        path: PathBuf,
        table: Table<Vec<u32>>,
        big: u128,
        pair: (i8, [f64; 2]),
        n: u32,
    ) -> (describe: String, big: u128, real: Option<f64>, n: u32) =
        describe |> extremes |> declared |> aliased;
}

/// Each fragment reaches `computon!` in an invisible group, which a shape may or may not count.
macro_rules! fragments {
    ($step:ident, $ty:ty, $limit:expr, $start:expr, $flow:expr, $tries:literal, $pattern:pat) => {
        computon! {
            context Lab;

            fn $step(n: $ty) -> Result<(n: $ty), Trouble> { Ok(n + 1) }
            fn idle() {}

            #[durable]
            pub workflow Fragments(n: $ty) -> Result<(n: $ty), Trouble> =
                while n * 2 < $limit * 2 + $start { #[retry(attempts = $tries)] $step }
                |> $flow
                |> match n { $pattern => idle, _ => {} };
        }
    };
}

fragments!(grow, u32, 1 + 1, LIMIT, idle >> idle, 2, 0..=7);
