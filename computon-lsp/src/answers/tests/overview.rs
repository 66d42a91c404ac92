//! The answers about a whole document: symbols, folds, colours, hints and lenses.

use expect_test::expect;
use tower_lsp_server::ls_types::*;

use super::{block, marked, new_lines, rewritten, shop};
use crate::answers::{colouring, hints, outline};

const EVERYTHING: Range = Range {
    start: Position {
        line: 0,
        character: 0,
    },
    end: Position {
        line: 99,
        character: 0,
    },
};

const ITEMS: &str = "
    context Shop;
    type Id = u32;
    extern workflow billing::Bill(id: Id);
    /// Finds them.
    fn find(&self, name: &str) -> (ids: Vec<Id>) {
        self.find(name)
    }
    #[retry(attempts = 2)]
    fn head(id: &Id) -> Result<(), Error>;
    workflow Main(name: String) -> Result<(), Error> =
        find |> for id in ids {
            if id > 1 { head >> glue } else { Bill }
        };";

#[test]
fn symbols() {
    let Some(DocumentSymbolResponse::Nested(symbols)) = outline::symbols(&block(ITEMS).0) else {
        panic!()
    };
    let line = |DocumentSymbol {
                    name,
                    kind,
                    detail,
                    range,
                    ..
                }| {
        format!(
            "{}-{} {kind:?} {name} {}\n",
            range.start.line,
            range.end.line,
            detail.unwrap_or("-".into())
        )
    };
    expect![[r#"
        1-1 Object Shop context
        2-2 TypeParameter Id -
        3-3 Interface Bill (id: Id)
        4-7 Function find (name: &str) -> (ids: Vec<Id>)
        8-9 Function head (id: &Id)
        10-13 Struct Main (name: String)
    "#]]
    .assert_eq(&symbols.into_iter().map(line).collect::<String>());
}

#[test]
fn folds() {
    let folds = outline::folds(&block(ITEMS).0).unwrap();
    let lines: Vec<_> = folds
        .iter()
        .map(|fold| (fold.start_line, fold.end_line))
        .collect();
    assert_eq!(lines, [(0, 14), (5, 7), (10, 13), (11, 13)]);
}

#[test]
fn semantic_tokens() {
    let (analysis, legend) = (block(ITEMS).0, colouring::legend());
    let mut start = Position::default();
    let tokens = colouring::tokens(&analysis)
        .unwrap()
        .data
        .into_iter()
        .map(|token| {
            let column = if token.delta_line == 0 {
                start.character
            } else {
                0
            };
            start = Position::new(start.line + token.delta_line, column + token.delta_start);
            let end = Position::new(start.line, start.character + token.length);
            (
                Range::new(start, end),
                legend.token_types[token.token_type as usize].as_str(),
            )
        });
    expect![[r#"
        keyword«context» type«Shop»;
        keyword«type» type«Id» = u32;
        keyword«extern» keyword«workflow» billing::struct«Bill»(parameter«id»: Id);
        keyword«fn» function«find»(&self, parameter«name»: &str) -> (parameter«ids»: Vec<Id>) {
        #[keyword«retry»(attempts = 2)]
        keyword«fn» function«head»(parameter«id»: &Id) -> Result<(), Error>;
        keyword«workflow» struct«Main»(parameter«name»: String) -> Result<(), Error> =
        function«find» operator«|>» keyword«for» parameter«id» keyword«in» parameter«ids» {
        keyword«if» parameter«id» > 1 { function«head» operator«>>» keyword«glue» } keyword«else» { struct«Bill» }
    "#]].assert_eq(&marked(&analysis, tokens));
}

#[test]
fn inlay_hints_name_what_crosses() {
    let (analysis, _) = shop(
        "workflow A = (reserve | total) |> if total > LIMIT { approve } |> charge |> ship;
        workflow B = total >> charge |> glue;
        workflow C = total |> missing |> approve;",
    );
    let hint = |hint: InlayHint| {
        let InlayHintLabel::String(label) = hint.label else {
            panic!("a label in parts")
        };
        (
            Range::new(hint.position, hint.position),
            format!("«{label}»"),
        )
    };
    let all = hints::inlay_hints(&analysis, EVERYTHING).unwrap();
    expect![[r#"
        workflow A = (reserve | total) |>«total:» if total > LIMIT { approve } |>«total:» charge |>«hold:» ship;
        workflow B = total >>«total:» charge |> glue;
        workflow C = total |> missing |>«total:» approve;
    "#]]
        .assert_eq(&new_lines(&analysis, &rewritten(&analysis, all.into_iter().map(hint).collect())));
    let second_line = Range::new(Position::new(2, 0), Position::new(3, 0));
    assert_eq!(hints::inlay_hints(&analysis, second_line).unwrap().len(), 1);
}

#[test]
fn lenses_say_what_is_proved() {
    let (analysis, _) = shop(
        "workflow A = total;
        workflow B = ((glue + glue) >> join) ? ((glue + glue) >> join);
        workflow C = missing;",
    );
    let lenses = hints::lenses(&analysis).unwrap();
    let titles = lenses
        .iter()
        .map(|lens| (lens.range, lens.command.as_ref().unwrap().title.as_str()));
    expect![[r#"
        workflow Preview (connected, deadlock-free)«A» = total;
        workflow Preview (connected, can deadlock or overflow)«B» = ((glue + glue) >> join) ? ((glue + glue) >> join);
        workflow Preview (has errors)«C» = missing;
    "#]].assert_eq(&marked(&analysis, titles));
}
