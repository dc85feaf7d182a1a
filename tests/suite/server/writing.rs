//! `grampath serve --writable`.

use std::thread::scope;

use super::{CSV, FORM, Reply, Server, file, form, name};
use crate::common::{command, grampath, run};

const UPDATE: (&str, &str) = ("Content-Type", "application/sparql-update");
const TURTLE: (&str, &str) = ("Content-Type", "text/turtle");
const N_TRIPLES: (&str, &str) = ("Accept", "application/n-triples");

const INSERT: &str = "INSERT DATA { <urn:b> <urn:p> <urn:c> }";

impl Server {
    fn writable(args: &[&str]) -> Self {
        let data = file(".nt", "<urn:a> <urn:p> <urn:b> .");
        Self::start(&[&["--writable", "-d", name(&data)], args].concat())
    }

    fn update(&self, text: &str) -> Reply {
        self.send("POST", "/sparql", &[UPDATE], text)
    }

    /// What `<urn:a>` reaches.
    fn above(&self) -> String {
        let reply = self.csv("GRAMMAR { Up -> <urn:p>+ } SELECT ?y { <urn:a> rule:Up ?y } ORDER BY ?y");
        reply.ok().lines().skip(1).collect::<String>().replace("urn:", "")
    }
}

impl Reply {
    #[track_caller]
    fn has_status(&self, status: u16) {
        assert_eq!(self.status, status, "{}", self.body);
    }
}

#[test]
fn an_update_is_all_or_nothing_and_the_next_query_sees_it() {
    let server = Server::writable(&[]);
    let pairs = || server.workbench("pairs", &[("query", "p+"), ("limit", "1")])["total"].clone();
    assert_eq!((server.above(), pairs()), ("b".into(), 1.into()));
    server.update(INSERT).has_status(204);
    assert_eq!((server.above(), pairs()), ("bc".into(), 3.into()));

    let with_rule = "GRAMMAR { Up -> p+ } DELETE { ?x <urn:p> ?y } INSERT { <urn:a> <urn:p> <urn:d> }
        WHERE { <urn:a> rule:Up ?x . ?x <urn:p> ?y }";
    server.send("POST", "/sparql", &[FORM], form(&[("update", with_rule)])).has_status(204);
    assert_eq!(server.above(), "bd");

    server.update("CLEAR ALL ; DROP GRAPH <urn:none>").fails(400, "does not exist");
    server.update("CLEAR ALL ; INSERT").fails(400, "update:1:");
    server.update("CLEAR ALL ; LOAD <urn:elsewhere>").fails(400, "LOAD");
    server.get(&[("update", "CLEAR ALL")], &[]).fails(400, "POST");
    server.send("POST", "/sparql", &[FORM], "update=CLEAR+ALL&update=CLEAR+ALL").has_status(400);
    server.update("").has_status(204);
    assert_eq!(server.above(), "bd");
    assert!(server.get(&[], &[]).ok().contains("SPARQL11Update"));
}

#[test]
fn the_request_can_name_the_graphs_of_a_where() {
    let server = Server::writable(&[]);
    server.update("INSERT DATA { GRAPH <urn:g> { <urn:x> <urn:q> <urn:y> } }").has_status(204);
    let in_g = |text: &str| server.send("POST", "/sparql?using-graph-uri=urn:g", &[UPDATE], text);
    in_g("INSERT { <urn:a> <urn:p> ?o } WHERE { ?s ?p ?o }").has_status(204);
    assert_eq!(server.above(), "by");
    in_g("WITH <urn:g> DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }").fails(400, "USING or WITH");
}

#[test]
fn an_update_that_runs_out_of_time_changes_nothing() {
    let server = Server::start(&["--writable", "--timeout", "0.3"]);
    let endless = format!(
        "CLEAR SILENT GRAPH <urn:g> ; {INSERT} ; INSERT {{ <urn:a> <urn:p> 1 }} WHERE {}",
        &super::ENDLESS["ASK".len()..]
    );
    server.update(&endless).fails(504, "time limit");
    assert_eq!(server.csv("ASK { <urn:b> ?p ?o }").ok().trim(), "false");
}

