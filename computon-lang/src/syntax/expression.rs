//! Parses chains of operators, and the paper's operands, by recursive descent.
//!
//! Operators have no precedence, so a chain is a flat list, and only real nesting recurses.

use proc_macro2::{Delimiter, Group};

use super::cursor::{Cursor, Token, tokens};
use super::nesting::{MAX_DEPTH, too_deep};
use super::split::attributes_end;
use super::vocabulary::{self, Role};
use super::{Expr, ExprKind, Line, Name, Operator, Parsed, Parser, syntax};
use crate::{Diagnostic, Edit, Loc};
use computon_core::UnitKind;

const OPERATORS: [Operator; 5] = [
    Operator::Total,
    Operator::Partial,
    Operator::Async,
    Operator::Parallel,
    Operator::Choice,
];

impl Parser {
    pub(super) fn node(&mut self, kind: ExprKind, at: Loc) -> Expr {
        Expr {
            kind,
            at,
            keyword: at.start.into(),
            serial: self.serial(),
            depth: self.depth,
            is_block: false,
            label: None,
        }
    }

    /// An expression that uses up the cursor. `follow` says what could have come after it.
    pub(super) fn whole_expression(&mut self, cursor: &mut Cursor, follow: &str) -> Expr {
        let expression = self.expression(cursor);
        if let Err(error) = cursor.expect_end(follow) {
            self.fail(match cursor.rest {
                [semicolon, _, ..] if semicolon.is(';') => error
                    .help("there are no statements here: `a |> b` runs one after the other")
                    .fix(
                        "Change `;` to `|>`",
                        [Edit::Replace(cursor.here(), " |>".to_owned())],
                    ),
                [semicolon] if semicolon.is(';') => error
                    .help("remove it")
                    .fix("Remove `;`", [Edit::Replace(cursor.here(), String::new())]),
                _ => error.help("the operators are `>>`, `|>`, `|`, `+` and `?`"),
            });
        }
        expression
    }

    /// An error is recorded, and leaves a [`ExprKind::Broken`] among the operands that could be
    /// read.
    pub(super) fn expression(&mut self, cursor: &mut Cursor) -> Expr {
        let mut operands = Vec::new();
        let mut operators = Vec::<(Operator, Loc)>::new();
        let mut extents = Vec::new();
        loop {
            let before = cursor.last;
            let start = cursor.here();
            let unread = cursor.rest.len();
            let operand = self.operand(cursor).unwrap_or_else(|error| {
                // In `step?` the `?` was meant as Rust's, and what is missing after it is an echo.
                let is_missing = cursor.rest.len() == unread
                    && cursor.rest.first().is_none_or(|it| it.punct().is_some());
                match operators.last() {
                    Some((Operator::Choice, at)) if is_missing => self.fail(stray_question(*at)),
                    _ => self.fail(*error),
                }
                cursor.take_rest();
                self.node(ExprKind::Broken, before.into())
            });
            operands.push(operand);
            extents.push(start.to(cursor.last));
            let next = OPERATORS
                .into_iter()
                .find_map(|it| Some((it, cursor.eat(it.spelling())?)));
            let Some(next) = next else { break };
            operators.push(next);
        }
        let alike = |a: Operator, b: Operator| a == b || (a.is_sequence() && b.is_sequence());
        if let Some(odd) = operators
            .iter()
            .position(|(operator, _)| !alike(*operator, operators[0].0))
        {
            self.fail(mixed(&extents, &operators, odd));
            // The rest is kept for the editor, as one sequence.
            for (operator, _) in operators.iter_mut() {
                *operator = Operator::Partial;
            }
        }
        if operators.is_empty() {
            return operands.swap_remove(0);
        }
        let at = extents[0].to(cursor.last);
        self.node(ExprKind::Chain(operands, operators), at)
    }

