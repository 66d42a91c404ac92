//! Models as JSON.

use computon_core::{Computon, GroupId, PortId, UnitKind};

const VERSION_1: &str = include_str!("fixtures/model-v1.json");

#[test]
fn a_model_without_notes_has_only_the_fixed_fields() {
    let double =
        Computon::functional("twice", &[("n", "u32")], &[("twice", "u32")]).named("Double");
    let expected = concat!(
        r#"{"version":1,"name":"Double","colours":["control","u32"],"#,
        r#""ports":[{"name":"","colour":0},{"name":"n","colour":1},{"name":"","colour":0},{"name":"twice","colour":1}],"#,
        r#""units":[{"name":"twice","kind":"step","plumbing":false,"in":[0,1],"out":[2,3]}]}"#,
    );
    assert_eq!(double.to_json(), expected);
    assert_eq!(Computon::from_json(expected), Ok(double));
}

#[test]
fn version_1_is_read_and_written_back() {
    let model = Computon::from_json(VERSION_1).unwrap();
    let condition = &model.units()[0];
    assert_eq!(
        (condition.kind, condition.notes.label.as_str()),
        (UnitKind::Condition, "order == b\"größe\"")
    );
    assert_eq!(condition.notes.reads, [PortId::new(1)]);
    assert_eq!(model.groups()[1].parent, Some(GroupId::new(0)));
    assert_eq!(model.to_json(), VERSION_1.trim_end());
    assert_eq!(
        serde_json::from_str::<Vec<Computon>>(&format!("[{VERSION_1}]")).unwrap(),
        [model]
    );
}

#[test]
fn unknown_fields_and_a_byte_order_mark_are_ignored() {
    let deep = format!(
        "\u{feff}{{\"later\":{}{},{}",
        "[".repeat(100_000),
        "]".repeat(100_000),
        &VERSION_1[1..]
    );
    assert_eq!(
        Computon::from_json(&deep),
        Ok(Computon::from_json(VERSION_1).unwrap())
    );
}

#[test]
fn an_error_names_its_place() {
    let cases = [
        (
            r#""version":1,"name":"Approve""#,
            r#""version":2"#,
            "`version`: only version 1 can be read, not 2",
        ),
        (
            r#""version":1,"#,
            "\n\"version\":1;",
            "line 2, column 12: expected `,` or `}`",
        ),
        (
            r#""colour":1"#,
            r#""colour":-1"#,
            "line 1, column 121: invalid value: integer `-1`, expected usize",
        ),
        (
            r#""control","#,
            "",
            "`colours[0]`: the first colour must be `control`",
        ),
        (
            r#""Vec<u8>""#,
            r#""T","T""#,
            "`colours[2]`: `T` is listed twice",
        ),
        (
            r#""colour":1"#,
            r#""colour":2"#,
            "`ports[1].colour`: there is no colour 2: the model has 2",
        ),
        (
            r#""in":[2]"#,
            r#""in":[2,4294967296]"#,
            "`units[2].in[1]`: there is no port 4294967296: the model has 4",
        ),
        (
            r#""in":[2]"#,
            r#""in":[1]"#,
            "`units[2].in`: unit `approve` needs a control port here (Definition 1)",
        ),
        (
            r#""in":[2]"#,
            r#""in":[2,3]"#,
            "`ports`: every control port has a reader, so control cannot leave",
        ),
        (
            r#""reads":[1]"#,
            r#""reads":[9]"#,
            "`units[0].reads[0]`: there is no port 9",
        ),
        (
            r#""kind":"step""#,
            r#""kind":"task""#,
            "`units[2].kind`: `task` is not one of step, extern,",
        ),
        (
            r#""group":1"#,
            r#""group":2"#,
            "`units[0].group`: there is no group 2",
        ),
        (
            r#""parent":0"#,
            r#""parent":1"#,
            "`groups[1].parent`: group 1 does not come before this one",
        ),
    ];
    for (right, wrong, expected) in cases {
        let message = Computon::from_json(&VERSION_1.replacen(right, wrong, 1))
            .unwrap_err()
            .to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn a_damaged_model_is_refused_or_can_be_analysed() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut refused, mut read) = (0, 0);
    for _ in 0..5_000 {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        let at = rng.usize(..bytes.len());
        bytes[at] = *rng.choice(b"0123456789,:[]{}\"").unwrap();
        match Computon::from_json(&String::from_utf8_lossy(&bytes)) {
            Ok(model) => {
                assert_eq!(
                    Computon::from_json(&model.to_json()).unwrap().verdict(),
                    model.verdict()
                );
                read += 1;
            }
            Err(error) => {
                assert_ne!(error.position().is_some(), error.field().is_some());
                refused += 1;
            }
        }
    }
    assert!(refused > 100 && read > 100);
}
