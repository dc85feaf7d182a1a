//! `grampath serve`, over HTTP.

#[path = "../clients/server.rs"]
mod harness;
mod workbench;
mod writing;

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::{scope, sleep};
use std::time::Duration;

use serde_json::Value;
use tempfile::NamedTempFile;
use ureq::http::{HeaderMap, Request};

use crate::common::grampath;
use harness::Server;

const FORM: (&str, &str) = ("Content-Type", "application/x-www-form-urlencoded");
const CSV: (&str, &str) = ("Accept", "text/csv");

const COUSINS: &str = "GRAMMAR { Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf }";
const PARENT: &str = "SELECT ?parent { music:Violin rdfs:subClassOf ?parent }";
const PARENT_CSV: &str = "parent\r\nhttp://example.org/music#BowedInstrument\r\n";

/// On the sample this takes hours, in little memory.
const ENDLESS: &str = "ASK { ?a ?b ?c FILTER EXISTS { ?d ?e ?f FILTER EXISTS { ?g ?h ?i FILTER EXISTS { ?j ?k ?l \
    FILTER EXISTS { ?m ?n ?o FILTER (STR(?o) = CONCAT(STR(?b), STR(?e), STR(?h), STR(?k))) } } } } }";

/// On the sample, megabytes of rows.
const MANY_ROWS: &str = "{ ?a ?b ?c . ?d ?e ?f }";

/// Two megabytes of rows at once, and then no more for hours.
fn rows_then_endless() -> String {
    let (numbers, big, endless) = ("1 ".repeat(100), "x".repeat(20_000), &ENDLESS["ASK".len()..]);
    format!("SELECT ('{big}' AS ?big) {{ VALUES ?row {{ {numbers} 2 }} FILTER IF(?row = 1, true, EXISTS {endless}) }}")
}

struct Reply {
    status: u16,
    headers: HeaderMap,
    body: String,
}

impl Reply {
    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    #[track_caller]
    fn ok(&self) -> &str {
        assert_eq!(self.status, 200, "{}", self.body);
        &self.body
    }

    #[track_caller]
    fn fails(&self, status: u16, words: &str) {
        assert_eq!(self.status, status, "{}", self.body);
        assert!(self.body.contains(words), "no {words:?} in {}", self.body);
    }
}

fn form(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

fn file(suffix: &str, text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(suffix).unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn name(file: &NamedTempFile) -> &str {
    file.path().to_str().unwrap()
}

#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let held = (0..100).any(|_| {
        sleep(Duration::from_millis(50));
        holds()
    });
    assert!(held, "it never happened that {what}");
}

impl Server {
    fn send(&self, method: &str, route: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Reply {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        let request = Request::builder().method(method).uri(self.url(route));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let reply = match method {
            "POST" | "PUT" => agent.run(request.body(body.as_ref()).unwrap()),
            _ => agent.run(request.body(()).unwrap()),
        };
        let (head, body) = reply.unwrap().into_parts();
        let body = std::io::read_to_string(body.into_reader()).unwrap();
        Reply { status: head.status.as_u16(), headers: head.headers, body }
    }

    fn get(&self, parameters: &[(&str, &str)], headers: &[(&str, &str)]) -> Reply {
        self.send("GET", &format!("/sparql?{}", form(parameters)), headers, "")
    }

    fn csv(&self, query: &str) -> Reply {
        self.send("POST", "/sparql", &[FORM, CSV], form(&[("query", query)]))
    }

    fn workbench(&self, route: &str, parameters: &[(&str, &str)]) -> Value {
        serde_json::from_str(&self.send("POST", &format!("/workbench/{route}"), &[FORM], form(parameters)).body)
            .unwrap()
    }

    /// Sends a query, and leaves the reply unread.
    fn begin(&self, version: &str, query: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let target = form(&[("query", query)]);
        let head = "Host: localhost\r\nAccept: text/tab-separated-values\r\nConnection: close";
        stream.write_all(format!("GET /sparql?{target} HTTP/{version}\r\n{head}\r\n\r\n").as_bytes()).unwrap();
        stream
    }

    /// Whether the process uses the processor over a fifth of a second.
    fn is_working(&self) -> bool {
        let (mut system, pid) = (sysinfo::System::new().unwrap(), sysinfo::Pid::from_u32(self.process.id()));
        let mut used = || {
            system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[pid]), true);
            system.process(pid).unwrap().accumulated_cpu_time()
        };
        let before = used();
        sleep(Duration::from_millis(200));
        used() > before
    }
}