#[test]
fn the_graph_store_reads_replaces_merges_and_deletes() {
    let server = Server::writable(&[]);
    let graph = "/store?graph=urn%3Ag";
    let content = |route: &str| {
        let mut lines: Vec<_> = server.send("GET", route, &[N_TRIPLES], "").ok().lines().map(String::from).collect();
        lines.sort();
        lines
    };
    server.send("GET", graph, &[], "").has_status(404);
    server.send("DELETE", graph, &[], "").has_status(404);
    server.send("PUT", graph, &[TURTLE], "<urn:x> <urn:q> 'one' .").has_status(201);
    server.send("PUT", graph, &[TURTLE], "<#it> <urn:q> 'two' .").has_status(204);
    server.send("POST", graph, &[TURTLE], "<urn:x> <urn:q> 'three' .").has_status(204);
    let expected = ["<urn:g#it> <urn:q> \"two\" .", "<urn:x> <urn:q> \"three\" ."];
    assert_eq!(content(graph), expected);

    server.send("PUT", graph, &[TURTLE], "<urn:x> <urn:q> 'four' . <urn:x>").fails(400, "the body");
    server.send("PUT", graph, &[("Content-Type", "image/png")], "").has_status(415);
    server
        .send("PUT", graph, &[("Content-Type", "application/trig")], "<urn:h> { <urn:x> <urn:q> 1 }")
        .fails(400, "urn:h");
    server.send("DELETE", "/store?grahp=urn%3Ag", &[], "").fails(400, "one graph");
    assert_eq!(content(graph), expected);
    server.send("HEAD", graph, &[], "").has_status(200);
    server.send("DELETE", graph, &[], "").has_status(204);
    server.send("HEAD", graph, &[], "").has_status(404);

    // Each body's blank nodes are its own.
    for _ in 0..2 {
        server.send("POST", "/store?default", &[TURTLE], "<urn:b> <urn:p> _:x .").has_status(204);
    }
    assert_eq!(content("/store?default").len(), 3);
    server.send("PUT", "/store?default", &[TURTLE], "<urn:a> <urn:p> <urn:z> .").has_status(204);
    assert_eq!(server.above(), "z");

    let made = server.send("POST", "/store", &[TURTLE], "<urn:x> <urn:q> <urn:y> .");
    made.has_status(201);
    assert_eq!(content(made.header("location").unwrap().strip_prefix(&server.url("")).unwrap()).len(), 1);
    let everything = || server.send("GET", "/store", &[("Accept", "application/n-quads")], "").ok().lines().count();
    assert_eq!(everything(), 2);
    server.send("DELETE", "/store", &[], "").has_status(204);
    assert_eq!(everything(), 0);
}

/// Tries each way of writing, and gives the statuses.
fn write(server: &Server, headers: &[(&str, &str)]) -> [u16; 5] {
    let send = |method, route, kind, body: &str| server.send(method, route, &[&[kind], headers].concat(), body).status;
    [
        send("POST", "/sparql", UPDATE, INSERT),
        send("POST", "/sparql", FORM, &form(&[("update", INSERT)])),
        send("DELETE", "/store?default", TURTLE, ""),
        send("PUT", "/store?default", TURTLE, "<urn:a> <urn:p> <urn:d> ."),
        send("POST", "/store?default", TURTLE, "<urn:d> <urn:p> <urn:e> ."),
    ]
}

#[test]
fn without_the_flag_nothing_can_be_written() {
    assert_eq!(write(&Server::start(&[]), &[]), [403, 403, 404, 404, 404]);
}

#[test]
fn another_sites_page_cannot_write() {
    let server = Server::writable(&["--cors"]);
    let with_another_port = format!("{}0", server.url(""));
    for origin in ["https://other.example", "null", "http://localhost:1", &with_another_port] {
        assert_eq!(write(&server, &[("Origin", origin)]), [403; 5], "{origin}");
    }
    assert_eq!(server.above(), "b");
    assert_eq!(write(&server, &[("Origin", &server.url(""))]), [204; 5]);
    assert_eq!(server.above(), "de");
}

#[test]
fn with_a_token_only_writes_need_it() {
    let data = file(".nt", "<urn:a> <urn:p> <urn:b> .");
    let mut with_token = command();
    with_token.env("GRAMPATH_TOKEN", "sesame");
    let server = Server::start_with(with_token, &["--writable", "-d", name(&data)]);
    assert_eq!(server.update(INSERT).header("www-authenticate"), Some("Bearer"));
    for sent in ["", "Bearer", "Bearer sesam", "Bearer sesame2", "Basic sesame", "sesame"] {
        assert_eq!(write(&server, &[("Authorization", sent)]), [401; 5], "{sent}");
    }
    let right = ("Authorization", "bearer sesame");
    assert_eq!(write(&server, &[right, ("Origin", "https://other.example")]), [403; 5]);
    assert_eq!(server.above(), "b");
    assert_eq!(write(&server, &[right]), [204; 5]);
}

#[test]
fn what_could_be_written_by_anyone_or_be_lost_does_not_start() {
    for token in ["", " "] {
        run(command().env("GRAMPATH_TOKEN", token).args(["serve", "--writable", "--bind", "0.0.0.0:0"]))
            .fails(2, "GRAMPATH_TOKEN");
    }
    grampath(["serve", "--writable", "--bind", "127.0.0.1:0", "--store", "db", "-d", "more.ttl"])
        .fails(2, "leave out -d");
}

