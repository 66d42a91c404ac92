//! Parses the everyday control flow: conditions, loops, jumps and `try`.

use std::rc::Rc;

use proc_macro2::Delimiter;

use super::cursor::{Cursor, flatten, tokens};

use super::resolve::{condition_length, scrutinee_length};
use super::{Arm, Code, Expr, ExprKind, Jump, Parsed, Parser, Pattern, Subject, Test, syntax};

impl Parser {
    /// The form that starts with `word`, if one does.
    pub(super) fn form(&mut self, cursor: &mut Cursor, word: &str) -> Parsed<Option<ExprKind>> {
        let parse = match word {
            "if" => Self::if_form,
            "let" => Self::let_form,
            "match" => Self::match_form,
            "while" => Self::while_form,
            "do" => Self::do_form,
            "loop" => Self::loop_form,
            "for" => Self::for_form,
            "try" => Self::try_form,
            "return" => Self::return_form,
            "break" => |_: &mut Self, _: &mut Cursor| Ok(ExprKind::Jump(Jump::Break)),
            "continue" => |_: &mut Self, _: &mut Cursor| Ok(ExprKind::Jump(Jump::Continue)),
            _ => return Ok(None),
        };
        self.keyword(cursor, word);
        parse(self, cursor).map(Some)
    }

    pub(super) fn braces(&mut self, cursor: &mut Cursor) -> Parsed<Expr> {
        let braces = cursor.expect_group(Delimiter::Brace, "`{`")?;
        self.inside(braces, |parser, cursor| {
            if cursor.rest.is_empty() {
                let empty = parser.node(ExprKind::Empty, braces.span().into());
                return Ok(Expr {
                    is_block: true,
                    ..empty
                });
            }
            let inside = parser.whole_expression(cursor, "an operator or `}`");
            Ok(Expr {
                is_block: true,
                ..inside
            })
        })
    }

    /// The next `length` tokens as a condition.
    pub(super) fn condition(&mut self, cursor: &mut Cursor, length: usize) -> Parsed<Rc<Code>> {
        if length == 0 {
            return Err(cursor.expected("a condition").into());
        }
        self.code(cursor.take(length), "condition")
    }

    pub(super) fn pattern_until(
        &mut self,
        cursor: &mut Cursor,
        length: usize,
    ) -> Parsed<Rc<Pattern>> {
        if length == 0 {
            return Err(cursor.expected("a pattern").into());
        }
        self.pattern(cursor.take(length))
    }

    fn subject(&mut self, cursor: &mut Cursor) -> Parsed<Subject> {
        self.subject_until(cursor, before_braces(cursor)?)
    }

    fn subject_until(&mut self, cursor: &mut Cursor, length: usize) -> Parsed<Subject> {
        let written = cursor.take(length);
        if written.is_empty() {
            return Err(cursor.expected("a value").into());
        }
        let code = self.code(written, "expression")?;
        let flat = flatten(written);
        // `&mut name` is plain Rust, which may change the value.
        let is_borrowed = flat[0].is('&') && !flat.get(1).is_some_and(|it| it.is_word("mut"));
        let name = code
            .names
            .first()
            .filter(|_| matches!(&flat[usize::from(is_borrowed)..], [only] if only.is_name()));
        Ok(Subject {
            name: name.map(|(name, _)| name.clone()),
            code,
            is_borrowed,
            is_stream: false,
        })
    }

    fn test(&mut self, cursor: &mut Cursor) -> Parsed<Test> {
        if self.keyword(cursor, "let").is_none() {
            let length = before_braces(cursor)?;
            return self.condition(cursor, length).map(Test::Condition);
        }
        let rest = cursor.rest;
        let is_equals = |at: &usize| rest[*at].is('=') && (*at == 0 || !rest[at - 1].is_joint('.'));
        let pattern = self.pattern_until(cursor, (0..rest.len()).find(is_equals).unwrap_or(0))?;
        cursor.expect("=")?;
        let rest = &cursor.rest[..before_braces(cursor)?];
        let length = scrutinee_length(rest);
        let subject = self.subject_until(cursor, length)?;
        let chained = rest
            .windows(2)
            .find(|pair| pair[0].is('&') && pair[1].is_word("let"));
        if let Some([_, second]) = chained {
            let error = super::unsupported(
                second.span(),
                "a condition can have only one `let`, at its start",
            );
            return Err(error.help("nest the two, or match on a tuple").into());
        }
        let guard = cursor
            .eat("&&")
            .map(|_| self.condition(cursor, rest.len() - length - 2))
            .transpose()?;
        Ok(Test::Let(pattern, subject, guard))
    }

