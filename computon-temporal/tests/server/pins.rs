//! We implement the SDK's inner traits by hand, so a new release of theirs must not reach users unseen.

use std::{any::type_name, process::Command};

use serde_json::Value;

/// The package that defines a type or a trait.
fn package_of<T: ?Sized>() -> String {
    let path = type_name::<T>().trim_start_matches("dyn ");
    path.split("::").next().unwrap().replace('_', "-")
}

#[test]
fn the_crates_whose_traits_we_implement_are_pinned() {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .output()
        .unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let dependencies = metadata["packages"][0]["dependencies"].as_array().unwrap();
    // A re-export hides where an item is defined, and its type's name doesn't.
    let homes = [
        package_of::<dyn temporalio_common::ActivityDefinition<Input = (), Output = ()>>(),
        package_of::<temporalio_sdk::activities::ActivityDefinitions>(),
        package_of::<temporalio_workflow::workflows::WorkflowDefinitionDescriptor>(),
    ];
    for home in homes {
        let found = dependencies.iter().find(|it| it["name"] == *home);
        let version = found.expect(&home)["req"].as_str().unwrap();
        assert!(version.starts_with('='), "{home} floats: {version}");
    }
}
