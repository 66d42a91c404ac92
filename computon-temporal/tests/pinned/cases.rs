//! The runs that are recorded. A name is that of a file in each release's folder.

use crate::{case::Case, cleanup::*, deployed::*, endings::*, forms::*, spellings::*};

pub fn all() -> Vec<Case> {
    [
        operators(),
        control_flow(),
        failures(),
        cleanup(),
        endings(),
        sub_workflows(),
        plain_rust(),
        parts(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn operators() -> Vec<Case> {
    vec![
        Case::new::<Sides>("succeeds", SidesInput { w: 1 }),
        Case::new::<Lanes>("succeeds", LanesInput { w: 1, y: 2 }),
        Case::new::<Iterations>("succeeds", IterationsInput { w: 1, v: 1 }),
        Case::new::<Choices>("succeeds", ChoicesInput { w: 1 }).unrepeatable(),
        Case::new::<Merged>("succeeds", MergedInput { w: 1 }),
        Case::new::<Crossed>("succeeds", CrossedInput { w: 1 }),
        Case::new::<Guarded>("succeeds", GuardedInput { w: 7 }),
        Case::new::<Guarded>("fails", GuardedInput { w: 1 }),
    ]
}

fn control_flow() -> Vec<Case> {
    let stalls = true;
    vec![
        Case::new::<Conditions>("if", ConditionsInput { n: 11 }),
        Case::new::<Conditions>("else-if", ConditionsInput { n: 6 }),
        Case::new::<Conditions>("returns-an-error", ConditionsInput { n: 1 }),
        Case::new::<Patterns>(
            "succeeds",
            PatternsInput {
                stack: vec![2, 3],
                n: 0,
            },
        ),
        Case::new::<Loops>("breaks", LoopsInput { n: 2 }),
        Case::new::<Loops>("returns", LoopsInput { n: 62 }),
        Case::new::<Items>(
            "succeeds",
            ItemsInput {
                items: vec![1, 2, 3, 4, 5],
                n: 0,
            },
        ),
        Case::new::<Concurrent>(
            "succeeds",
            ConcurrentInput {
                items: vec![1, 9, 3],
                width: 2,
            },
        ),
        Case::new::<Sleeps>("succeeds", SleepsInput { n: 0 }),
        Case::new::<Race>("is-won", RaceInput { n: 1, stalls }).now_also(&["tidy"]),
        Case::new::<Race>("fails", RaceInput { n: 11, stalls }).now_also(&["tidy"]),
        Case::new::<LostRace>("succeeds", LostRaceInput { n: 1, stalls }).now_also(&["tidy"]),
        Case::new::<LostRace>("is-undone-later", LostRaceInput { n: 11, stalls })
            .now_also(&["tidy"]),
    ]
}

fn failures() -> Vec<Case> {
    let stalls = true;
    vec![
        Case::new::<Handlers>("returns", HandlersInput { n: 2 }),
        Case::new::<Handlers>("catches", HandlersInput { n: 11 }),
        Case::new::<Handlers>("fails", HandlersInput { n: 7 }),
        Case::new::<Retries>("succeeds", RetriesInput { n: 3 }),
        Case::new::<Retries>("runs-out", RetriesInput { n: 4 }),
        Case::new::<Retries>("gives-up", RetriesInput { n: 0 }),
        Case::new::<RetriedPart>("succeeds", RetriedPartInput { n: 2 }).unrepeatable(),
        Case::new::<RetriedPart>("fails", RetriedPartInput { n: 3 }).unrepeatable(),
        // A busy machine can use up the time of this case, and of the two of `NestedTimeout`.
        Case::new::<StepTimeout>(
            "succeeds",
            StepTimeoutInput {
                n: 1,
                stalls: false,
            },
        )
        .unrepeatable(),
        Case::new::<StepTimeout>("fires", StepTimeoutInput { n: 1, stalls }),
        Case::new::<PartTimeout>(
            "succeeds",
            PartTimeoutInput {
                n: 1,
                stalls: false,
                millis: 600_000,
            },
        ),
        Case::new::<PartTimeout>(
            "fires",
            PartTimeoutInput {
                n: 1,
                stalls,
                millis: 300,
            },
        ),
        Case::new::<NestedTimeout>(
            "succeeds",
            NestedTimeoutInput {
                n: 1,
                stalls: false,
            },
        )
        .unrepeatable(),
        Case::new::<NestedTimeout>("fires", NestedTimeoutInput { n: 1, stalls }).unrepeatable(),
        Case::new::<Undos>("succeeds", UndosInput { n: 1 }),
        Case::new::<Undos>("fails", UndosInput { n: 6 }),
        Case::new::<RenamedUndos>("fails", RenamedUndosInput { n: 11, m: 2 }),
        Case::new::<Siblings>(
            "succeeds",
            SiblingsInput {
                n: 1,
                stalls: false,
            },
        ),
        Case::new::<Siblings>("fails", SiblingsInput { n: 11, stalls }).now_also(&["tidy"]),
        // The cancellation may come before or after `check` starts.
        Case::new::<Siblings>("is-cancelled", SiblingsInput { n: 1, stalls })
            .cancelled()
            .unrepeatable(),
        Case::new::<FailingItem>(
            "succeeds",
            FailingItemInput {
                items: vec![1, 2],
                stalls: false,
            },
        ),
        Case::new::<FailingItem>(
            "fails",
            FailingItemInput {
                items: vec![1, 11, 2],
                stalls,
            },
        ),
        // On a busy machine `pay` can end before the run is told to stop.
        Case::new::<Unstoppable>("fails", UnstoppableInput { n: 11 }).unrepeatable(),
        Case::new::<Unstoppable>("is-cancelled", UnstoppableInput { n: 1 })
            .cancelled()
            .unrepeatable(),
        Case::new::<Cancelled>("in-a-step-and-a-sleep", CancelledInput { n: 1, stalls })
            .now_also(&["tidy", "tidy"])
            .cancelled(),
        Case::new::<Panic>("succeeds", PanicInput { n: 1 }),
        Case::new::<Panic>("is-undone", PanicInput { n: 11 }),
    ]
}

fn cleanup() -> Vec<Case> {
    vec![
        Case::new::<Shielded>("fails", ShieldedInput {}),
        Case::new::<InPlace>("succeeds", InPlaceInput { log: Vec::new() }),
        Case::new::<Late>("is-undone", LateInput {}),
    ]
}

fn endings() -> Vec<Case> {
    vec![
        Case::new::<Finishing>("is-cancelled", FinishingInput {})
            .cancelled()
            .unrepeatable(),
        Case::new::<HeldUp>("fails", HeldUpInput {}).unrepeatable(),
        Case::new::<LateSync>("is-undone", LateSyncInput {}),
        Case::new::<Unstorable>("is-undone", UnstorableInput {}),
        Case::new::<Endless>("is-full", EndlessInput {}).unrepeatable(),
    ]
}

fn sub_workflows() -> Vec<Case> {
    vec![
        Case::new::<Nested>("succeeds", NestedInput { n: 0, m: 0 }),
        Case::new::<NestedFailures>("succeeds", NestedFailuresInput { n: 1, m: 2 }),
        Case::new::<NestedFailures>("fails", NestedFailuresInput { n: 4, m: 2 }),
        Case::new::<NestedFailures>("fails-in-extern", NestedFailuresInput { n: u32::MAX, m: 2 }),
    ]
}

fn parts() -> Vec<Case> {
    vec![
        Case::new::<Order>(
            "succeeds",
            OrderInput {
                items: vec![1, 2, 3],
            },
        ),
        Case::new::<Order>("fails", OrderInput { items: vec![100] }),
        Case::new::<Order>("fails-in-a-child", OrderInput { items: vec![0] }),
    ]
}

fn plain_rust() -> Vec<Case> {
    let point = Point { x: 1, y: 2 };
    let figures = vec![
        Figure::Square { side: 11 },
        Figure::Line(point.clone(), point.clone()),
        Figure::Empty,
    ];
    let types = TypesInput {
        text: "é\"\n".into(),
        bytes: vec![0, 255],
        path: "a/b".into(),
        table: [(1, vec![2])].into(),
        big: u128::MAX,
        pair: (-1, [0.1, 2.0]),
        n: 1,
    };
    vec![
        Case::new::<Closures>(
            "succeeds",
            ClosuresInput {
                n: 9,
                all: vec![1, 7],
            },
        ),
        Case::new::<Blocks>(
            "succeeds",
            BlocksInput {
                name: " ".into(),
                limit: Some(2),
                n: 1,
            },
        ),
        Case::new::<Formats>(
            "fails",
            FormatsInput {
                n: 1,
                name: "a".into(),
            },
        ),
        Case::new::<Macros>("succeeds", MacrosInput { n: 6, all: vec![1] }),
        Case::new::<RawNames>(
            "succeeds",
            RawNamesInput {
                r#type: "gift".into(),
                plain: 1,
            },
        ),
        Case::new::<Structs>(
            "fails",
            StructsInput {
                x: 0,
                y: 2,
                point,
                n: 3,
            },
        ),
        Case::new::<Bindings>(
            "succeeds",
            BindingsInput {
                figures,
                table: [(1, 5)].into(),
            },
        ),
        Case::new::<Types>("succeeds", types),
        Case::new::<Fragments>("succeeds", FragmentsInput { n: 5 }),
    ]
}