#[test]
fn a_query_comes_by_get_or_by_either_kind_of_post() {
    let server = Server::start(&[]);
    assert_eq!(server.get(&[("query", PARENT), ("format", "ignored")], &[CSV]).ok(), PARENT_CSV);
    assert_eq!(server.csv(PARENT).ok(), PARENT_CSV);
    let direct = ("Content-Type", "Application/SPARQL-Query; charset=\"UTF-8\"");
    assert_eq!(server.send("POST", "/sparql", &[direct, CSV], PARENT).ok(), PARENT_CSV);
    assert_eq!(server.csv("SELECT ('é+ 🎻&' AS ?x) {}").ok(), "x\r\né+ 🎻&\r\n");
}

#[test]
fn the_accept_header_chooses_the_format() {
    let server = Server::start(&[]);
    let construct = "CONSTRUCT WHERE { music:Violin rdfs:label ?label }";
    for (query, accept, media_type, content) in [
        (PARENT, "*/*", "application/sparql-results+json", r#""type":"uri""#),
        (PARENT, "", "application/sparql-results+json", r#""type":"uri""#),
        (PARENT, "application/json", "application/sparql-results+json", r#""type":"uri""#),
        (PARENT, "text/html, application/xml;q=0.9, */*;q=0.8", "application/sparql-results+xml", "<uri>"),
        (PARENT, "text/*", "text/csv", PARENT_CSV),
        (PARENT, "*/*, text/csv", "text/csv", PARENT_CSV),
        (PARENT, "text/*, text/csv;q=0", "text/tab-separated-values", "?parent\n<http"),
        (PARENT, "text/csv;q=0.2, TEXT/tab-separated-values; q=0.3", "text/tab-separated-values", "?parent\n<http"),
        ("ASK {}", "*/*", "application/sparql-results+json", r#""boolean":true"#),
        (construct, "*/*", "text/turtle", "\"violin\""),
        (construct, "application/n-triples", "application/n-triples", "#label> \"violin\" .\n"),
        (construct, "application/sparql-results+xml, application/rdf+xml", "application/rdf+xml", ">violin<"),
        ("DESCRIBE music:Violin", "application/ld+json", "application/ld+json", r#""@value":"violin""#),
    ] {
        let reply = server.get(&[("query", query)], &[("Accept", accept)]);
        assert!(reply.ok().contains(content), "{accept}: {}", reply.body);
        assert_eq!(reply.header("content-type").unwrap().split(';').next(), Some(media_type), "{accept}");
    }
    server.get(&[("query", PARENT)], &[("Accept", "text/turtle")]).fails(406, "text/csv");
    server.get(&[("query", construct)], &[CSV]).fails(406, "text/turtle");
}

#[test]
fn the_dataset_of_the_request_replaces_that_of_the_query() {
    let data = file(".trig", "PREFIX : <urn:x:> :a :p :b . :g { :a :p :c . :c :p :d } :h { :a :p :e . :d :p :f }");
    let server = Server::start(&["-d", name(&data)]);
    let ends = |from: &str, pattern: &str, dataset: &[(&str, &str)]| {
        let query = format!("GRAMMAR {{ R -> p+ }} SELECT ?x {from} {{ {pattern} }} ORDER BY ?x");
        let reply = server.get(&[&[("query", query.as_str())], dataset].concat(), &[CSV]);
        reply.ok().lines().skip(1).collect::<String>().replace("urn:x:", "")
    };
    let (plain, named) = ("<urn:x:a> rule:R ?x", "GRAPH ?g { <urn:x:a> rule:R ?x }");
    let (g, h) = (("default-graph-uri", "urn:x:g"), ("default-graph-uri", "urn:x:h"));
    assert_eq!(ends("FROM <urn:x:h>", plain, &[]), "e");
    assert_eq!(ends("FROM <urn:x:h>", plain, &[("default-graph-uri", "")]), "e");
    assert_eq!(ends("FROM <urn:x:h>", plain, &[g]), "cd");
    assert_eq!(ends("", plain, &[g, h]), "cdef");
    assert_eq!(ends("", named, &[]), "cde");
    assert_eq!(ends("FROM NAMED <urn:x:g>", named, &[("named-graph-uri", "urn:x:h")]), "e");
    assert_eq!(ends("FROM NAMED <urn:x:g>", named, &[g]), "");
    server.get(&[("query", "ASK {}"), ("named-graph-uri", "no iri")], &[]).fails(400, "named-graph-uri");

    let union = Server::start(&["-d", name(&data), "--union-default-graph"]);
    let count = |server: &Server, from| server.csv(&format!("SELECT (COUNT(*) AS ?n) {from} {{ ?s ?p ?o }}")).body;
    assert_eq!(
        [count(&server, ""), count(&union, ""), count(&union, "FROM <urn:x:g>")],
        ["n\r\n1\r\n", "n\r\n5\r\n", "n\r\n2\r\n"]
    );
}

#[test]
fn rules_come_from_a_file_or_a_block_and_candidates_are_marked() {
    let rules = file(".gp", "Sibling -> rdfs:subClassOf ^rdfs:subClassOf");
    let server = Server::start(&["--grammar", name(&rules)]);
    let count = |prologue: &str, rule: &str| {
        server.csv(&format!("{prologue} SELECT (COUNT(*) AS ?n) {{ music:Violin rule:{rule} ?x }}"))
    };
    let cousins = grampath(["query", "-e", "C -> subClassOf C? ^subClassOf", "--from", "music:Violin", "--count"]);
    for _ in 0..2 {
        assert_eq!(count("", "Sibling").ok(), "n\r\n4\r\n");
        assert_eq!(count(COUSINS, "Cousin").ok(), format!("n\r\n{}\r\n", cousins.count()));
    }
    // A block's rules belong to its request alone, even under a name that another has used.
    assert_eq!(count("GRAMMAR { Cousin -> subClassOf }", "Cousin").ok(), "n\r\n1\r\n");
    count("", "Cousin").fails(400, "Cousin");

    assert_eq!(count("", "Sibling").header("grampath-answers"), None);
    let both = count("GRAMMAR { Both -> subClassOf & subClassOf+ }", "Both");
    assert_eq!(both.header("grampath-answers"), Some("candidates"));
}

#[test]
fn a_mistake_gets_the_message_of_the_command_line() {
    let server = Server::start(&[]);
    for query in ["SELECT * { ?s ?p }", "GRAMMAR { A -> (a } ASK {}", "ASK { ?s rule:Missing ?o }"] {
        let (reply, run) = (server.csv(query), grampath(["sparql", "-e", query]));
        assert_eq!((reply.status, run.status), (400, 2), "{query}");
        assert_eq!(reply.header("content-type"), Some("text/plain; charset=utf-8"));
        assert!(reply.body.contains(query) && run.err.ends_with(&reply.body), "{}\n{}", reply.body, run.err);
    }
}

#[test]
fn requests_outside_the_protocol_are_refused() {
    let server = Server::start(&[]);
    let post = |media_type, body: &[u8]| server.send("POST", "/sparql", &[("Content-Type", media_type)], body);
    server.get(&[("qeury", "ASK {}")], &[]).fails(400, "no query");
    server.get(&[("query", "ASK {}"), ("query", "ASK {}")], &[]).fails(400, "more than one query");
    server.send("GET", "/sparql?query=ASK%7B%7D%23%FF", &[], "").fails(400, "UTF-8");
    post("application/sparql-query", b"ASK {} #\xff").fails(400, "UTF-8");
    post("application/sparql-query; charset=UTF-16", b"A\0S\0K\0{\0}\0").fails(415, "UTF-8");
    post("text/plain", b"ASK {}").fails(415, "application/sparql-query");
    server.send("GET", "/query", &[], "").fails(404, "/sparql");
    let delete = server.send("DELETE", "/sparql", &[], "");
    assert_eq!((delete.status, delete.header("allow")), (405, Some("GET, HEAD, POST, OPTIONS")));

    post("application/sparql-update", b"CLEAR ALL").fails(403, "read-only");
    post(FORM.1, b"update=CLEAR+ALL").fails(403, "read-only");
    assert_eq!(server.csv("CLEAR ALL").status, 400);
    assert_eq!(server.csv(PARENT).ok(), PARENT_CSV);
}

#[test]
fn the_endpoint_describes_itself_and_is_the_base() {
    let server = Server::start(&["--grammar", "part-of", "--union-default-graph"]);
    let description = server.get(&[], &[("Accept", "application/n-triples")]);
    for object in [&format!("#endpoint> <{}>", server.url("/sparql")), "#UnionDefaultGraph>", "rule:Within>"] {
        assert!(description.ok().contains(object), "no {object} in {}", description.body);
    }
    assert_eq!(server.get(&[], &[]).header("content-type"), Some("text/turtle"));

    let relative = "PREFIX : <terms#> SELECT (<a> AS ?a) (:b AS ?b) {}";
    assert_eq!(server.csv(relative).ok(), format!("a,b\r\n{},{}\r\n", server.url("/a"), server.url("/terms#b")));
    assert_eq!(server.csv(&format!("BASE <urn:x:/> {relative}")).ok(), "a,b\r\nurn:x:/a,urn:x:/terms#b\r\n");
}

#[test]
fn limits_on_size_are_named_and_can_be_raised() {
    let server = Server::start(&[]);
    let padded = |mib: usize| format!("{PARENT}{}", " ".repeat(mib << 20));
    let post = |server: &Server, query| {
        server.send("POST", "/sparql", &[("Content-Type", "application/sparql-query"), CSV], query)
    };
    post(&server, padded(16)).fails(413, "--max-body-size");
    post(&server, padded(1)).fails(400, "--max-query-size");
    server.csv(&format!("ASK {}{}", "{".repeat(50_000), "}".repeat(50_000))).fails(400, "--max-nesting");

    let small = Server::start(&["--max-body-size", "2", "--max-query-size", "4"]);
    assert_eq!(post(&small, padded(1)).ok(), PARENT_CSV);
    let chunked = [("Content-Type", "application/sparql-query"), ("Transfer-Encoding", "chunked")];
    small.send("POST", "/sparql", &chunked, padded(2)).fails(413, "2 MiB");
}

#[test]
fn only_our_own_host_names_are_answered() {
    let server = Server::start(&["--allow-host", "data.example"]);
    for host in ["localhost:1", "LOCALHOST", "127.0.0.1", "[::1]:7878", "data.example:443"] {
        assert_eq!(server.get(&[("query", PARENT)], &[("Host", host), CSV]).ok(), PARENT_CSV, "{host}");
    }
    for host in ["other.example", "localhost.example", "127.0.0.1.example:7878", "a.data.example"] {
        server.get(&[("query", PARENT)], &[("Host", host)]).fails(403, "--allow-host");
        server.send("GET", "/", &[("Host", host)], "").fails(403, "--allow-host");
        server.send("POST", "/workbench/data", &[("Host", host)], "").fails(403, "--allow-host");
    }
}

#[test]
fn other_origins_may_read_only_when_asked_for() {
    let (ours, other) = ("https://app.example", "https://other.example");
    for (args, for_ours, for_other) in [
        (&[][..], None, None),
        (&["--cors"], Some("*"), Some("*")),
        (&["--cors", "https://App.example/"], Some(ours), None),
    ] {
        let server = Server::start(args);
        for (origin, allowed) in [(ours, for_ours), (other, for_other)] {
            let headers = [("Origin", origin)];
            let preflight = server.send("OPTIONS", "/sparql", &headers, "");
            assert_eq!(preflight.header("access-control-allow-methods").is_some(), allowed.is_some());
            for reply in [preflight, server.get(&[("query", PARENT)], &headers), server.get(&[], &headers)] {
                assert_eq!(reply.header("access-control-allow-origin"), allowed, "{args:?} {origin}");
            }
            assert_eq!(
                server.send("POST", "/workbench/data", &headers, "").header("access-control-allow-origin"),
                None
            );
        }
    }
    grampath(["serve", "--bind", "127.0.0.1:0", "--cors", "app.example"]).fails(2, "origin");
}

#[test]
fn nothing_is_fetched() {
    let (server, listener) = (Server::start(&[]), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/data", listener.local_addr().unwrap());
    server.csv(&format!("SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}")).fails(400, "SERVICE");
    assert_eq!(server.csv(&format!("SELECT ?s FROM <{url}> {{ ?s ?p ?o }}")).ok(), "s\r\n");
    assert_eq!(server.get(&[("query", "SELECT ?s { ?s ?p ?o }"), ("default-graph-uri", &url)], &[CSV]).ok(), "s\r\n");
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn the_time_limit_stops_the_work() {
    let server = Server::start(&["--timeout", "0.3"]);
    let values: String =
        ('a'..='h').map(|name| format!("VALUES ?{name} {{ 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 }}")).collect();
    for query in [ENDLESS, &format!("SELECT (COUNT(*) AS ?n) {{ {values} }}")] {
        server.csv(query).fails(504, "the time limit of 0.3 s");
        eventually("the work stops", || !server.is_working());
    }
}

#[test]
fn a_client_that_leaves_stops_the_work() {
    let server = Server::start(&["--timeout", "600"]);
    for query in [ENDLESS, &rows_then_endless()] {
        let mut client = server.begin("1.1", query);
        if query != ENDLESS {
            client.read_exact(&mut vec![0; 1 << 20]).unwrap();
        }
        eventually("the work begins", || server.is_working());
        drop(client);
        eventually("the work stops", || !server.is_working());
    }
}

#[test]
fn a_long_result_is_streamed_whole() {
    let server = Server::start(&[]);
    let triples = server.csv("SELECT * { ?s ?p ?o }").ok().lines().count() - 1;
    let reply = server.csv(&format!("SELECT * {MANY_ROWS}"));
    assert_eq!(reply.header("transfer-encoding"), Some("chunked"));
    assert_eq!(reply.ok().lines().count() - 1, triples * triples);
}

#[test]
fn a_result_that_fails_part_way_does_not_look_complete() {
    let server = Server::start(&["--timeout", "3"]);
    let query = rows_then_endless();
    let (mut framed, mut unframed) = (server.begin("1.1", &query), server.begin("1.0", &query));
    scope(|scope| {
        scope.spawn(|| {
            assert_eq!(unframed.read_to_end(&mut Vec::new()).unwrap_err().kind(), ErrorKind::ConnectionReset)
        });
        let mut text = String::new();
        framed.read_to_string(&mut text).unwrap();
        assert!(text.starts_with("HTTP/1.1 200"));
        // The last chunk, which is empty, must be missing.
        assert!(text.ends_with("\"error: the result is incomplete: the time limit of 3 s was reached\n\r\n"));
    });
}

#[test]
fn slow_queries_fill_their_queue_and_leave_room_for_cheap_ones() {
    let server = Server::start(&["--max-queries", "1", "--max-queue", "1", "--timeout", "600"]);
    let mut slow = Vec::new();
    for _ in 0..2 {
        slow.push(server.begin("1.1", ENDLESS));
        sleep(Duration::from_millis(600));
    }
    let refused = server.csv(ENDLESS);
    refused.fails(503, "--max-queue");
    assert_eq!(refused.header("retry-after"), Some("1"));
    eventually("a cheap query is answered", || server.csv(PARENT).body == PARENT_CSV);

    // A long reply waits for its turn, and then starts afresh.
    drop(slow.pop());
    sleep(Duration::from_millis(300));
    let query = format!("SELECT * {MANY_ROWS} LIMIT 10000");
    scope(|scope| {
        scope.spawn(|| assert_eq!(server.csv(&query).ok().lines().count(), 10_001));
        sleep(Duration::from_millis(600));
        slow.clear();
    });
}

#[test]
fn a_sort_that_outgrows_the_memory_limit_is_stopped() {
    let server = Server::start(&["--memory-limit", "16"]);
    let big = "x".repeat(30_000);
    let query =
        format!("SELECT * {{ {MANY_ROWS} BIND (CONCAT(STRUUID(), '{big}') AS ?big) }} ORDER BY ?big OFFSET 1000000");
    server.csv(&query).fails(503, "the memory limit of 16 MiB");
    assert_eq!(server.csv(PARENT).ok(), PARENT_CSV);
}

#[cfg(unix)]
#[test]
fn a_signal_ends_the_server_and_tells_those_who_wait() {
    for (signal, query) in [("-INT", None), ("-TERM", Some(ENDLESS))] {
        let mut server = Server::start(&[]);
        let _idle = TcpStream::connect(&server.address).unwrap();
        let client = query.map(|query| server.begin("1.1", query));
        eventually("the work begins", || client.is_none() || server.is_working());
        let kill = format!("kill {signal} {}", server.process.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        if let Some(client) = client {
            let reply = std::io::read_to_string(client).unwrap();
            assert!(reply.starts_with("HTTP/1.1 503") && reply.contains("shutting down"), "{reply}");
        }
        assert_eq!(server.process.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn a_port_in_use_is_a_clear_error() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    grampath(["serve", "--bind", &address]).fails(1, &format!("cannot listen on {address}"));
}
