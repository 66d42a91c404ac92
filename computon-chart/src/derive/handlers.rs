//! `try`. Its handlers lie among the blocks of its plan, and a `finally` once for each way out.

use std::ops::Range;

use computon_lang::Loc;
use computon_lang::plan::{Caption, Node};
use computon_lang::syntax::{Catch, Expr, ExprKind};

use super::Deriver;
use crate::chart::{Form, Handler, Part, Try};

pub struct Handlers<'a> {
    written_catches: &'a [Catch],
    written_finally: Option<&'a Expr>,
    catches: Vec<Handler>,
    /// The first copy, with the points of its mentions.
    finally: Option<(Handler, Range<usize>)>,
}

impl<'a> Deriver<'a> {
    pub(super) fn try_or_handler(
        &mut self,
        caption: &Caption,
        body: &'a Node,
        at: Loc,
        row: &mut Vec<Part>,
    ) {
        // A handler's group has the serial of its body. While that is walked its `try` is out of
        // sight, since the body may be a `try` with that very serial.
        let mut outer = self.handlers.take();
        let is_this = |expression: &Expr| expression.serial == caption.serial;
        if let Some(found) = &mut outer
            && let Some(catch) = found.written_catches.iter().find(|it| is_this(&it.body))
        {
            found.catches.push(self.catch(catch, body));
        } else if let Some(found) = &mut outer
            && found.written_finally.is_some_and(is_this)
        {
            self.finally(found, body, at);
        } else {
            row.extend(self.attempt(caption, body));
        }
        self.handlers = outer;
    }

    fn attempt(&mut self, caption: &Caption, body: &'a Node) -> Option<Part> {
        let written = *self.script.expressions.get(&caption.serial)?;
        let ExprKind::Try {
            catches, finally, ..
        } = &written.kind
        else {
            return None;
        };
        self.handlers = Some(Handlers {
            written_catches: catches,
            written_finally: finally.as_deref(),
            catches: Vec::new(),
            finally: None,
        });
        let body = self.row(body);
        let found = self.handlers.take()?;
        let attempt = Try {
            body,
            catches: found.catches,
            finally: found.finally.map(|(handler, _)| handler),
        };
        Some(self.part("try", Form::Try(attempt), written.keyword))
    }

    fn catch(&mut self, catch: &Catch, body: &'a Node) -> Handler {
        let filter = catch.filter.as_ref().map(|filter| match &filter.guard {
            Some(guard) => format!("{} if {}", filter.pattern.text, guard.text),
            None => filter.pattern.text.clone(),
        });
        let title = match (&filter, &catch.name) {
            (Some(filter), _) => format!("catch {filter}"),
            (None, Some(name)) => format!("catch {name}"),
            (None, None) => "catch _".to_owned(),
        };
        Handler {
            id: self.new_id(catch.at),
            title,
            filter,
            body: self.row(body),
        }
    }

    fn finally(&mut self, found: &mut Handlers, body: &'a Node, at: Loc) {
        let first_point = self.data.next_point();
        let body = self.row(body);
        let points = first_point..self.data.next_point();
        if let Some((_, shown)) = &found.finally {
            for (shown, copy) in shown.clone().zip(points) {
                self.data.stand_for(shown, copy);
            }
            return;
        }
        let handler = Handler {
            id: self.new_id(at),
            title: "finally".to_owned(),
            filter: None,
            body,
        };
        found.finally = Some((handler, points));
    }
}
