//! RDF 1.2: read under the feature `rdf-12`, and otherwise refused by that name.

use std::fs;

use crate::common::{Run, grampath};

const XML: &str = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:e='urn:' rdf:version='1.2'
    xmlns:its='http://www.w3.org/2005/11/its'><rdf:Description rdf:about='urn:a'>BODY</rdf:Description></rdf:RDF>";

const TRIPLE: &str = "<<( <urn:a> <urn:p> <urn:b> )>>";

/// A file's extension and text, and an object that it has.
fn samples() -> Vec<(&'static str, String, &'static str)> {
    let xml = |body| XML.replace("BODY", body);
    let described = "<e:q rdf:parseType='Triple'>
        <rdf:Description rdf:about='urn:a'><e:p rdf:resource='urn:b'/></rdf:Description></e:q>";
    vec![
        ("nt", format!("<urn:r> <urn:q> {TRIPLE} ."), TRIPLE),
        ("nq", format!("<urn:r> <urn:q> {TRIPLE} <urn:g> ."), TRIPLE),
        ("nt", "<urn:a> <urn:p> \"x\"@en-GB--rtl .".into(), "\"x\"@en-gb--rtl"),
        ("ttl", "<urn:a> <urn:p> <urn:b> {| <urn:since> 2020 |} .".into(), TRIPLE),
        ("ttl", "<urn:a> <urn:p> <urn:b> ~ <urn:claim> .".into(), TRIPLE),
        ("ttl", "VERSION '1.2'\n<urn:a> <urn:p> <urn:b> .".into(), "<urn:b>"),
        ("trig", "<urn:g> { << <urn:a> <urn:p> <urn:b> >> <urn:since> 2020 }".into(), TRIPLE),
        ("rdf", xml("<e:p rdf:resource='urn:b' rdf:annotation='urn:claim'/>"), TRIPLE),
        ("rdf", xml(described), TRIPLE),
        ("rdf", xml("<e:p xml:lang='he' its:version='2.0' its:dir='rtl'>x</e:p>"), "\"x\"@he--rtl"),
    ]
}

fn on(extension: &str, text: &str, args: &[&str]) -> Run {
    let file = tempfile::NamedTempFile::with_suffix(format!(".{extension}")).unwrap();
    fs::write(&file, text).unwrap();
    grampath([args, &["--strict", "-d", file.path().to_str().unwrap()]].concat())
}

#[test]
fn each_syntax_is_read_or_names_the_feature() {
    for (extension, text, object) in samples() {
        let run = on(extension, &text, &["query", "-e", "!<urn:none>"]);
        if cfg!(feature = "rdf-12") {
            assert!(run.ok().contains(&format!("\t{object}\n")), "{text}\n{run:?}");
        } else {
            run.fails(2, "the feature `rdf-12`");
        }
    }
}

#[cfg(not(feature = "rdf-12"))]
#[test]
fn sparql_names_the_feature() {
    for query in [
        "ASK { ?r ?p <<( ?s ?q ?o )>> }",
        "ASK { ?s ?p ?o {| ?q ?v |} }",
        "ASK { ?s ?p 'x'@en--ltr }",
        "ASK { ?s ?p ?o FILTER isTRIPLE(?o) }",
        "VERSION '1.2' ASK {}",
    ] {
        grampath(["sparql", "-e", query]).fails(2, "the feature `rdf-12`");
    }
}

#[cfg(feature = "rdf-12")]
mod with_the_feature {
    use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

    use super::on;

    const CLAIMS: &str =
        "PREFIX : <urn:> :a :p _:b ~ :one . :a :p _:b ~ :two . _:b :p :c ~ :three . :c :name 'c'@en--ltr .";

    #[test]
    fn triple_terms_are_nodes_and_keep_their_blank_nodes() {
        assert_eq!(on("ttl", CLAIMS, &["query", "-e", "rdf:reifies ^rdf:reifies", "--count"]).count(), 4 + 1);
        let query = "VERSION '1.2' GRAMMAR { Up -> :p+  About -> rdf:reifies }
            SELECT ?claim { ?claim rule:About <<( ?s :p ?o )>> MINUS { ?o rule:Up :c } ?s rule:Up :c }";
        assert_eq!(on("ttl", CLAIMS, &["sparql", "-e", query]).ok(), "?claim\n<urn:three>\n");
    }

    #[test]
    fn pairs_are_written_as_sparql_results() {
        for format in [QueryResultsFormat::Json, QueryResultsFormat::Xml, QueryResultsFormat::Tsv] {
            let name = format.media_type().split(';').next().unwrap().rsplit('+').next().unwrap();
            let name = if format == QueryResultsFormat::Tsv { "tsv" } else { name };
            let run = on("ttl", CLAIMS, &["query", "-e", "rdf:reifies | name", "--format", name]);
            let parsed = QueryResultsParser::from_format(format).for_slice(run.ok()).unwrap();
            let SliceQueryResultsParserOutput::Solutions(rows) = parsed else { panic!("{run:?}") };
            let mut targets: Vec<_> = rows.map(|row| row.unwrap()["to"].to_string()).collect();
            targets.sort();
            targets.dedup();
            assert_eq!(targets, ["\"c\"@en--ltr", "<<( <urn:a> <urn:p> _:b0 )>>", "<<( _:b0 <urn:p> <urn:c> )>>"]);
        }
    }

    #[test]
    fn annotations_are_whole_in_a_file_that_is_read_in_pieces() {
        let statements: String = (0..40_000).map(|n| format!(":n{n} :p :m {{| :since {n} |}} ; :q :m .\n")).collect();
        let run = on("ttl", &format!("PREFIX : <urn:> {statements}"), &["query", "-e", "since", "--count"]);
        assert_eq!(run.count(), 40_000);
    }

    #[test]
    fn triple_terms_keep_to_the_limit_on_nesting() {
        let nested = format!("<urn:a> <urn:p> {} 1 {} .", "<<( <urn:a> <urn:p> ".repeat(5000), ")>>".repeat(5000));
        on("ttl", &nested, &["query", "-e", "p"]).fails(3, "--max-data-nesting");
    }
}
