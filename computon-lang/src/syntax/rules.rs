//! The rules in `#[prove(…)]`.

use std::fmt;

use proc_macro2::Group;

use super::cursor::{Cursor, Token, place, split_commas, stream, tokens};
use super::vocabulary::VERBS;
use super::{ItemKind, Name, Parsed, Parser, syntax, unsupported};
use crate::{Loc, wording};

const USAGE: &str = "a rule is `a before b`, `a leads_to b or c`, `a at_most 3` or `within 90s`";

#[derive(Debug)]
pub struct Rule {
    pub at: Loc,
    pub claim: Claim,
}

#[derive(Debug)]
pub enum Claim {
    Before(Name, Name),
    LeadsTo(Name, Vec<Name>),
    AtMost(Name, u64),
    /// With the limit as it was written.
    Within(std::time::Duration, String),
}

impl Rule {
    /// The steps and workflows that it is about, as written.
    pub fn names(&self) -> Vec<&Name> {
        match &self.claim {
            Claim::Before(first, then) => vec![first, then],
            Claim::LeadsTo(cause, answers) => std::iter::once(cause).chain(answers).collect(),
            Claim::AtMost(step, _) => vec![step],
            Claim::Within(..) => Vec::new(),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.claim {
            Claim::Before(first, then) => write!(f, "{first} before {then}"),
            Claim::LeadsTo(cause, answers) => {
                let answers: Vec<_> = answers.iter().map(Name::to_string).collect();
                write!(f, "{cause} leads_to {}", answers.join(" or "))
            }
            Claim::AtMost(step, most) => write!(f, "{step} at_most {most}"),
            Claim::Within(_, limit) => write!(f, "within {limit}"),
        }
    }
}

impl Parser {
    /// The rules in the parentheses of the `#[prove]` at a place.
    pub(super) fn rules(
        &mut self,
        list: Option<&Group>,
        at: Loc,
        kind: &ItemKind,
    ) -> Parsed<Vec<Rule>> {
        if !matches!(kind, ItemKind::Workflow(_)) {
            return Err(syntax(at, "`#[prove]` goes on a workflow of this block").into());
        }
        let written = list.map(|list| tokens(list.stream())).unwrap_or_default();
        let pieces = split_commas(&written, false);
        if pieces.is_empty() || pieces.iter().any(|piece| piece.is_empty()) {
            let error = syntax(at, "expected `#[prove(rule, …)]`");
            return Err(error.help(USAGE).into());
        }
        let mut rules = Vec::new();
        for piece in pieces {
            rules.push(Rule {
                at: place(piece),
                claim: self.claim(piece)?,
            });
        }
        Ok(rules)
    }

    fn claim(&mut self, written: &[Token]) -> Parsed<Claim> {
        let mut cursor = Cursor::new(written, written[0].span());
        let second = written.get(1).and_then(Token::word).unwrap_or_default();
        // A step may be called `within`.
        if !VERBS.contains(&second) && self.keyword(&mut cursor, "within").is_some() {
            return self.time_limit(&mut cursor);
        }
        let subject = self.expect_name(&mut cursor, "a step, or `within`")?;
        let claim = if self.keyword(&mut cursor, "before").is_some() {
            Claim::Before(subject, self.expect_name(&mut cursor, "a step")?)
        } else if self.keyword(&mut cursor, "leads_to").is_some() {
            let mut answers = vec![self.expect_name(&mut cursor, "a step")?];
            while self.keyword(&mut cursor, "or").is_some() {
                answers.push(self.expect_name(&mut cursor, "a step")?);
            }
            Claim::LeadsTo(subject, answers)
        } else if self.keyword(&mut cursor, "at_most").is_some() {
            Claim::AtMost(subject, most_starts(&mut cursor)?)
        } else {
            let error = cursor.expected(&wording::list(VERBS, "or")).help(USAGE);
            return Err(Box::new(if second.is_empty() {
                wording::suggest(error, &subject.word.text, (&subject).into(), ["within"])
            } else {
                wording::suggest(error, second, cursor.here(), VERBS.iter().copied())
            }));
        };
        if !cursor.rest.is_empty() {
            return Err(cursor.expected("`,` or `)`").help(USAGE).into());
        }
        Ok(claim)
    }

    fn time_limit(&mut self, cursor: &mut Cursor) -> Parsed<Claim> {
        if cursor.rest.is_empty() {
            return Err(cursor.expected("a time such as `90s`").into());
        }
        let limit = self.duration(cursor.take_rest())?;
        let Some(length) = limit.literal else {
            return Err(not_literal(limit.code.at, "a time such as `90s`").into());
        };
        Ok(Claim::Within(length, limit.code.text.clone()))
    }
}

fn most_starts(cursor: &mut Cursor) -> Parsed<u64> {
    if cursor.rest.is_empty() {
        return Err(cursor.expected("a number").into());
    }
    let written = cursor.take_rest();
    let literal = syn::parse2::<syn::LitInt>(stream(written)).ok();
    let literal = literal.filter(|it| it.suffix().is_empty());
    // The checker's counts saturate at `u64::MAX`, which must stay above each limit.
    let most = literal.and_then(|it| it.base10_parse::<i64>().ok());
    let most = most.and_then(|it| u64::try_from(it).ok());
    Ok(most.ok_or_else(|| not_literal(place(written), "a whole number such as `30`"))?)
}

fn not_literal(at: Loc, example: &str) -> crate::Diagnostic {
    unsupported(at, format!("expected {example}"))
        .help("rules are proved before rustc works out any constant, so they take only literals")
}
