//! Futures that run beside each other.

use std::future::poll_fn;
use std::task::Poll;

use super::nodes::{Playing, Way};
use super::table::Table;

pub struct Crowd<'a> {
    table: &'a Table,
    /// Each with the number under which it was added.
    members: Vec<(usize, Playing<'a>)>,
    added: usize,
    /// Where the next poll starts. A member that holds the task goes on before any other does.
    turn: usize,
}

impl<'a> Crowd<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            members: Vec::new(),
            added: 0,
            turn: 0,
        }
    }

    pub fn add(&mut self, member: Playing<'a>) {
        self.members.push((self.added, member));
        self.added += 1;
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The next member to end, and how it did. There is none once all have.
    pub async fn next(&mut self) -> Option<(usize, Way)> {
        poll_fn(|context| {
            if self.members.is_empty() {
                return Poll::Ready(None);
            }
            let first = self.turn;
            while let Some((number, member)) = self.members.get_mut(self.turn) {
                if let Poll::Ready(way) = member.as_mut().poll(context) {
                    let number = *number;
                    drop(self.members.remove(self.turn));
                    self.table.note_change();
                    return Poll::Ready(Some((number, way)));
                }
                if self.table.is_held() {
                    return Poll::Pending;
                }
                self.turn += 1;
            }
            self.turn = 0;
            // Those before the first have yet to put their questions.
            if first > 0 {
                self.table.note_change();
            }
            Poll::Pending
        })
        .await
    }
}
