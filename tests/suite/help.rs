//! `-h`, completions and manual pages.

use std::process::Command;

use crate::common::{grampath, run};

const COMMANDS: [&str; 7] = ["query", "paths", "forest", "explain", "entail", "sparql", "load"];

#[test]
fn short_help_fits_on_a_screen_and_long_help_has_the_rest() {
    for command in COMMANDS {
        let short = grampath([command, "-h"]).out;
        assert!(short.lines().count() <= 24 && short.lines().all(|line| line.chars().count() <= 80), "{short}");
        assert_eq!(short.matches(&format!("\n  grampath {command} ")).count(), 2, "{short}");
        assert!(!short.contains("--max-unpacked") && grampath([command, "--help"]).out.contains("--max-unpacked"));
    }
    assert!(grampath(["-h"]).out.lines().count() <= 24);
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_a_flag() {
    let script = grampath(["completions", "bash"]).out;
    let typing =
        r#"COMP_WORDS=(grampath query --from-f); COMP_CWORD=2; _grampath grampath --from-f query; echo "$COMPREPLY""#;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{script}\n{typing}")).unwrap();
    assert_eq!(run(Command::new("bash").arg(file.path())).out, "--from-file\n");
}

#[test]
fn each_command_has_a_manual_page() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(grampath(["man", "--output", folder.path().to_str().unwrap()]).status, 0);
    for command in COMMANDS {
        let page = std::fs::read_to_string(folder.path().join(format!("grampath-{command}.1"))).unwrap();
        assert!(page.contains(r"\-\-max\-unpacked"), "{page}");
        assert_eq!(grampath(["man", command]).out, page);
    }
    grampath(["man", "qeury"]).fails(2, "did you mean query?");
}
