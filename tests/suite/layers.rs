//! The folders of src/ are layers, so no two use each other.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those before it. docs/design.md has the same order.
const LAYERS: &str =
    "base relation graph syntax program store engine ontology query input sparql output bench server cli";

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|ending| ending == "rs")).collect()
}

/// What follows each `crate::` in a file, apart from its comments and unit tests.
fn crate_paths(file: &Path) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = product.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.map(|path| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()).collect()
}

fn height(folder: &str) -> Option<usize> {
    LAYERS.split(' ').position(|layer| layer == folder)
}

#[test]
fn a_folder_uses_only_those_below_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut uses = 0;
    for file in rust_files(&source) {
        let folder = file.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap();
        if file.parent() == Some(&source) || file.ends_with("tests.rs") {
            continue;
        }
        let own = height(folder).unwrap_or_else(|| panic!("give src/{folder} a place among the layers"));
        for used in crate_paths(&file) {
            // Going through the names that lib.rs exports would hide the layer.
            assert!(height(&used).is_some_and(|used| used <= own), "{} uses crate::{used}", file.display());
            uses += 1;
        }
    }
    assert!(uses > 100, "only {uses} uses were found");
}
