//! The agent and its twin in plain Rust, judged by what they send to a mock model and what they save.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::model::Model;
use crate::programs::{program, run};
use crate::running::{Running, make_pipe, with_twin};

struct Desk {
    name: String,
    model: Model,
    folder: TempDir,
}

/// Runs a test for each program, with a model of its own and a folder `files` that holds one note.
fn with_desk(test: impl Fn(&Desk) + Sync) {
    with_twin("agent", |name| {
        let desk = Desk {
            name: name.to_owned(),
            model: Model::start(),
            folder: TempDir::new().unwrap(),
        };
        fs::create_dir(desk.path("files")).unwrap();
        fs::write(desk.path("files/note"), "café at 9").unwrap();
        test(&desk);
    });
}

impl Desk {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, url: &str) -> Command {
        let mut command = program(&self.name);
        command
            .args([url, "small", "When?", "--folder=files"])
            .env("AGENT_API_KEY", "sesame")
            .current_dir(&self.folder);
        command
    }

    fn start(&self, options: &[&str]) -> Running {
        Running::start(self.command(&self.model.url).args(options))
    }

    fn history(&self) -> Value {
        serde_json::from_slice(&fs::read(self.path("history.json")).unwrap()).unwrap()
    }

    /// Answers the agent's next request, and gives the results of tools that it held.
    fn finish(&self, agent: Running) -> Value {
        let request = self.model.request();
        let results = results(&request.body["messages"]);
        request.answer("At 9.");
        let (status, out, err) = agent.end();
        assert_eq!((status, out.as_str()), (0, "At 9.\n"), "{err}");
        results
    }
}

fn roles(messages: &Value) -> String {
    let messages = messages.as_array().unwrap().iter();
    let roles: Vec<_> = messages.map(|it| it["role"].as_str().unwrap()).collect();
    roles.join(" ")
}

/// The result of each call, by its id.
fn results(messages: &Value) -> Value {
    let mut results = BTreeMap::new();
    for message in messages.as_array().unwrap() {
        if let Some(id) = message["tool_call_id"].as_str() {
            let earlier = results.insert(id, &message["content"]);
            assert_eq!(earlier, None, "`{id}` has two results");
        }
    }
    json!(results)
}

#[track_caller]
fn assert_fails((status, out, err): (i32, String, String), message: &str) {
    assert_eq!((status, out.as_str()), (1, ""), "{err}");
    assert!(err.contains(message), "{err}");
}

#[test]
fn it_runs_tools_until_the_model_answers() {
    with_desk(|desk| {
        let agent = desk.start(&[]);
        let request = desk.model.request();
        assert_eq!(request.head[0], "POST /v1/chat/completions HTTP/1.1");
        assert!(
            request
                .head
                .contains(&"authorization: Bearer sesame".into())
        );
        assert_eq!(request.body["model"], "small");
        assert_eq!(
            request.body["messages"],
            json!([{ "role": "user", "content": "When?" }])
        );
        assert_eq!(request.body["tools"][1]["function"]["name"], "read_file");
        request.call(&[("list_files", ".")]);
        desk.model.request().call(&[("read_file", "note")]);

        assert_eq!(
            desk.finish(agent),
            json!({ ".": "note", "note": "café at 9" })
        );
        assert_eq!(
            roles(&desk.history()),
            "user assistant tool assistant tool assistant"
        );
    });
}

#[test]
fn tools_run_side_by_side() {
    with_desk(|desk| {
        make_pipe(&desk.path("files/first"));
        make_pipe(&desk.path("files/second"));
        let agent = desk.start(&[]);
        desk.model
            .request()
            .call(&[("read_file", "first"), ("read_file", "second")]);
        // A write waits for its reader. One after the other, the first tool would time out.
        fs::write(desk.path("files/second"), "2").unwrap();
        fs::write(desk.path("files/first"), "1").unwrap();
        assert_eq!(desk.finish(agent), json!({ "first": "1", "second": "2" }));
    });
}

