//! Conditions and loops. The player decides what only Rust could evaluate.

use computon_lang::plan::{Branch, For, LabelId, Node, Test, literals};
use computon_lang::rules::EventKind;

use super::Move;
use super::nodes::{Around, Player, Way};
use super::table::Wait;

impl<'a> Player<'a> {
    pub async fn branch(self, branch: &'a Branch, around: Around) -> Way {
        let mut moves = Vec::new();
        for (index, (test, arm)) in branch.arms.iter().enumerate() {
            let keyword = branch.keyword.unwrap_or("while");
            let label = match test {
                Test::Open => format!(
                    "take {}",
                    self.first_step(arm).as_deref().unwrap_or("nothing")
                ),
                _ if index > 0 && keyword == "while" => "leave the loop".to_owned(),
                _ if index > 0 && keyword == "catch" => "any other error".to_owned(),
                Test::Else => "else".to_owned(),
                Test::If(code, _) if index > 0 => format!("else if {}", code.code.text),
                Test::If(code, _) => format!("{keyword} {}", code.code.text),
                Test::Pattern {
                    pattern,
                    guard: None,
                    ..
                } => format!("{keyword} {}", pattern.text),
                Test::Pattern {
                    pattern,
                    guard: Some((guard, _)),
                    ..
                } => {
                    format!("{keyword} {} if {}", pattern.text, guard.code.text)
                }
            };
            moves.push(Move::new(EventKind::Takes(index), label, Some(branch.site)));
        }
        let taken = self.table.decide(moves).await;
        self.node(&branch.arms[taken].1, around).await
    }

    fn first_step(self, node: &Node) -> Option<String> {
        let inside = || {
            node.parts()
                .into_iter()
                .find_map(|part| self.first_step(part))
        };
        self.name_of(node).or_else(inside)
    }

    pub async fn repeat(self, top: LabelId, body: &'a Node, around: Around) -> Way {
        loop {
            // Unlike this, a `for` notices a cancellation only at its next step.
            if around.is_cancelled() {
                return Way::Cancelled;
            }
            let way = self.round(top, body, &around).await;
            if way != Way::Next {
                return way;
            }
        }
    }

    /// One round of a loop, which ends with `Next` if another may follow.
    pub async fn round(self, top: LabelId, body: &'a Node, around: &Around) -> Way {
        let asked = self.table.asked();
        let way = self.node(body, around.clone()).await;
        if way != Way::To(top) {
            return way;
        }
        // Without a question in it, the loop would never give the player a turn.
        if self.table.asked() == asked {
            self.table
                .decide(vec![Move::new(EventKind::GoesOn, "next round", None)])
                .await;
        }
        Way::Next
    }

    /// Whether a `for` has another item after so many, unless it is cancelled while it waits.
    pub async fn has_item(
        self,
        each: &For,
        taken: u64,
        wait: Wait,
        around: &Around,
    ) -> Option<bool> {
        if let Some(count) = literals::items(&each.subject) {
            return Some(taken < count);
        }
        let item = &each.pattern.text;
        let labels = [format!("next {item}"), format!("no more {item}")];
        let moves =
            [0, 1].map(|arm| Move::new(EventKind::Takes(arm), &labels[arm], Some(each.site)));
        let answer = self.table.ask(moves.into(), wait, || {
            each.is_stream && around.is_cancelled()
        });
        Some(answer.await? == 0)
    }

    pub async fn for_each(self, each: &'a For, around: Around) -> Way {
        if let Some(limit) = each.limit.as_ref().filter(|_| !each.is_sequential) {
            // One at a time is what any limit allows.
            let limit = literals::count(limit).unwrap_or(1);
            return self.items(each, limit, around).await;
        }
        let top = self.tables.edges[each.entry].label;
        let exit = self.tables.edges[each.exit].label;
        let mut taken = 0;
        let wait = if each.is_stream {
            Wait::Step
        } else {
            Wait::Holding
        };
        loop {
            match self.has_item(each, taken, wait, &around).await {
                Some(true) => taken += 1,
                Some(false) => break,
                None => return Way::Cancelled,
            }
            match self.round(top, &each.body, &around).await {
                Way::Next => {}
                Way::To(label) if label == exit => break,
                way => return way,
            }
        }
        Way::Next
    }
}