    fn if_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let mut arms = Vec::new();
        loop {
            let start = cursor.last;
            let test = self.test(cursor)?;
            let body = self.braces(cursor)?;
            let condition = match test {
                Test::Condition(condition) => condition,
                Test::Let(pattern, subject, guard) => {
                    let kind = self.if_let(
                        cursor,
                        Arm {
                            pattern,
                            guard,
                            body,
                        },
                        subject,
                    )?;
                    if arms.is_empty() {
                        return Ok(kind);
                    }
                    let otherwise = self.node(kind, super::Loc::from(start).to(cursor.last));
                    return Ok(ExprKind::If {
                        arms,
                        otherwise: Some(otherwise.into()),
                    });
                }
            };
            arms.push((condition, body));
            if self.keyword(cursor, "else").is_none() {
                return Ok(ExprKind::If {
                    arms,
                    otherwise: None,
                });
            }
            if self.keyword(cursor, "if").is_none() {
                return Ok(ExprKind::If {
                    arms,
                    otherwise: Some(self.braces(cursor)?.into()),
                });
            }
        }
    }

    /// `if let` is a `match` with two arms.
    fn if_let(&mut self, cursor: &mut Cursor, arm: Arm, subject: Subject) -> Parsed<ExprKind> {
        let at = arm.pattern.at;
        let body = match self.keyword(cursor, "else") {
            None => self.node(ExprKind::Empty, at),
            Some(_) => match self.keyword(cursor, "if") {
                None => self.braces(cursor)?,
                Some(start) => {
                    let kind = self.nested(start, |parser| parser.if_form(cursor))?;
                    self.node(kind, start.to(cursor.last))
                }
            },
        };
        Ok(ExprKind::Match {
            subject,
            arms: vec![
                arm,
                Arm {
                    pattern: Pattern::wildcard(at),
                    guard: None,
                    body,
                },
            ],
        })
    }

    fn match_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let subject = self.subject(cursor)?;
        let braces = cursor.expect_group(Delimiter::Brace, "`{`")?;
        let arms = self.inside(braces, |parser, cursor| {
            let mut arms = Vec::new();
            while !cursor.rest.is_empty() {
                arms.push(parser.arm(cursor)?);
            }
            Ok(arms)
        })?;
        if arms.is_empty() {
            return Err(syntax(
                braces.span(),
                "a `match` needs an arm, as in `Pattern => step`",
            )
            .into());
        }
        Ok(ExprKind::Match { subject, arms })
    }

    fn arm(&mut self, cursor: &mut Cursor) -> Parsed<Arm> {
        let rest = cursor.rest;
        let arrow = rest
            .windows(2)
            .position(|pair| pair[0].is('=') && pair[1].is('>'));
        let arrow = arrow
            .ok_or_else(|| syntax(cursor.here(), "expected an arm, as in `Pattern => step`"))?;
        let length = rest[..arrow]
            .iter()
            .take_while(|token| !token.is_word("if"))
            .count();
        let pattern = self.pattern_until(cursor, length)?;
        let guard = self
            .keyword(cursor, "if")
            .map(|_| self.condition(cursor, arrow - length - 1))
            .transpose()?;
        cursor.expect("=>")?;
        let mut body = self.expression(cursor);
        body.is_block = true;
        let first = rest.get(arrow + 2);
        if matches!(body.kind, ExprKind::Gate(_))
            && first
                .and_then(|it| it.group(Delimiter::Brace))
                .is_some_and(|it| it.stream().is_empty())
        {
            body.kind = ExprKind::Empty;
        }
        let ends_in_braces = rest[rest.len() - cursor.rest.len() - 1]
            .group(Delimiter::Brace)
            .is_some();
        if cursor.eat(",").is_none() && !ends_in_braces {
            cursor.expect_end("an operator or `,`")?;
        }
        Ok(Arm {
            pattern,
            guard,
            body,
        })
    }

    fn while_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        Ok(ExprKind::Loop {
            before: Some(self.test(cursor)?),
            body: self.braces(cursor)?.into(),
            after: None,
        })
    }

    fn do_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let body = self.braces(cursor)?.into();
        Ok(ExprKind::Loop {
            before: None,
            body,
            after: Some(self.trailing_while(cursor)?),
        })
    }

    fn loop_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        Ok(ExprKind::Loop {
            before: None,
            body: self.braces(cursor)?.into(),
            after: None,
        })
    }

    /// `while (condition)`.
    pub(super) fn trailing_while(&mut self, cursor: &mut Cursor) -> Parsed<Rc<Code>> {
        self.keyword(cursor, "while")
            .ok_or_else(|| cursor.expected("`while (condition)`"))?;
        let list = cursor.expect_group(Delimiter::Parenthesis, "a condition in parentheses")?;
        let written = tokens(list.stream());
        self.condition(&mut Cursor::new(&written, list.span_open()), written.len())
    }

    fn for_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let is_stream = self.keyword(cursor, "await").is_some();
        let length = cursor.rest.iter().position(|token| token.is_word("in"));
        let length =
            length.ok_or_else(|| syntax(cursor.last, "expected `for item in items { … }`"))?;
        let pattern = self.pattern_until(cursor, length)?;
        self.keyword(cursor, "in");
        let subject = Subject {
            is_stream,
            ..self.subject(cursor)?
        };
        let body = self.braces(cursor)?.into();
        let results = cursor
            .eat("->")
            .map(|_| self.expect_name(cursor, "a name for the results"))
            .transpose()?;
        Ok(ExprKind::For {
            pattern,
            subject,
            body,
            results,
        })
    }

    fn return_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        if cursor.eat_word("Err").is_some() {
            let list = cursor.expect_group(Delimiter::Parenthesis, "`(` and the error")?;
            let mut written = tokens(list.stream());
            written.pop_if(|last| last.is(','));
            if written.is_empty() {
                return Err(syntax(list.span(), "expected an error in these parentheses").into());
            }
            return Ok(ExprKind::ReturnErr(self.code(&written, "expression")?));
        }
        if cursor
            .rest
            .first()
            .is_some_and(|next| next.punct().is_none())
        {
            let help = "`return` takes the outputs by their names; `return Err(…)` fails";
            return Err(syntax(cursor.here(), "`return` takes no value")
                .help(help)
                .into());
        }
        Ok(ExprKind::Jump(Jump::Return))
    }
}

/// How many tokens of Rust come before the braces of a form.
pub(super) fn before_braces(cursor: &Cursor) -> Parsed<usize> {
    Ok(condition_length(cursor.rest).ok_or_else(|| no_braces(cursor))?)
}

pub(super) fn no_braces(cursor: &Cursor) -> crate::Diagnostic {
    let error = syntax(
        cursor.last,
        "expected `{ … }` after this and what follows it",
    );
    error.help("the braces are required")
}
