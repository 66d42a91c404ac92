//! Finished pictures of random computons: well-formed, repeatable, and with no text on top of other text.

use computon_core::GroupId;
use computon_core::render::{Format, Options, View, render};
use fastrand::Rng;
use roxmltree::{Document, Node};

use crate::{has_class, models, svg};

/// The left, top, right and bottom of a text's letters, in a font with an advance of 0.6 em.
fn ink(text: Node) -> [f64; 4] {
    let [x, y] = ["x", "y"].map(|key| text.attribute(key).unwrap().parse::<f64>().unwrap());
    let font = if has_class(text, "c-name") {
        13.0
    } else {
        11.0
    };
    let width = 0.6 * font * text.text().unwrap().chars().count() as f64;
    let left = match text.attribute("text-anchor") {
        Some("middle") => x - width / 2.0,
        Some("end") => x - width,
        _ => x,
    };
    [left, y - 0.75 * font, left + width, y + 0.2 * font]
}

fn check_texts(svg: &str) {
    let document = Document::parse(svg).unwrap();
    let page: Vec<f64> = document
        .root_element()
        .attribute("viewBox")
        .unwrap()
        .split(' ')
        .map(|n| n.parse().unwrap())
        .collect();
    let texts: Vec<_> = document
        .descendants()
        .filter(|element| element.has_tag_name("text"))
        .map(ink)
        .collect();
    for (index, a) in texts.iter().enumerate() {
        assert!(
            a[0] > page[0]
                && a[1] > page[1]
                && a[2] < page[0] + page[2]
                && a[3] < page[1] + page[3]
        );
        for b in &texts[..index] {
            assert!(
                a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1],
                "{a:?} is on {b:?}"
            );
        }
    }
}

#[test]
fn every_view_of_any_computon_is_legible_and_repeatable() {
    for seed in 0..250 {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let computon = models::random(&mut rng);
        for &view in View::ALL {
            let mut options = Options::new(view, Format::Svg);
            options.plumbing = rng.u8(..3) == 0;
            options.focus = Some(rng.usize(..8))
                .filter(|group| *group < computon.groups().len())
                .map(GroupId::new);
            let picture = render(&computon, &options).unwrap();
            check_texts(&picture);
            assert_eq!(picture, render(&computon, &options).unwrap());
        }
    }
}

#[test]
fn with_plumbing_each_unit_port_and_edge_is_drawn_once() {
    for seed in 0..100 {
        let computon = models::random(&mut Rng::with_seed(seed));
        let picture = svg(&computon, |options| options.plumbing = true);
        let document = Document::parse(&picture).unwrap();
        for (key, count) in [
            ("data-unit", computon.units().len()),
            ("data-port", computon.ports().len()),
        ] {
            let ids = document
                .descendants()
                .filter_map(|element| element.attribute(key)?.parse().ok());
            let mut ids: Vec<usize> = ids.collect();
            ids.sort_unstable();
            assert_eq!(ids, (0..count).collect::<Vec<_>>(), "{key}, seed {seed}");
        }
        let lines = document
            .descendants()
            .filter(|element| has_class(*element, "c-line"));
        assert_eq!(lines.count(), computon.edge_count(), "seed {seed}");
    }
}