#[test]
fn a_body_that_is_too_large_changes_nothing() {
    let server = Server::writable(&["--max-body-size", "1"]);
    let padding = " ".repeat(1 << 20);
    server.update(&format!("{INSERT}{padding}")).fails(413, "--max-body-size");
    server.send("PUT", "/store?default", &[TURTLE], padding + " ").fails(413, "--max-body-size");
    assert_eq!(server.above(), "b");
}

#[test]
fn writers_lose_no_update_and_readers_see_no_half() {
    let server = Server::writable(&[]);
    server.update("INSERT DATA { <urn:left> <urn:n> 0 . <urn:right> <urn:n> 0 }").has_status(204);
    let add = |side| {
        format!(
            "DELETE {{ <urn:{side}> <urn:n> ?n }} INSERT {{ <urn:{side}> <urn:n> ?m }} WHERE {{ <urn:{side}> <urn:n> ?n BIND(?n + 1 AS ?m) }}"
        )
    };
    let both = "GRAMMAR { N -> <urn:n> } SELECT ?n { <urn:left> rule:N ?n . <urn:right> <urn:n> ?n }";
    scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                (0..20).for_each(|_| server.update(&format!("{} ; {}", add("left"), add("right"))).has_status(204))
            });
            scope.spawn(|| {
                (0..30).for_each(|_| assert_eq!(server.get(&[("query", both)], &[CSV]).ok().lines().count(), 2))
            });
        }
    });
    assert_eq!(server.csv(both).ok(), "n\r\n60\r\n");
}

#[cfg(feature = "rocksdb")]
mod on_disk {
    use std::process::Command;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use tempfile::TempDir;

    use super::super::eventually;
    use super::*;

    /// How many triples each update has.
    const PARTS: usize = 50;

    fn new_store() -> TempDir {
        let (folder, data) = (tempfile::tempdir().unwrap(), file(".nt", "<urn:a> <urn:p> <urn:b> ."));
        grampath(["load", "--store", path(&folder), name(&data)]).ok();
        folder
    }

    fn path(folder: &TempDir) -> &str {
        folder.path().to_str().unwrap()
    }

    fn numbered(number: usize) -> String {
        let parts: String = (0..PARTS).map(|part| format!("<urn:update:{number}> <urn:part> {part} . ")).collect();
        format!("INSERT DATA {{ {parts} }}")
    }

    const SIZES: &str = "SELECT (COUNT(*) AS ?n) { ?update <urn:part> ?part } GROUP BY ?update";

    /// How many updates a listing of [`SIZES`] has, each of which must be whole.
    fn whole_updates(sizes: &str) -> usize {
        assert!(sizes.lines().skip(1).all(|size| size == PARTS.to_string()), "{sizes}");
        sizes.lines().count() - 1
    }

    #[test]
    fn a_server_that_is_killed_keeps_what_it_acknowledged() {
        let folder = new_store();
        let mut kept = 0;
        for _ in 0..3 {
            let mut server = Server::start(&["--writable", "--store", path(&folder)]);
            let (url, acknowledged) = (server.url("/sparql"), AtomicUsize::new(kept));
            let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
            scope(|scope| {
                scope.spawn(|| {
                    while agent.post(&url).header(UPDATE.0, UPDATE.1).send(numbered(acknowledged.load(SeqCst))).is_ok()
                    {
                        acknowledged.fetch_add(1, SeqCst);
                    }
                });
                eventually("updates are made", || acknowledged.load(SeqCst) > kept + 5);
                server.process.kill().unwrap();
            });
            drop(server);
            kept = whole_updates(grampath(["sparql", "--store", path(&folder), "-e", SIZES]).ok());
            assert!((0..=1).contains(&(kept - acknowledged.load(SeqCst))));
        }
    }

    /// A limit on the size of the server's files makes its writes fail as a full disk does.
    #[cfg(unix)]
    #[test]
    fn a_full_disk_gives_an_error_and_loses_nothing() {
        let folder = new_store();
        let mut limited = Command::new("bash");
        limited.args(["-c", r#"trap '' XFSZ; ulimit -f 1024; exec "$@""#, "bash", env!("CARGO_BIN_EXE_grampath")]);
        let server = Server::start_with(limited, &["--writable", "--store", path(&folder)]);
        let acknowledged = (0..10_000).take_while(|&number| server.update(&numbered(number)).status == 204).count();
        assert!((1..10_000).contains(&acknowledged));
        server.update(&numbered(acknowledged)).fails(500, "the store failed");
        assert_eq!((whole_updates(server.csv(SIZES).ok()), server.above()), (acknowledged, "b".into()));
        drop(server);

        let server = Server::start(&["--writable", "--store", path(&folder)]);
        assert_eq!(whole_updates(server.csv(SIZES).ok()), acknowledged);
        server.update(INSERT).has_status(204);
        assert_eq!(server.above(), "bc");
    }
}
