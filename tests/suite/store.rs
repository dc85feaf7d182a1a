//! `grampath load` and `--store`.

#[cfg(not(feature = "rocksdb"))]
#[test]
fn without_the_feature_the_flag_says_how_to_get_it() {
    use crate::common::{command, run};

    let folder = tempfile::tempdir().unwrap();
    for args in
        [&["load", "data.ttl"][..], &["query", "-e", "p"], &["sparql", "-e", "ASK {}"], &["sparql", "-e", "CLEAR ALL"]]
    {
        run(command().current_dir(&folder).args(args).args(["--store", "db"])).fails(2, "--features rocksdb");
    }
    assert!(!folder.path().join("db").exists());
}

#[cfg(feature = "rocksdb")]
mod on_disk {
    use std::collections::BTreeMap;
    use std::fs;
    use std::io::Write;
    use std::process::Stdio;

    use tempfile::TempDir;

    use crate::common::{Run, command, run};

    const FILES: [(&str, &str); 4] = [
        ("one.ttl", "@prefix : <urn:x:> . :a :p :b . :b :p _:n ."),
        ("two.ttl", "@prefix : <urn:x:> . _:n :p :c ."),
        ("broken.ttl", "@prefix : <urn:x:> . :c :p :d . :d :p"),
        ("calls.g", "0 1 call_i 7\n1 2 ret_i 7\n1 3 ret_i 8\n"),
    ];

    /// A folder with the files, and the store `db` once one is loaded.
    struct Folder(TempDir);

    impl Folder {
        fn with(files: &[&str]) -> Self {
            let folder = Self(tempfile::tempdir().unwrap());
            for (name, text) in FILES {
                fs::write(folder.0.path().join(name), text).unwrap();
            }
            for file in files {
                folder.run(&["load", file]).ok();
            }
            folder
        }

        fn run(&self, args: &[&str]) -> Run {
            run(command().current_dir(&self.0).args(args).args(["--store", "db"]))
        }

        fn pairs(&self) -> u64 {
            self.run(&["query", "-e", "p+", "--count"]).count()
        }

        fn store_files(&self) -> BTreeMap<String, Vec<u8>> {
            let entries = fs::read_dir(self.0.path().join("db")).unwrap().map(Result::unwrap);
            entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())).collect()
        }
    }

    #[test]
    fn loads_add_up_and_keep_their_blank_nodes_apart() {
        assert_eq!(Folder::with(&["one.ttl", "two.ttl"]).pairs(), 3 + 1);
    }

    #[test]
    fn an_edge_list_answers_as_its_file_does() {
        let found = Folder::with(&["calls.g"]).run(&["query", "-e", "S -> call_i ret_i", "--format", "csv"]);
        assert_eq!(found.ok(), "from,to\r\n0,2\r\n");
    }

    #[test]
    fn queries_leave_the_files_as_they_are() {
        let folder = Folder::with(&["one.ttl"]);
        folder.run(&["load", "two.ttl", "--graph", "urn:x:g"]).ok();
        let before = folder.store_files();
        let count = "GRAMMAR { Up -> p+ } SELECT (COUNT(*) AS ?n) { ?x rule:Up ?y }";
        assert_eq!(folder.run(&["sparql", "-e", count]).ok(), "?n\n3\n");
        assert_eq!(folder.run(&["sparql", "-e", count, "-d", "two.ttl"]).ok(), "?n\n4\n");
        assert_eq!(folder.run(&["query", "-e", "p+", "--graph", "urn:x:g", "--count"]).count(), 1);
        assert_eq!(folder.run(&["paths", "-e", "p p", "--format", "json"]).ok().lines().count(), 1);
        assert!(folder.store_files() == before);
    }

    #[test]
    fn an_update_stores_a_rules_pairs() {
        let folder = Folder::with(&["one.ttl"]);
        folder
            .run(&["sparql", "-e", "GRAMMAR { Up -> p+ } INSERT { ?x <urn:x:below> ?y } WHERE { ?x rule:Up ?y }"])
            .ok();
        assert_eq!(folder.run(&["query", "-e", "below", "--count"]).count(), 3);
    }

    #[test]
    fn a_load_that_fails_changes_nothing() {
        let folder = Folder::with(&[]);
        folder.run(&["load", "two.ttl", "broken.ttl"]).fails(2, "broken.ttl");
        assert!(!folder.0.path().join("db").exists());
        folder.run(&["load", "one.ttl"]).ok();
        folder.run(&["load", "two.ttl", "broken.ttl"]).fails(2, "broken.ttl");
        assert_eq!(folder.pairs(), 3);
    }

    #[test]
    fn a_load_that_is_killed_changes_nothing() {
        let folder = Folder::with(&["one.ttl"]);
        let args = ["load", "--store", "db", "--data-format", "ntriples", "-"];
        let mut load = command().current_dir(&folder.0).args(args).stdin(Stdio::piped()).spawn().unwrap();
        let has_sorted_files = || {
            let mut entries = fs::read_dir(folder.0.path().join("db")).unwrap();
            entries.any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with("bulk-"))
        };
        let triples: String = (0..10_000).map(|n| format!("<urn:x:{n}> <urn:x:p> <urn:x:a> .\n")).collect();
        // The input never ends, so the load is killed with a part of it on disk.
        while !has_sorted_files() {
            load.stdin.as_mut().unwrap().write_all(triples.as_bytes()).unwrap();
        }
        folder.run(&["load", "two.ttl"]).fails(1, "another process");
        load.kill().unwrap();
        load.wait().unwrap();
        assert_eq!(folder.pairs(), 3);
        folder.run(&["load", "two.ttl"]).ok();
        assert_eq!((folder.pairs(), has_sorted_files()), (4, false));
    }

    #[test]
    fn what_is_no_store_is_refused_and_left_alone() {
        let folder = Folder::with(&[]);
        folder.run(&["query", "-e", "p"]).fails(2, "there is no store in db");
        folder.run(&["sparql", "-e", "CLEAR ALL"]).fails(2, "there is no store in db");
        let load = |store| run(command().current_dir(&folder.0).args(["load", "one.ttl", "--store", store]));
        load(".").fails(2, "holds other files");
        load("two.ttl").fails(2, "is a file");
        assert_eq!(fs::read_dir(&folder.0).unwrap().count(), FILES.len());
    }
}
