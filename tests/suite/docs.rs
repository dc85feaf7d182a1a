//! The examples in README.md and docs/ are run, and their links followed.
//!
//! In a `console` block, a command starts with `$ ` and is followed by its standard error and then its standard output,
//! in which a line `...` stands for any lines. A page's commands share one scratch folder.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use grampath::PathQuery;

use crate::common::run;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const DATA_FOLDERS: [&str; 5] = ["queries", "ontologies", "examples", "tests/corpus", "tests/inputs"];

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain([Path::new(ROOT).join("README.md")]);
    let pages = paths.filter(|path| path.exists() && path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<Vec<&'a str>> {
    let (mut lines, mut blocks) = (page.lines(), Vec::new());
    while let Some(line) = lines.next() {
        if line.trim_start().strip_prefix("```") == Some(language) {
            let indent = &line[..line.len() - line.trim_start().len()];
            let block = lines.by_ref().take_while(|line| line.trim() != "```");
            blocks.push(block.map(|line| line.strip_prefix(indent).unwrap_or(line)).collect());
        }
    }
    blocks
}

/// Each command of a block, with the lines that it must print.
fn commands<'a>(block: &[&'a str]) -> Vec<(String, Vec<&'a str>)> {
    let (mut lines, mut commands) = (block.iter().copied().peekable(), Vec::new());
    while let Some(line) = lines.next() {
        let mut command = line.strip_prefix("$ ").unwrap_or_else(|| panic!("{line:?} is no command")).to_owned();
        while !is_complete(&command) {
            let more = lines.next().unwrap_or_else(|| panic!("{command:?} does not end"));
            command = format!("{command}\n{}", more.strip_prefix("> ").unwrap_or(more));
        }
        commands.push((command, std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("$ "))).collect()));
    }
    commands
}

fn is_complete(command: &str) -> bool {
    let in_document = command.split_once("<<").is_some_and(|(_, rest)| {
        let end = rest.split_whitespace().next().unwrap().trim_matches(['\'', '"']);
        !rest.lines().skip(1).any(|line| line == end)
    });
    !in_document && !command.ends_with('\\') && run(Command::new("sh").args(["-n", "-c", command])).status == 0
}

fn fits(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.iter().all(|line| line.is_empty()),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| fits(rest, &found[skipped..])),
        [line, rest @ ..] => {
            found.first().map_or("", |first| first.trim_end()) == line.trim_end()
                && fits(rest, found.get(1..).unwrap_or_default())
        }
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).into_iter().flatten() {
        let path = entry.unwrap().path();
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(path, copy).unwrap();
        }
    }
}

fn search_path() -> OsString {
    let built = Path::new(env!("CARGO_BIN_EXE_grampath")).parent().unwrap().to_owned();
    let others = std::env::var_os("PATH").unwrap();
    std::env::join_paths(std::iter::once(built).chain(std::env::split_paths(&others))).unwrap()
}

#[test]
#[cfg(unix)]
fn commands_print_what_is_shown() {
    let (mut failures, mut count) = (Vec::new(), 0);
    for (path, page) in pages() {
        let scratch = tempfile::tempdir().unwrap();
        for folder in DATA_FOLDERS {
            copy_folder(&Path::new(ROOT).join(folder), &scratch.path().join(folder));
        }
        for (command, expected) in blocks(&page, "console").iter().flat_map(|block| commands(block)) {
            assert!(!command.contains("--download"), "a test must not use the network: put {command:?} in an sh block");
            let mut shell = Command::new("sh");
            shell.args(["-c", &command]).current_dir(&scratch).env("PATH", search_path());
            let result = run(shell.env("GRAMPATH_CACHE", scratch.path().join("cache")));
            let found: Vec<_> = result.err.lines().chain(result.out.lines()).collect();
            let may_fail = expected.iter().any(|line| line.starts_with("error:"));
            if !fits(&expected, &found) || (result.status != 0 && !may_fail) {
                let shown = found[..found.len().min(60)].join("\n");
                failures.push(format!("{}, status {}:\n$ {command}\n{shown}", path.display(), result.status));
            }
            count += 1;
        }
    }
    assert!(count > 0 && failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn queries_parse() {
    for (path, page) in pages() {
        for block in blocks(&page, "gp") {
            if let Err(error) = block.join("\n").parse::<PathQuery>() {
                panic!("{}: {error} in {block:#?}", path.display());
            }
        }
    }
}

#[test]
fn links_lead_to_files() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            if !link.contains("://") && !path.parent().unwrap().join(link).exists() {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn only_dots_skip_lines() {
    assert!(fits(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(!fits(&["a", "...", "c"], &["a", "b", "c", "d"]));
    assert!(!fits(&["a"], &["a", "b"]));
    assert!(!fits(&["a", "b"], &["a"]));
}
