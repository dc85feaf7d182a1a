//! Inputs that would take all memory or time, or reach outside themselves.

use std::net::TcpListener;

use super::*;

const RDF: &str = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/'>";

#[track_caller]
fn assert_over_limit(loader: &Loader, bytes: impl AsRef<[u8]>, flag: &str) {
    let error = loader.load_graph([Input::reader("big", bytes.as_ref())]).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(flag), "{error}");
}

/// XML with an entity that expands to `10^levels` times `seed`.
fn laughs(levels: usize, seed: &str) -> String {
    let entity = |level| format!("<!ENTITY e{} '{}'>", level + 1, format!("&e{level};").repeat(10));
    let entities: String = (0..levels).map(entity).collect();
    format!("<!DOCTYPE rdf:RDF [<!ENTITY e0 '{seed}'>{entities}]>{RDF}<C><p>&e{levels};</p></C></rdf:RDF>")
}

#[test]
fn entity_expansion_is_limited() {
    assert_over_limit(&Loader::new(), laughs(12, &"ha".repeat(50)), "with_entity_limit");
    let small = Loader::new().with_entity_limit(1 << 16);
    assert_over_limit(&small, laughs(12, ""), "with_entity_limit");
    assert_over_limit(&small, "<!DOCTYPE a [<!ENTITY % p '%p;'>%p;]><a/>", "with_entity_limit");
    assert_over_limit(&small, laughs(5, "ha"), "with_entity_limit");
    assert!(load("big", laughs(5, "ha")).iter().any(|triple| triple.contains(&"ha".repeat(100_000))));
}

#[test]
fn unpacked_size_is_limited() {
    let lines = gzip(format!("# {}\n", "-".repeat(1021)).repeat(1024));
    let bomb = [gzip("<urn:a> <urn:b> <urn:c> .\n"), lines.repeat(400)].concat();
    assert_over_limit(&Loader::new(), &bomb, "with_unpacked_limit");
    assert_over_limit(&Loader::new().with_unpacked_limit(500), gzip(zoo("rdf")), "with_unpacked_limit");
    assert!(load_with(&Loader::new().with_unpacked_limit(2000), "zoo", gzip(zoo("rdf"))).is_ok());
    assert_refused("a.ttl", (0..9).fold(zoo("ttl").into_bytes(), |bytes, _| gzip(bytes)), "times over");
}

#[test]
fn nesting_is_limited_and_safe_up_to_any_limit() {
    let owl = "<Ontology xmlns='http://www.w3.org/2002/07/owl#'><SubClassOf><Class IRI='urn:a'/>";
    let forms = [
        ["<urn:a> <urn:p> ", "[ <urn:p> ", "1", " ]", " ."],
        ["<urn:a> <urn:p> ", "(", "1", ")", " ."],
        [RDF, "<C><p>", "1", "</p></C>", "</rdf:RDF>"],
        ["", "{\"urn:p\": ", "1", "}", ""],
        ["{\"urn:p\": ", "[", "1", "]", "}"],
        [r#"{"graphs": [{"id": "urn:a"}], "more": "#, "[", "1", "]", "}"],
        [owl, "<ObjectComplementOf>", "<Class IRI='urn:b'/>", "</ObjectComplementOf>", "</SubClassOf></Ontology>"],
        ["Ontology(SubClassOf(<urn:a> ", "ObjectComplementOf(", "<urn:b>", ")", "))"],
        ["Class: <urn:a> SubClassOf: ", "not (", "<urn:b>", ")", ""],
    ];
    for [start, open, middle, close, end] in &forms[..if cfg!(feature = "owl") { 9 } else { 6 }] {
        let nested = |depth: usize| [start, &*open.repeat(depth), middle, &*close.repeat(depth), end].concat();
        assert_over_limit(&Loader::new(), nested(50_000), "with_nesting_limit");
        assert_over_limit(&Loader::new().with_nesting_limit(10), nested(11), "with_nesting_limit");
        for depth in [13, 600] {
            let graph = Loader::new().with_nesting_limit(2000).load_graph([Input::text("deep", &nested(depth))]);
            assert!(graph.unwrap().edge_count() > 0, "{open}");
        }
    }
    let chain: String = (0..5000).map(|n| format!("\"t{n}\": \"t{}:x\", ", n + 1)).collect();
    let json = format!("{{\"@context\": {{{chain}\"t5000\": \"http://e/\"}}, \"t0\": 1}}");
    assert_over_limit(&Loader::new(), json, "with_nesting_limit");
}

#[test]
fn the_limits_on_memory_and_time_hold_while_loading() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("chain.g");
    fs::write(&file, (0..100_000).map(|n| format!("{n} {} a\n", n + 1)).collect::<String>()).unwrap();
    query("a", &file, &["--memory-limit", "1"]).fails(3, "reading the data needs more");
    query("b", &file, &["--timeout", "0.001"]).fails(3, "time limit");

    // A short file whose terms are long.
    let triples: String = (0..20_000).map(|n| format!(":{n} :p :o .\n")).collect();
    fs::write(&file, format!("@prefix : <urn:{}> .\n{triples}", "x".repeat(100_000))).unwrap();
    query("!<urn:none>", &file, &["--memory-limit", "20"]).fails(3, "memory limit");
}

#[test]
fn no_other_file_and_no_server_is_ever_asked() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.xml");
    fs::write(&other, "<!ENTITY x 'from the other file'>").unwrap();
    for address in [format!("http://{}/other", server.local_addr().unwrap()), format!("file://{}", other.display())] {
        let body = format!("{RDF}<C><p>&x;</p></C></rdf:RDF>");
        assert_refused(
            "a.rdf",
            format!("<!DOCTYPE rdf:RDF [<!ENTITY x SYSTEM '{address}'>]>{body}"),
            "external entity",
        );
        assert_refused("a.rdf", format!("<!DOCTYPE rdf:RDF SYSTEM '{address}'>{body}"), "not declared");
        assert_refused(
            "a.rdf",
            format!("<!DOCTYPE rdf:RDF [<!ENTITY % p SYSTEM '{address}'>%p;]>{body}"),
            "not declared",
        );
        assert_refused("a.jsonld", format!(r#"{{"@context": "{address}", "name": "x"}}"#), &address);
        assert_refused("a.jsonld", format!(r#"{{"@context": {{"@import": "{address}"}}, "name": "x"}}"#), &address);
        let assert_not_followed = |name, text: String, count| {
            let (triples, warnings) = load_with(&Loader::new(), name, text).unwrap();
            assert_eq!(triples.len(), count);
            assert!(warnings[0].contains(&format!("not loaded: <{address}>")), "{warnings:?}");
        };
        assert_not_followed("a.obo", format!("format-version: 1.2\nimport: {address}\n"), 3);
        #[cfg(feature = "owl")]
        assert_not_followed("a.ofn", format!("Ontology(<urn:a> Import(<{address}>))"), 2);
    }
    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}