fn question(path: &str) -> String {
    format!(r#"Allow delete_file {{"path":"{path}"}}? [y/N]"#)
}

#[test]
fn each_deletion_waits_for_its_own_yes() {
    with_desk(|desk| {
        for name in ["a", "b", "c"] {
            fs::write(desk.path("files").join(name), name).unwrap();
        }
        std::os::unix::fs::symlink("note", desk.path("files/link")).unwrap();
        let mut agent = desk.start(&[]);
        let paths = ["a", "b", "link", "../history.json", "c"];
        let calls = paths.map(|path| ("delete_file", path));
        desk.model.request().call(&calls);
        for (path, answer) in paths.into_iter().zip(["no\n", "Y\r\n", "y\n", "y\n"]) {
            agent.wait_for(&question(path));
            assert!(desk.path("files").join(path).exists());
            agent.type_in(answer);
        }
        agent.close_input();

        let refused = "error: the user did not allow it";
        let expected = json!({
            "a": refused,
            "b": "deleted",
            "link": "deleted",
            "../history.json": "error: the path is outside the folder",
            "c": refused,
        });
        assert_eq!(desk.finish(agent), expected);
        let is_there = |name| desk.path("files").join(name).exists();
        let left = ["a", "b", "c", "link", "note"].map(is_there);
        assert_eq!(left, [true, false, true, false, true]);
    });
}

#[test]
fn ctrl_c_at_a_question_deletes_nothing() {
    with_desk(|desk| {
        let mut agent = desk.start(&[]);
        desk.model.request().call(&[("delete_file", "note")]);
        agent.wait_for(&question("note"));
        agent.press_ctrl_c();
        assert_eq!(agent.end().0, 130);
        assert!(desk.path("files/note").exists());
        assert_eq!(
            results(&desk.history()),
            json!({ "note": "error: interrupted" })
        );
    });
}

#[test]
fn a_tool_that_hangs_times_out() {
    with_desk(|desk| {
        make_pipe(&desk.path("files/silent"));
        let agent = desk.start(&["--tool-timeout=0.05"]);
        desk.model.request().call(&[("read_file", "silent")]);
        assert_eq!(
            desk.finish(agent),
            json!({ "silent": "error: timed out after 50ms" })
        );
    });
}

#[test]
fn errors_of_tools_go_back_to_the_model() {
    with_desk(|desk| {
        std::os::unix::fs::symlink("../history.json", desk.path("files/link")).unwrap();
        let agent = desk.start(&[]);
        desk.model.request().call(&[
            ("read_file", "absent"),
            ("read_file", "../history.json"),
            ("read_file", "link"),
            ("guess", "."),
            ("read_file", "note"),
        ]);
        let call = json!({ "id": "bad", "function": { "name": "read_file", "arguments": "{}" } });
        desk.model
            .request()
            .reply(json!({ "role": "assistant", "tool_calls": [call] }));
        let expected = json!({
            "absent": "error: No such file or directory (os error 2)",
            "../history.json": "error: the path is outside the folder",
            "link": "error: the path is outside the folder",
            ".": "error: there is no tool `guess`",
            "note": "café at 9",
            "bad": "error: bad arguments: missing field `path` at line 1 column 2",
        });
        assert_eq!(desk.finish(agent), expected);
    });
}

#[test]
fn a_long_file_is_cut_short() {
    with_desk(|desk| {
        fs::write(desk.path("files/long"), "€".repeat(20_000)).unwrap();
        let agent = desk.start(&[]);
        desk.model.request().call(&[("read_file", "long")]);
        let expected = "€".repeat(32 * 1024 / 3) + "\n[the rest is left out]";
        assert_eq!(desk.finish(agent), json!({ "long": expected }));
    });
}

#[test]
fn it_stops_at_the_budget() {
    with_desk(|desk| {
        let agent = desk.start(&["--budget=200"]);
        desk.model.request().call(&[("list_files", ".")]);
        desk.model.request().call(&[("read_file", "note")]);
        assert_fails(agent.end(), "200 tokens are spent");
        assert_eq!(roles(&desk.history()), "user assistant tool assistant tool");
    });
}

#[test]
fn the_model_gets_three_tries() {
    with_desk(|desk| {
        let agent = desk.start(&[]);
        desk.model.request().respond(429, "slow down");
        desk.model.request().call(&[("read_file", "note")]);
        drop(desk.model.request());
        desk.model.request().respond(500, "oops");
        desk.model.request().respond(503, "overloaded");
        assert_fails(agent.end(), "503 Service Unavailable: overloaded");
        assert_eq!(roles(&desk.history()), "user assistant tool");
    });
}

#[test]
fn a_silent_model_times_out() {
    with_desk(|desk| {
        let agent = desk.start(&["--model-timeout=0.01"]);
        assert_fails(agent.end(), "the model took too long");
    });
}

#[test]
fn what_another_try_cannot_mend_ends_the_run() {
    let no_usage = r#"{"choices": [{"message": {"content": "Hi"}}]}"#;
    with_desk(|desk| {
        for (status, body, message) in [
            (401, "wrong key", "401 Unauthorized: wrong key"),
            (
                200,
                "<html>",
                "cannot use the server's reply: expected value",
            ),
            (200, r#"{"choices": []}"#, "it has no message"),
            (200, no_usage, "the budget cannot be kept"),
        ] {
            let agent = desk.start(&[]);
            desk.model.request().respond(status, body);
            assert_fails(agent.end(), message);
        }
    });
}

#[test]
fn ctrl_c_during_a_request_keeps_the_history() {
    with_desk(|desk| {
        let agent = desk.start(&[]);
        desk.model.request().call(&[("read_file", "note")]);
        let unanswered = desk.model.request();
        agent.press_ctrl_c();
        assert_eq!(agent.end().0, 130);
        assert_eq!(desk.history(), unanswered.body["messages"]);
        assert_eq!(roles(&desk.history()), "user assistant tool");
    });
}

#[test]
fn ctrl_c_among_tools_keeps_their_results_and_the_next_run_goes_on() {
    with_desk(|desk| {
        let stuck = ["a", "b", "c", "d"];
        let mut calls = vec![("read_file", "note")];
        for name in stuck {
            make_pipe(&desk.path("files").join(name));
            calls.push(("read_file", name));
        }
        let agent = desk.start(&["--tool-timeout=600"]);
        desk.model.request().call(&calls);
        // Four tools run at once, so `d` has a reader only when `note` is done.
        let _writer = fs::File::create(desk.path("files/d")).unwrap();
        agent.press_ctrl_c();
        assert_eq!(agent.end().0, 130);

        let mut expected = json!({ "note": "café at 9" });
        for name in stuck {
            expected[name] = json!("error: interrupted");
        }
        assert_eq!(desk.finish(desk.start(&[])), expected);
        assert_eq!(
            roles(&desk.history()),
            "user assistant tool tool tool tool tool user assistant"
        );
    });
}

#[test]
fn a_bad_command_line_is_refused_before_any_request() {
    with_desk(|desk| {
        assert_fails(run(&mut desk.command("small")), "is no http or https URL");
        let agent = desk.start(&["--history=absent/history.json"]);
        assert_fails(agent.end(), "cannot write the history");

        let agent = desk.start(&["--history=files/note"]);
        assert_fails(agent.end(), "cannot read the history `files/note`");
        assert_eq!(
            fs::read_to_string(desk.path("files/note")).unwrap(),
            "café at 9"
        );

        let (status, _, err) = desk.start(&["--tool-timeout=-1"]).end();
        assert!(status == 2 && err.contains("negative"), "{err}");
    });
}
