//! Hovers.

use base64::prelude::{BASE64_STANDARD, Engine};
use expect_test::expect;
use tower_lsp_server::ls_types::HoverContents;

use super::{PLAIN, SHOP, block_for, table};
use crate::abilities::Abilities;
use crate::answers::hover;

const MARKDOWN: Abilities = Abilities {
    markdown: true,
    ..PLAIN
};

fn card(abilities: Abilities, items: &str) -> String {
    let (analysis, position) = block_for(abilities, &format!("{items}{SHOP}"));
    match hover::hover(&analysis, position).map(|hover| hover.contents) {
        Some(HoverContents::Markup(markup)) => markup.value,
        _ => "nothing".into(),
    }
}

pub fn plain(items: &str) -> String {
    card(PLAIN, items).replace("\n\n", "\n")
}

/// The Markdown around the picture, and the words in the picture.
fn pictured(items: &str) -> (String, String) {
    let card = card(MARKDOWN, items);
    let (heading, rest) = card
        .split_once("![picture](data:image/svg+xml;base64,")
        .expect(&card);
    let (image, text) = rest.split_once(")\n\n").unwrap();
    let svg = String::from_utf8(BASE64_STANDARD.decode(image).unwrap()).unwrap();
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let size = |name| {
        svg.root_element()
            .attribute(name)
            .unwrap()
            .parse::<u32>()
            .unwrap()
    };
    assert!(size("width") <= 720 && size("height") <= 190);
    let texts = svg
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text());
    (
        format!("{heading}{text}\n"),
        texts.collect::<Vec<_>>().join(" · "),
    )
}

