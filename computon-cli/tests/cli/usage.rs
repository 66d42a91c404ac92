//! Help, completions and colour.

use crate::{BAD, Folder, GOOD, Ran};

#[test]
fn the_examples_in_the_help_work() {
    let shop = GOOD.replace("Good", "Checkout");
    let folder = Folder::with(&[("src/shop.rs", &shop), ("examples/a.rs", GOOD)]);
    folder.run("graph src/shop.rs -o model.json").exits(0);
    for command in ["", "check", "graph"] {
        let help = folder.run(&format!("{command} --help")).exits(0).out;
        let examples = help.split_once("Examples:").unwrap().1.lines();
        let examples: Vec<_> = examples
            .filter_map(|line| line.strip_prefix("  computon "))
            .collect();
        assert!(examples.len() > 1, "{help}");
        // A trace needs a compiled workflow, so the library's tests run that one.
        for example in examples
            .into_iter()
            .filter(|example| !example.contains("--trace"))
        {
            folder.run(example).exits(0);
        }
    }
}

#[test]
fn it_knows_its_version_and_refuses_what_it_does_not_know() {
    let folder = Folder::with(&[]);
    assert_eq!(
        folder.run("--version").exits(0).out,
        concat!("computon ", env!("CARGO_PKG_VERSION"), "\n")
    );
    folder.run("").exits(2).says("Usage:");
    folder.run("chek").exits(2).says("'check'");
    folder
        .run("graph a.rs --view side")
        .exits(2)
        .says("standard-dfg");
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = Folder::with(&[])
            .run(&format!("completions {shell}"))
            .exits(0)
            .out;
        assert!(script.contains("deny-warnings"), "{shell}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_a_view() {
    let script = Folder::with(&[]).run("completions bash").out
        + "COMP_WORDS=(computon graph --view st); COMP_CWORD=3; _computon computon st --view; echo $COMPREPLY";
    let ran = Ran::from(
        std::process::Command::new("bash")
            .args(["-c", &script])
            .output()
            .unwrap(),
    );
    assert_eq!(ran.out, "standard-dfg\n");
}

#[test]
fn a_pipe_gets_no_colour_unless_it_is_forced() {
    let folder = Folder::with(&[("a.rs", BAD)]);
    let ran = folder.run("check a.rs absent.rs");
    assert!(ran.out.contains("error[unknown-name]") && !(ran.out + &ran.err).contains('\x1b'));
    assert!(
        Ran::from(
            folder
                .command("check")
                .env("CLICOLOR_FORCE", "1")
                .output()
                .unwrap()
        )
        .out
        .contains('\x1b')
    );
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_colour_unless_it_is_refused() {
    use std::io::{BufRead, BufReader};

    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    let folder = Folder::with(&[("a.rs", BAD)]);
    for (args, no_color, is_coloured) in [
        ("check", "", true),
        ("check", "1", false),
        ("check --format json", "", false),
    ] {
        let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
        let path = ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
        let terminal = std::fs::File::options().write(true).open(path).unwrap();
        let mut command = folder.command(args);
        command
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color)
            .stdout(terminal);
        Ran::from(command.output().unwrap()).exits(1);
        let line = BufReader::new(std::fs::File::from(screen))
            .lines()
            .next()
            .unwrap()
            .unwrap();
        assert!(line.contains("unknown-name"), "{line}");
        assert_eq!(line.contains('\x1b'), is_coloured, "{line}");
    }
}
