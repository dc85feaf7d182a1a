//! Real clients and a real browser, against a server that the test starts.
//!
//! They need a Python that has tests/clients/requirements.txt installed, in `GRAMPATH_PYTHON`, and `curl`,
//! `chromium` and `chromedriver` on the `PATH`.

#[path = "../clients/server.rs"]
mod harness;

use std::path::Path;
use std::process::Command;

use libtest_mimic::Trial;

use crate::common::{command, run};
use crate::with_path_from;
use harness::Server;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients");

pub fn trials() -> Vec<Trial> {
    let tests: [(_, fn(&Path)); 5] =
        [("curl", curl), ("python", libraries), ("updating", updating), ("browser", browser), ("load", load)];
    tests.map(|(name, test)| with_path_from("GRAMPATH_PYTHON", format!("clients::{name}"), test)).into()
}

fn script(python: &Path, name: &str, args: &[&str]) {
    run(Command::new(python).arg(Path::new(FOLDER).join(name)).args(args).env("no_proxy", "*")).ok();
}

fn curl(_: &Path) {
    let server = Server::start(&["--grammar", "same-generation", "--timeout", "3"]);
    let curl = |args: &[&str]| {
        let options = ["-sS", "--fail-with-body", "--noproxy", "*", "-H", "Accept: text/csv"];
        run(Command::new("curl").args(options).args(args).arg(server.url("/sparql")))
    };
    let query =
        "SELECT ?name { music:Violin rule:S ?x . ?x rdfs:label ?name FILTER (STRSTARTS(?name, 'tr')) } ORDER BY ?name";
    let field = format!("query={query}");
    for args in [
        ["--get", "--data-urlencode", &field].as_slice(),
        &["--data-urlencode", &field],
        &["--http1.0", "--data-urlencode", &field],
        &["-H", "Content-Type: application/sparql-query", "-H", "Expect: 100-continue", "--data-binary", query],
    ] {
        assert_eq!(curl(args).ok(), "name\r\ntrombone\r\ntrumpet\r\n", "{args:?}");
    }
    curl(&["--data-urlencode", "query=SELECT"]).fails(22, "400");

    // Far more rows than can be sent in time. Status 18 is curl's for a transfer that was cut off.
    let endless = "query=SELECT * { ?a ?b ?c LATERAL { ?d ?e ?f LATERAL { ?g ?h ?i . ?j ?k ?l } } }";
    let output = tempfile::NamedTempFile::new().unwrap();
    let slowly = ["--limit-rate", "10M", "--output", output.path().to_str().unwrap(), "--data-urlencode", endless];
    assert_eq!(curl(&slowly).status, 18);
}

fn libraries(python: &Path) {
    let server = Server::start(&["-d", &format!("{FOLDER}/pets.trig"), "--grammar", &format!("{FOLDER}/cousin.gp")]);
    script(python, "libraries.py", &[&server.url("/sparql")]);
}

fn updating(python: &Path) {
    let mut with_token = command();
    with_token.env("GRAMPATH_TOKEN", "sesame");
    let server = Server::start_with(with_token, &["--writable", "--grammar", &format!("{FOLDER}/cousin.gp")]);
    script(python, "updating.py", &[&server.url("/sparql")]);
}

fn browser(python: &Path) {
    let (sample, pets) = (Server::start(&[]), Server::start(&["-d", &format!("{FOLDER}/pets.trig")]));
    script(python, "browser.py", &[&sample.url("/"), &pets.url("/")]);
}

fn load(python: &Path) {
    let tree = (1..3000).map(|n| format!("<urn:x:{n}> rdfs:subClassOf <urn:x:{}> .\n", (n - 1) / 3));
    let data = tempfile::NamedTempFile::with_suffix(".ttl").unwrap();
    let prefix = "PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>\n";
    std::fs::write(&data, prefix.to_owned() + &tree.collect::<String>()).unwrap();
    let args = [env!("CARGO_BIN_EXE_grampath"), data.path().to_str().unwrap(), "--seconds", "6", "--timeout", "2"];
    script(python, "load.py", &args);
}