#[test]
fn items_show_their_interface_and_what_is_proved() {
    let cases = [
        "workflow W = to$0tal;",
        "workflow $0W = (reserve | total) |> charge;",
        "workflow $0W = total + reserve;",
        "workflow $0W = ((glue + glue) >> join) ? ((glue + glue) >> join);",
        "workflow $0W = totl;",
        "extern async workflow a::B(n: u8) -> Result<(m: u8), Error>; workflow W = $0B;",
    ];
    expect![[r#"
        workflow W = to$0tal;
            fn total(order: &Order) -> (total: Money)
            Adds up the order's lines.
            in    order: &Order
            out   total: Money
            One unit: connected, deadlock-free.
        workflow $0W = (reserve | total) |> charge;
            async workflow W(order: Order) -> (hold: Hold, receipt: Receipt)
            in    order: Order
            out   hold: Hold
            out   receipt: Receipt
            error Error
            `W`: connected, deadlock-free.
            - Worst-case time: no bound
            - At most once: `total`, `reserve`, `charge`
        workflow $0W = total + reserve;
            async workflow W(order: Order) -> (total: Money, hold: Hold)
            in    order: Order
            out   total: Money
            out   hold: Hold
            error Error
            Control ports: 2 in, 2 out.
            `W`: connected, deadlock-free.
            - Worst-case time: no bound
            - At most once: `total`, `reserve`
        workflow $0W = ((glue + glue) >> join) ? ((glue + glue) >> join);
            workflow W()
            Control ports: 2 in, 1 out.
            `W`: connected, can deadlock or overflow.
        workflow $0W = totl;
            workflow W(order: Order) -> (total: Money)
            in    order: Order
            out   total: Money
            `W`: has errors.
        extern async workflow a::B(n: u8) -> Result<(m: u8), Error>; workflow W = $0B;
            extern async workflow B(n: u8) -> (m: u8)
            in    n: u8
            out   m: u8
            error Error
            One unit: connected, deadlock-free.
    "#]]
    .assert_eq(&table(&cases, plain));
}

#[test]
fn ports_show_their_writers_and_readers() {
    let cases = [
        "workflow W = total |> if tot$0al > 1 { approve } |> charge;",
        "workflow W(ord$0er: Order) = total |> approve;",
        "fn pack(ord$0er: &Order); workflow W = pack |> total;",
        "workflow W = for ho$0ld in holds { release };",
    ];
    expect![[r#"
        workflow W = total |> if tot$0al > 1 { approve } |> charge;
            total: Money
            Comes from `total`.
            Read by `W`, `approve`, `charge`.
        workflow W(ord$0er: Order) = total |> approve;
            order: Order
            Comes from `W`.
            Read by `total`.
        fn pack(ord$0er: &Order); workflow W = pack |> total;
            order: &Order
            Nothing writes it first, so it is an input of the workflow.
            Read by `pack`, `total`.
        workflow W = for ho$0ld in holds { release };
            hold: Hold
            Comes from `W`.
            Read by `release`.
    "#]]
    .assert_eq(&table(&cases, plain));
}

#[test]
fn operators_show_the_composite_that_they_build() {
    let cases = [
        "workflow W = total $0>> charge;",
        "workflow W = (reserve $0| total) |> ship;",
        "workflow W = reserve |> total |$0> ship;",
        "workflow W = total |> $0if total > 1 { approve |> reserve |> release };",
    ];
    expect![[r#"
        workflow W = total $0>> charge;
            total >> charge
            Total sequence: every outport on the left meets an inport on the right.
            Crossing here: `total`.
            in    order: Order
            out   receipt: Receipt
            `W`: connected, deadlock-free.
        workflow W = (reserve $0| total) |> ship;
            reserve | total
            Synchronous parallel: a fork, the sides, and a join.
            in    order: Order
            out   hold: Hold
            out   total: Money
            `W`: connected, deadlock-free.
        workflow W = reserve |> total |$0> ship;
            reserve |> total |> ship
            Partial sequence: the right side follows the left, and data pairs by name.
            Crossing here: `hold`.
            in    order: Order
            out   total: Money
            out   parcel: Parcel
            `W`: connected, deadlock-free.
        workflow W = total |> $0if total > 1 { approve |> reserve |> release };
            if total > 1 { approve |> reserve |> release }
            Runs the first arm whose condition holds.
            in    total: Money
            in    order: Order
            `W`: connected, deadlock-free.
    "#]]
    .assert_eq(&table(&cases, plain));
}

#[test]
fn every_word_of_a_form_is_explained() {
    let workflow = "
        #[sequential] workflow V = total | glue;
        #[blocking] fn slow();
        workflow W(order: Order, holds: Vec<Hold>) -> Result<(), Error> =
            loop { if a { break } else { continue } }
            |> match &order { _ => while a { slow } }
            |> do { sleep(1s) } while (a)
            |> #[concurrent(2)] for hold in holds { release }
            |> try { #[undo(release)] #[retry(attempts = 2)] #[timeout(1s)] reserve } catch _err { return } finally { glue }
            |> race(sync_in(glue), sync_out(fork >> join))
            |> head(glue, glue, glue, glue) |> tail(glue, glue, glue, glue)
            |> net { glue: start -> end; };";
    let words = "sequential blocking workflow loop if break else continue match while do sleep concurrent for try \
        undo retry timeout catch return finally glue race sync_in sync_out fork join head tail net";
    assert_eq!(super::errors(&super::shop(workflow).0.text), [""; 0]);
    for word in words.split_whitespace() {
        let start = workflow
            .match_indices(word)
            .find(|(at, _)| !workflow[..*at].ends_with(char::is_alphabetic));
        let (before, after) = workflow.split_at(start.unwrap().0);
        let card = plain(&format!("{before}$0{after}"));
        assert!(
            card.contains(computon_lang::syntax::vocabulary::meaning(word).unwrap()),
            "{word}: {card}"
        );
    }
}

#[test]
fn markdown_has_a_table_and_a_picture() {
    let (text, picture) = pictured("workflow W = res$0erve;");
    expect![[r#"
        ```rust
        async fn reserve(order: &Order) -> (hold: Hold)
        ```

        | | Port | Type |
        |---|---|---|
        | in | `order` | `&Order` |
        | out | `hold` | `Hold` |
        | error |  | `Error` |

        One unit: connected, deadlock-free.
    "#]]
    .assert_eq(&text);
    expect!["reserve · order: &Order · hold: Hold"].assert_eq(&picture);
}

#[test]
fn the_picture_is_of_what_the_cursor_is_on() {
    let long = format!("workflow $0W = total{};", " |> approve".repeat(500));
    let cases = [
        "workflow $0W = (reserve | total) |> charge;",
        "workflow W = (reserve $0| total) |> charge;",
    ];
    expect![[r#"
        workflow $0W = (reserve | total) |> charge;
            W · | · reserve · total · charge · order: Order · order: Order · total · hold: Hold · receipt: Receipt
        workflow W = (reserve $0| total) |> charge;
            | · reserve · total · order: Order · order: Order · total: Money · hold: Hold
    "#]].assert_eq(&table(&cases, |items| pictured(items).1));
    expect!["W · order: Order"].assert_eq(&pictured(&long).1);
}

#[test]
fn a_client_may_do_without_pictures() {
    let card = card(
        Abilities {
            pictures: false,
            ..MARKDOWN
        },
        "workflow W = res$0erve;",
    );
    assert_eq!(card, pictured("workflow W = res$0erve;").0.trim_end());
}

#[test]
fn awkward_text_is_shown_as_typed() {
    let items = "
        /// ]]> </svg> %% a ` b & `<c>`
        fn $0r#type(map: HashMap<&'static str, Vec<u8>>, bits: [u8; 1 | 2]);";
    let (text, picture) = pictured(items);
    expect![[r#"
        ```rust
        fn type(map: HashMap<&'static str, Vec<u8>>, bits: [u8; 1 | 2])
        ```

        ]]> \</svg> %% a ` b & `\<c>\`

        | | Port | Type |
        |---|---|---|
        | in | `map` | `HashMap<&'static str, Vec<u8>>` |
        | in | `bits` | `[u8; 1 \| 2]` |

        One unit: connected, deadlock-free.
    "#]]
    .assert_eq(&text);
    expect!["type · map: HashMap<&'static str, Vec<u8>> · bits: [u8; 1 | 2]"].assert_eq(&picture);
    let (text, picture) =
        pictured(r#"workflow W(name: String) = $0if name == "a<b>&\"c\"" { glue };"#);
    assert!(text.contains(r#"name == "a<b>&\"c\"""#), "{text}");
    assert!(picture.contains(r#"name == "a<b>&\"c\"""#), "{picture}");
}
