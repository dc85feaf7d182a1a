//! `grampath bench` without the ontologies. Downloads go to a server on loopback.

use std::fs;
use std::io::Write;

use serde_json::Value;

use crate::common::Run;
use crate::common::mirror::{Cache, mirror};

fn rows(run: &Run) -> Vec<Value> {
    serde_json::from_str(&run.out).unwrap()
}

#[test]
fn the_synthetic_part_runs_alone() {
    let cache = Cache::new();
    let run = cache.grampath("bench --repeats 2 --format json");
    assert!(run.status == 0 && run.err.contains("--download"), "{run:?}");
    assert_eq!(rows(&run).len(), 20);
    for row in rows(&run) {
        assert!(row["pairs"] == row["expected"] && row["median_ms"].is_f64() && row["runs"] == 2, "{row}");
    }
    assert!(cache.files().is_empty());
}

#[test]
fn engines_are_compared_and_may_refuse() {
    let cache = Cache::new();
    let run = cache.grampath("bench --engine cpu --engine gll --only cycles-32 --only random-100-25 --plot times.svg");
    let refused = run.ok().lines().filter(|line| line.ends_with("refused"));
    assert_eq!((run.out.lines().count(), refused.count()), (2 + 3, 2), "{run:?}");

    let svg = fs::read_to_string(cache.path().join("times.svg")).unwrap();
    let mut reader = quick_xml::Reader::from_str(&svg);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    let marks = svg.lines().filter(|line| line.starts_with("<path") && line.contains("fill="));
    assert_eq!(marks.count(), 2 + 4, "one in the legend for each engine, and one for each time");

    cache.grampath("bench --engine gll --only random-100-25").fails(2, "context-free");
    cache.grampath("bench --only nothing").fails(2, "no case");
    cache.grampath("bench --only cycles-128 --timeout 1e-9").fails(3, "ran out of time");
}

#[test]
fn a_wrong_count_or_a_missing_file_fails_the_run() {
    let cache = Cache::new();
    cache.grampath("bench --data . --only skos").fails(2, "skos.rdf");
    fs::write(cache.path().join("skos.rdf"), include_str!("../../ontologies/sample.ttl")).unwrap();
    let run = cache.grampath("bench --data . --only skos --format json");
    run.fails(1, "for adjacent-generation on skos, not 1");
    assert!(run.err.contains("checksum") && rows(&run)[1]["status"] == "wrong", "{run:?}");
}

#[test]
fn a_name_is_not_downloaded_unasked() {
    let cache = Cache::new();
    cache.grampath("query same-generation -d pizza").fails(2, "bench --download");
    assert!(cache.files().is_empty());
}

#[test]
fn a_bad_reply_leaves_no_file() {
    let reply =
        |length: usize, sent| format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\n\r\n{}", "x".repeat(sent));
    let cases = [
        (reply(28966, 28966), "SHA-256"),
        (reply(28966, 100), "disconnected"),
        (reply(100_000, 100_000), "limit"),
        ("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n".to_owned(), "404"),
    ];
    for (reply, words) in cases {
        let address = mirror(move |_, client| _ = client.write_all(reply.as_bytes()));
        let cache = Cache::new();
        cache.download(&address, "--repeats 1").fails(1, words);
        assert!(cache.files().is_empty());
    }
}

#[test]
fn a_silent_server_is_given_up() {
    let address = mirror(|_, client| _ = std::io::copy(client, &mut std::io::sink()));
    Cache::new().download(&address, "--timeout 0.2").fails(1, "timeout");
}

#[test]
fn https_gets_as_far_as_the_handshake() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("https://{}", listener.local_addr().unwrap());
    let first_byte = std::thread::spawn(move || {
        let mut byte = [0];
        listener.accept().unwrap().0.peek(&mut byte).map(|_| byte[0])
    });
    Cache::new().download(&address, "--timeout 10").fails(1, "cannot download");
    assert_eq!(first_byte.join().unwrap().unwrap(), 0x16);
}
