//! Marks, tokens, activity and themes.

use std::time::Duration;

use computon_core::render::{Activity, Theme};
use computon_core::{PortId, UnitId};

use crate::models::diamond;
use crate::{has_class, svg, titles};

#[test]
fn marks_land_on_their_elements_and_unknown_ids_are_left_out() {
    let picture = svg(&diamond(), |options| {
        options.marked_units = vec![UnitId::new(2), UnitId::new(99)];
        options.marked_ports = vec![PortId::new(1), PortId::new(99)];
    });
    assert_eq!(titles(&picture, "c-marked"), ["left", "path: T"]);
}

#[test]
fn tokens_sit_on_their_ports_and_move_nothing() {
    let picture = svg(&diamond(), |options| {
        options.tokens = [0, 2, 2].map(PortId::new).to_vec()
    });
    let document = roxmltree::Document::parse(&picture).unwrap();
    let holders = |class| -> Vec<_> {
        let found = document
            .descendants()
            .filter(|element| has_class(*element, class));
        found
            .map(|element| element.parent().unwrap().attribute("data-port").unwrap())
            .collect()
    };
    assert_eq!(holders("c-token"), ["0", "2"]);
    assert_eq!(holders("c-count"), ["2"]);

    let plain = svg(&diamond(), |_| {});
    assert_eq!(
        plain
            .lines()
            .zip(picture.lines())
            .filter(|(a, b)| a != b)
            .count(),
        2
    );
}

#[test]
fn activity_shows_what_ran_was_slow_failed_and_never_ran() {
    let record = |site, runs, failures, millis| {
        Activity::new(site, runs, failures, Duration::from_millis(millis))
    };
    let picture = svg(&diamond(), |options| {
        options.activity = vec![
            record(0, 1, 0, 2),
            record(1, 1, 0, 40),
            record(1, 1, 0, 50),
            record(2, 3, 2, 7),
        ];
    });
    assert_eq!(titles(&picture, "c-ran"), ["load\n1× 2.0ms"]);
    assert_eq!(titles(&picture, "c-hot"), ["left\n2× 90.0ms"]);
    assert_eq!(titles(&picture, "c-failed"), ["right\n3× 7.0ms, 2 failed"]);
    assert_eq!(titles(&picture, "c-idle"), ["store\nnot run"]);
}

/// The relative luminance (WCAG 2) of a selector's fill.
fn luminance(css: &str, selector: &str) -> f64 {
    let hex = css.split_once(&format!(" {selector}{{fill:#")).unwrap().1;
    let channel =
        |at: usize| match f64::from(u8::from_str_radix(&hex[at..at + 2], 16).unwrap()) / 255.0 {
            dark if dark <= 0.04045 => dark / 12.92,
            value => ((value + 0.055) / 1.055).powf(2.4),
        };
    0.2126 * channel(0) + 0.7152 * channel(2) + 0.0722 * channel(4)
}

#[test]
fn text_has_enough_contrast_in_every_theme() {
    let [auto, light, dark] = [Theme::Auto, Theme::Light, Theme::Dark]
        .map(|theme| svg(&diamond(), |options| options.theme = theme));
    let (by_day, by_night) = auto.split_once("prefers-color-scheme:dark").unwrap();
    for (css, is_dark) in [
        (&*light, false),
        (&*dark, true),
        (by_day, false),
        (by_night, true),
    ] {
        assert_eq!(luminance(css, ".c-page") < 0.5, is_dark);
        let bodies = [
            "",
            ".c-built-in ",
            ".c-decision ",
            ".c-ran ",
            ".c-hot ",
            ".c-failed ",
        ]
        .map(|kind| format!("{kind}.c-body"));
        let on_bodies = bodies
            .iter()
            .flat_map(|body| [("text", &**body), (".c-note", &**body)]);
        let on_page = [
            "text",
            ".c-caption",
            ".c-data .c-label",
            ".c-marked .c-label",
        ]
        .map(|text| (text, ".c-page"));
        for (text, ground) in on_bodies.chain(on_page).chain([("text", ".c-badge")]) {
            let [a, b] = [text, ground].map(|selector| luminance(css, selector) + 0.05);
            assert!(
                a.max(b) / a.min(b) >= 4.5,
                "{text} on {ground}, dark: {is_dark}"
            );
        }
    }
}
