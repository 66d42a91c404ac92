//! Conditions and loops. The player decides what only Rust could evaluate.

use computon_lang::plan::{Branch, For, LabelId, Node, Subject, Test};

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
            moves.push(Move::new(label, Some(branch.site)));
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
            let way = self.round(top, body, &around).await;
            if way != Way::Next {
                return way;
            }
        }
    }

    /// One round of a loop, which ends with `Next` if another may follow.
    pub async fn round(self, top: LabelId, body: &'a Node, around: &Around) -> Way {
        if around.is_cancelled() {
            return Way::Cancelled;
        }
        let asked = self.table.asked();
        let way = self.node(body, around.clone()).await;
        if way != Way::To(top) {
            return way;
        }
        // Without a question in it, the loop would never give the player a turn.
        if self.table.asked() == asked {
            self.table.decide(vec![Move::new("next round", None)]).await;
        }
        Way::Next
    }

    /// Whether a `for` has another item after so many, unless it is cancelled while it waits.
    pub async fn has_item(
        self,
        each: &For,
        taken: u128,
        wait: Wait,
        around: &Around,
    ) -> Option<bool> {
        if let Some(count) = literal_count(&each.subject) {
            return Some(taken < count);
        }
        let item = &each.pattern.text;
        let labels = [format!("next {item}"), format!("no more {item}")];
        let moves = labels.map(|label| Move::new(label, Some(each.site)));
        let answer = self.table.ask(moves.into(), wait, || {
            each.is_stream && around.is_cancelled()
        });
        Some(answer.await? == 0)
    }

    pub async fn for_each(self, each: &'a For, around: Around) -> Way {
        if let Some(limit) = each.limit.as_ref().filter(|_| !each.is_sequential) {
            // One at a time is what any limit allows.
            let limit = number(&limit.code.text).unwrap_or(1).max(1);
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

/// The value of a decimal literal, such as `1_000` or `3u8`.
pub fn number(text: &str) -> Option<u128> {
    let text = text.trim().replace('_', "");
    let (digits, suffix) = text.split_at(text.find(['u', 'i']).unwrap_or(text.len()));
    let is_type = |size: &str| matches!(size, "8" | "16" | "32" | "64" | "128" | "size");
    if !suffix.is_empty() && !is_type(&suffix[1..]) {
        return None;
    }
    digits.parse().ok()
}

/// The number of items in a range or an array of literal numbers.
fn literal_count(subject: &Subject) -> Option<u128> {
    let text = &subject.inline()?.code.text;
    if let Some(items) = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
        let numbers: Option<Vec<_>> = items.split_terminator(',').map(number).collect();
        return Some(numbers?.len() as u128);
    }
    let (start, end) = text.split_once("..")?;
    let end = match end.strip_prefix('=') {
        Some(last) => number(last)?.checked_add(1)?,
        None => number(end)?,
    };
    Some(end.saturating_sub(number(start)?))
}