    /// Runs `parse` one level further in.
    pub(super) fn nested<T>(
        &mut self,
        at: Loc,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            let help = "a long chain needs no parentheses; only real nesting counts";
            return Err(too_deep(at.start, "this expression").help(help).into());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Runs `parse` on the inside of a group.
    pub(super) fn inside<T>(
        &mut self,
        group: &Group,
        parse: impl FnOnce(&mut Self, &mut Cursor) -> Parsed<T>,
    ) -> Parsed<T> {
        self.nested(group.span_open().into(), |parser| {
            parse(
                parser,
                &mut Cursor::new(&tokens(group.stream()), group.span_open()),
            )
        })
    }

    fn operand(&mut self, cursor: &mut Cursor) -> Parsed<Expr> {
        let start = cursor.here();
        let attributes = cursor.take(attributes_end(cursor.rest));
        if !attributes.is_empty() {
            let policies = self.operand_attributes(attributes)?;
            let operand = self.operand(cursor)?;
            return Ok(self.node(
                ExprKind::Attributed(policies.into(), operand.into()),
                start.to(cursor.last),
            ));
        }
        if let Some(group) = cursor
            .eat_group(Delimiter::Parenthesis)
            .or_else(|| cursor.eat_group(Delimiter::None))
        {
            return self.inside(group, |parser, cursor| {
                Ok(parser.whole_expression(cursor, "an operator or `)`"))
            });
        }
        if cursor
            .rest
            .first()
            .is_some_and(|first| first.group(Delimiter::Brace).is_some())
        {
            // Between operators, even nothing needs a unit to keep its two control ports apart.
            let inside = self.braces(cursor)?;
            return Ok(if matches!(inside.kind, ExprKind::Empty) {
                Expr {
                    kind: ExprKind::Gate(UnitKind::Glue),
                    ..inside
                }
            } else {
                inside
            });
        }
        if let Some(assignment) = self.assignment(cursor)? {
            return Ok(self.node(assignment, start.to(cursor.last)));
        }
        let mut label = self.loop_label(cursor)?;
        let keyword = cursor.here();
        let word = cursor
            .rest
            .first()
            .and_then(Token::word)
            .unwrap_or_default();
        let kind = match self.form(cursor, word)? {
            Some(form) => form,
            None => self.built_in(cursor, word)?,
        };
        if matches!(word, "break" | "continue") {
            label = self.label(cursor)?;
        }
        Ok(Expr {
            keyword,
            label,
            ..self.node(kind, start.to(cursor.last))
        })
    }

    /// `'name`, if it comes next. Its word has the tick, so it is never that of a value.
    fn label(&mut self, cursor: &mut Cursor) -> Parsed<Option<Name>> {
        if cursor.eat("'").is_none() {
            return Ok(None);
        }
        let name = self.expect_name(cursor, "a label")?;
        Ok(Some(self.name(&name.ident, &format!("'{name}"))))
    }

    /// `'name:`, if it comes next.
    fn loop_label(&mut self, cursor: &mut Cursor) -> Parsed<Option<Name>> {
        let Some(label) = self.label(cursor)? else {
            return Ok(None);
        };
        cursor.expect(":")?;
        if !["loop", "while", "for", "do"]
            .iter()
            .any(|word| cursor.at_word(word))
        {
            let error = cursor.expected("`loop`, `while`, `for` or `do`");
            return Err(error
                .help("only a loop has a label, and attributes go before it")
                .into());
        }
        Ok(Some(label))
    }

    fn built_in(&mut self, cursor: &mut Cursor, word: &str) -> Parsed<ExprKind> {
        let has_braces = cursor
            .rest
            .get(1)
            .is_some_and(|next| next.group(Delimiter::Brace).is_some());
        let is_built_in = match vocabulary::role(word) {
            Some(Role::Braced) => has_braces,
            Some(Role::BuiltIn) => !self.declared.contains(word),
            _ => false,
        };
        if !is_built_in {
            return Ok(ExprKind::Use(self.usage(cursor)?));
        }
        self.keyword(cursor, word);
        Ok(match word {
            "fork" => ExprKind::Gate(UnitKind::Fork),
            "join" => ExprKind::Gate(UnitKind::Join),
            "glue" => ExprKind::Gate(UnitKind::Glue),
            "net" => self.net(cursor)?,
            "throw" => self.throw(cursor)?,
            "sync_in" => {
                ExprKind::SyncIn(self.arguments(cursor, "sync_in(a)").map(|[a]| a)?.into())
            }
            "sync_out" => {
                ExprKind::SyncOut(self.arguments(cursor, "sync_out(a)").map(|[a]| a)?.into())
            }
            "merge" => ExprKind::Merge(self.arguments(cursor, "merge(a, b)")?.into()),
            "race" => self.race(cursor)?,
            "sleep" => self.sleep(cursor)?,
            _ => self.iteration(cursor, word)?,
        })
    }

    fn race(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let sides = self.argument_list(cursor, "race(a, b)")?;
        if sides.len() < 2 {
            return Err(syntax(cursor.last, "`race` needs two operands or more").into());
        }
        Ok(ExprKind::Race(sides))
    }

    fn sleep(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let list = cursor.expect_group(Delimiter::Parenthesis, "`(` and a duration")?;
        let written = tokens(list.stream());
        if written.is_empty() {
            return Err(syntax(cursor.last, "`sleep` needs a duration, as in `sleep(5s)`").into());
        }
        Ok(ExprKind::Sleep(self.duration(&written)?.into()))
    }

    /// What follows `head` or `tail`.
    fn iteration(&mut self, cursor: &mut Cursor, word: &str) -> Parsed<ExprKind> {
        let shape = format!("{word}(entry, body, repeat, exit)");
        let parts = self.arguments(cursor, &shape)?.into();
        let mut condition = None;
        if cursor.at_word("while") {
            condition = Some(self.trailing_while(cursor)?);
        }
        Ok(ExprKind::Iteration {
            is_tail: word == "tail",
            parts,
            condition,
        })
    }

    fn argument_list(&mut self, cursor: &mut Cursor, shape: &str) -> Parsed<Vec<Expr>> {
        let list = cursor.expect_group(
            Delimiter::Parenthesis,
            &format!("operands, as in `{shape}`"),
        )?;
        self.inside(list, |parser, cursor| {
            let mut arguments = Vec::new();
            while !cursor.rest.is_empty() {
                arguments.push(parser.expression(cursor));
                if cursor.eat(",").is_none() {
                    cursor.expect_end("an operator, `,` or `)`")?;
                }
            }
            Ok(arguments)
        })
    }

    fn arguments<const N: usize>(&mut self, cursor: &mut Cursor, shape: &str) -> Parsed<[Expr; N]> {
        let given = self.argument_list(cursor, shape)?;
        let count = given.len();
        given.try_into().map_err(|_| {
            let operands = if N == 1 {
                "one operand".to_owned()
            } else {
                format!("{N} operands")
            };
            syntax(
                cursor.last,
                format!("`{shape}` takes {operands}, not {count}"),
            )
            .into()
        })
    }

    fn net(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let braces = cursor.expect_group(Delimiter::Brace, "`{`")?;
        let lines = self.inside(braces, |parser, cursor| {
            let mut lines = Vec::new();
            while !cursor.rest.is_empty() {
                lines.push(parser.line(cursor)?);
                if cursor.eat(";").is_none() {
                    cursor.expect_end("`,`, `if` or `;`")?;
                }
            }
            Ok(lines)
        })?;
        if lines.is_empty() {
            let help = "write a line for each, as in `step: start -> end;`";
            return Err(syntax(braces.span(), "a net needs a unit")
                .help(help)
                .into());
        }
        Ok(ExprKind::Net(lines))
    }

    fn line(&mut self, cursor: &mut Cursor) -> Parsed<Line> {
        let unit = self.operand(cursor)?;
        cursor
            .eat(":")
            .ok_or_else(|| cursor.expected("`:` and the unit's control ports"))?;
        let ins = self.control_ports(cursor)?;
        cursor.expect("->")?;
        let outs = self.control_ports(cursor)?;
        let mut guard = None;
        if self.keyword(cursor, "if").is_some() {
            let length = cursor
                .rest
                .iter()
                .take_while(|token| !token.is(';'))
                .count();
            guard = Some(self.condition(cursor, length)?);
        }
        Ok(Line {
            unit,
            ins,
            outs,
            guard,
        })
    }

    fn control_ports(&mut self, cursor: &mut Cursor) -> Parsed<Vec<Name>> {
        let mut ports = vec![self.expect_name(cursor, "a control port")?];
        while cursor.eat(",").is_some() {
            ports.push(self.expect_name(cursor, "a control port")?);
        }
        Ok(ports)
    }
}

pub(super) fn no_operand(cursor: &Cursor) -> Diagnostic {
    let error = cursor.expected("a step, a workflow or `(`");
    match cursor.rest.first().and_then(Token::punct) {
        // The user wrote `||`.
        Some('|') => error.help(
            "`a | b` runs both, `a ? b` one of them, and `try { a } catch _ { b }` the second if \
             the first fails",
        ),
        _ => error,
    }
}

fn stray_question(at: Loc) -> Diagnostic {
    syntax(
        at,
        "`?` is a choice between two operands, and has none after it",
    )
    .help("a step's error ends the workflow by itself")
    .fix("Remove `?`", [Edit::Replace(at, String::new())])
}

/// The error for the operator at `odd`, which does not mix with those before it.
fn mixed(operands: &[Loc], operators: &[(Operator, Loc)], odd: usize) -> Diagnostic {
    let first = operators[odd - 1].0.spelling();
    let (second, at) = operators[odd];
    let run = operators[odd..]
        .iter()
        .take_while(|(operator, _)| *operator == second)
        .count();
    let spelling = second.spelling();
    let wrap = |from: usize, to: usize| {
        [
            Edit::Before(operands[from], "(".into()),
            Edit::After(operands[to], ")".into()),
        ]
    };
    let left = (format!("`(… {first} …) {spelling} …`"), wrap(0, odd));
    let right = (
        format!("`… {first} (… {spelling} …)`"),
        wrap(odd, odd + run),
    );
    let help = format!("write {} or {}", left.0, right.0);
    let error = syntax(
        at,
        format!("`{first}` and `{spelling}` do not mix without parentheses"),
    )
    .related(operators[odd - 1].1, "the other operator")
    .help(help);
    // Most people read a sequence as the loosest operator.
    let fixes = if second.is_sequence() {
        [left, right]
    } else {
        [right, left]
    };
    fixes.into_iter().fold(error, |error, (shape, edits)| {
        error.fix(format!("Add parentheses: {shape}"), edits)
    })
}
