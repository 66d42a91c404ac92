//! The forms that cancel: sides, concurrent items, races and timeouts.
//!
//! Each raises a flag, and then waits until all that it has started has ended.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use computon_lang::plan::{self, EdgeId, For, LabelId, Node};
use computon_lang::rules::EventKind;

use super::Move;
use super::crowd::Crowd;
use super::nodes::{Around, Cause, Flag, Player, Way};
use super::table::Wait;

/// How some sides have ended so far.
struct Verdict {
    way: Way,
    flag: Flag,
}

impl Verdict {
    fn new() -> Self {
        Self {
            way: Way::Next,
            flag: Flag::default(),
        }
    }

    /// No jump leaves a side, so one that goes to a label has failed. The first failure counts.
    fn note(&mut self, way: Way) {
        if matches!(way, Way::To(_)) {
            self.flag.set(Some(Cause::Failure));
        }
        if way != Way::Next && !matches!(self.way, Way::To(_)) {
            self.way = way;
        }
    }
}

impl<'a> Player<'a> {
    pub async fn sides(self, sides: &'a [Node], around: Around) -> Way {
        let mut verdict = Verdict::new();
        let mut crowd = Crowd::new(self.table);
        for side in sides {
            crowd.add(self.node(side, around.under(&verdict.flag)));
        }
        while let Some((_, way)) = crowd.next().await {
            verdict.note(way);
        }
        verdict.way
    }

    pub async fn items(self, each: &'a For, limit: u64, around: Around) -> Way {
        let top = self.tables.edges[each.entry].label;
        let mut verdict = Verdict::new();
        let inside = around.under(&verdict.flag);
        let mut crowd = Crowd::new(self.table);
        let mut taken = 0;
        let mut has_more = true;
        // A literal range and limit could ask for more items than a player can tell apart.
        let limit = limit.min(64) as usize;
        loop {
            while has_more && crowd.len() < limit && !inside.is_cancelled() {
                has_more = self.has_item(each, taken, Wait::Holding, &inside).await == Some(true);
                if has_more {
                    taken += 1;
                    let inside = inside.clone();
                    crowd.add(Box::pin(async move {
                        self.round(top, &each.body, &inside).await
                    }));
                }
            }
            let Some((_, way)) = crowd.next().await else {
                break;
            };
            verdict.note(way);
        }
        if has_more {
            verdict.note(Way::Cancelled);
        }
        verdict.way
    }

    pub async fn race(self, arms: &'a [(Node, Option<EdgeId>)], around: Around) -> Way {
        let mut verdict = Verdict::new();
        let mut crowd = Crowd::new(self.table);
        for (side, _) in arms {
            crowd.add(self.node(side, around.under(&verdict.flag)));
        }
        let mut is_won = false;
        while let Some((_, way)) = crowd.next().await {
            match way {
                Way::Next if verdict.flag.get().is_none() => {
                    is_won = true;
                    verdict.flag.set(Some(Cause::LostRace));
                }
                Way::To(_) => verdict.note(way),
                Way::Next | Way::Cancelled => {}
            }
        }
        if !is_won {
            verdict.note(Way::Cancelled);
        }
        verdict.way
    }

    pub async fn timeout(
        self,
        limit: &plan::Wait,
        body: &'a Node,
        failure: LabelId,
        around: Around,
    ) -> Way {
        let length = &limit.code.code.text;
        let label = match self.name_of(body) {
            Some(name) => format!("{name} times out"),
            None => format!("time is up after {length}"),
        };
        let moves = vec![Move::new(
            EventKind::TimesOut,
            label,
            body.call().map(|call| call.site),
        )];
        let flag = Flag::default();
        let mut body = self.node(body, around.under(&flag));
        let mut timer = pin!(self.table.ask(moves, Wait::Timer(limit.literal), || false));
        let way = poll_fn(|context| {
            let way = body.as_mut().poll(context);
            let is_running = way.is_pending() && flag.get().is_none() && !self.table.is_held();
            if is_running && timer.as_mut().poll(context) == Poll::Ready(Some(0)) {
                flag.set(Some(Cause::Failure));
            }
            way
        })
        .await;
        if flag.get().is_some() {
            Way::To(failure)
        } else {
            way
        }
    }
}
