//! Imports, and the catalogs that say where they are.

use super::{Folder, rows, turtle};

/// `top` imports `middle`, which imports `base`, which imports `top`.
fn folder(entries: &str) -> Folder {
    let top = turtle(":top a owl:Ontology ; owl:imports :middle . :a rdfs:subClassOf :b .");
    let middle = turtle(
        ":renamed a owl:Ontology ; owl:imports <http://example.org/lib/base.obo> . :b rdfs:subClassOf obo:X_1 .",
    );
    let base = "import: http://example.org/top\n\n[Term]\nid: X:1\nis_a: X:2\n";
    let catalog = format!(
        r#"<?xml version="1.0"?><catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>"#
    );
    Folder::with(&[
        ("o/top.ttl", &top),
        ("o/my imports/second.ttl", &middle),
        ("o/lib/base.obo", base),
        ("o/catalog-v001.xml", &catalog),
        ("genes.csv", "from,label,to\ng,in,X:1\n"),
    ])
}

const MIDDLE: &str =
    r#"<group xml:base="my imports/"><uri name="http://example.org/middle" uri="second.ttl"/></group>"#;
const BASE: &str = r#"<rewriteURI uriStartString="http://example.org/lib/" rewritePrefix="lib/"/>"#;
const WITH_CATALOG: &str = "-d o/top.ttl --catalog o/catalog-v001.xml";

#[test]
fn without_the_flag_nothing_is_opened_and_the_catalog_is_named() {
    let run = folder(MIDDLE).query("is_a+", "-d o/top.ttl");
    assert_eq!(rows(&run), [":a :b"]);
    let warning =
        "1 imported ontology was not loaded: <http://example.org/middle>; to load it, use --catalog o/catalog-v001.xml";
    assert_eq!(run.err, format!("warning: {warning}\n"));
}

#[test]
fn imports_that_are_given_need_no_warning() {
    let run = folder("").query("is_a+", "-d o/my+imports/second.ttl -d o/lib/base.obo -d o/top.ttl");
    run.fails(0, "1 imported ontology was not loaded: <http://example.org/middle>;");
}

#[test]
fn a_catalog_is_followed_round_a_cycle() {
    let folder = folder(&format!(r#"{MIDDLE}{BASE}<uri name="http://example.org/top" uri="top.ttl"/>"#));
    let run = folder.query("is_a+", &format!("{WITH_CATALOG} --from :a --data-format turtle"));
    assert_eq!((rows(&run), run.err.as_str()), ([":a :b", ":a X:1", ":a X:2"].map(String::from).to_vec(), ""));
    assert_eq!(rows(&folder.query("in is_a", &format!("-d genes.csv {WITH_CATALOG}"))), ["g X:2"]);
}

#[test]
fn what_a_catalog_lacks_is_named() {
    let query = |entries| folder(entries).query("is_a", WITH_CATALOG);
    query(MIDDLE).fails(0, "<http://example.org/lib/base.obo>; o/catalog-v001.xml does not name it");
    query(r#"<uri name="http://example.org/middle" uri="gone.ttl"/>"#).fails(2, "gone.ttl");
    query("<uri").fails(2, "it is no XML catalog");
    folder("").query("is_a", "-d o/top.ttl --catalog cell.obo").fails(2, "it is no XML catalog");
}

#[test]
fn a_catalog_may_name_only_local_files() {
    for target in ["https://example.invalid/middle.ttl", "file://example.invalid/middle.ttl", "//example.invalid/x"] {
        let entry = format!(r#"<uri name="http://example.org/middle" uri="{target}"/>"#);
        folder(&entry).query("is_a", WITH_CATALOG).fails(2, "which is no local file");
    }
}
