//! Real ontologies are read as Oxigraph alone reads them, in each syntax that it can write.

use std::fs;
use std::path::Path;

use grampath::oxigraph::io::{RdfFormat, RdfParser, RdfSerializer};
use grampath::oxigraph::model::Triple;
use grampath::oxigraph::store::Store;
use grampath::{Input, Loader};
use libtest_mimic::Trial;

use crate::common::grampath;
use crate::with_data;

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("input::ontologies_in_every_syntax", ontologies_in_every_syntax),
        with_data("input::obo_graphs_say_what_the_owl_says", obo_graphs_say_what_the_owl_says),
        with_data("input::obo_has_the_classes_that_the_owl_api_finds", obo_has_the_classes_that_the_owl_api_finds),
    ]
}

/// Sorted, with every blank node as `_`.
fn triples(store: &Store) -> Vec<String> {
    let hide = |term: String| if term.starts_with("_:") { "_".to_owned() } else { term };
    let line = |t: Triple| [t.subject.to_string(), t.predicate.to_string(), t.object.to_string()].map(hide).join(" ");
    let mut lines: Vec<_> = store.iter().map(|quad| line(quad.unwrap().into())).collect();
    lines.sort();
    lines
}

fn ontologies_in_every_syntax(data: &Path) {
    let (folder, base) = (data.join("ontologies"), "http://example.org/base");
    let load = |bytes: &[u8]| {
        let store = Store::new().unwrap();
        let warnings = Loader::new().with_base_iri(base).unwrap().load_store(&store, [Input::reader("data", bytes)]);
        let flaws = warnings.unwrap().iter().filter(|warning| !warning.to_string().contains("imported")).count();
        (store, flaws)
    };
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    assert_eq!(table.lines().count(), 12);
    for row in table.lines().skip(1) {
        let [name, count, ..] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let bytes = fs::read(folder.join(name)).unwrap();
        let (store, warnings) = load(&bytes);
        assert_eq!(
            (store.len().unwrap(), warnings),
            (count.parse().unwrap(), usize::from(name == "funding.rdf")),
            "{name}"
        );

        // Only the plain nodes can be compared: Oxigraph leaves out what XML asks for in line ends and attributes.
        let alone = Store::new().unwrap();
        alone
            .load_from_slice(RdfParser::from_format(RdfFormat::RdfXml).lenient().with_base_iri(base).unwrap(), &bytes)
            .unwrap();
        let links =
            |store| triples(store).into_iter().filter(|line| !line.contains(['"', '[', '%'])).collect::<Vec<_>>();
        assert_eq!(links(&store), links(&alone), "{name}");

        for extension in ["ttl", "nt", "nq", "trig", "n3", "rdf", "jsonld"] {
            let mut writer =
                RdfSerializer::from_format(RdfFormat::from_extension(extension).unwrap()).for_writer(Vec::new());
            store.iter().for_each(|quad| writer.serialize_quad(&quad.unwrap()).unwrap());
            let (again, warnings) = load(&writer.finish().unwrap());
            assert_eq!((triples(&again), warnings), (triples(&store), 0), "{name} as {extension}");
        }
    }
}

/// The sorted rows of a SPARQL query's answer.
fn rows(file: &Path, query: &str) -> Vec<String> {
    let run = grampath(["sparql", "-d", file.to_str().unwrap(), "--format", "csv", "-e", query]);
    let mut rows: Vec<_> = run.ok().lines().skip(1).map(str::to_owned).collect();
    rows.sort();
    rows
}

/// Each pattern is kept to what the JSON can express. The OWL has some definitions that it cannot.
fn obo_graphs_say_what_the_owl_says(data: &Path) {
    let some = "[ owl:onProperty ?b ; owl:someValuesFrom ?c ]";
    let defined = "?a owl:equivalentClass/owl:intersectionOf ?list . ?list rdf:rest*/rdf:first";
    let is_plain = "FILTER NOT EXISTS { ?list rdf:rest*/rdf:first ?part FILTER (isBlank(?part))
        FILTER NOT EXISTS { ?part owl:onProperty ?p ; owl:someValuesFrom ?f FILTER (isIRI(?p) && isIRI(?f)) } }";
    for pattern in [
        "?a a ?c . ?a a ?b VALUES ?b { owl:Class owl:ObjectProperty owl:AnnotationProperty } FILTER (?b = ?c)",
        "?a ?b ?c VALUES ?b { rdfs:subClassOf rdfs:subPropertyOf owl:inverseOf owl:equivalentClass rdfs:domain rdfs:range }",
        "?a ?b ?c FILTER (STRENDS(STR(?b), '#inSubset'))",
        &format!("?a rdfs:subClassOf {some}"),
        "?a rdfs:subClassOf [ owl:onProperty ?b ; owl:allValuesFrom ?c ]",
        &format!("{defined} {some} {is_plain}"),
        &format!("{defined} ?b , ?c FILTER (?b = ?c) {is_plain}"),
        "?a owl:propertyChainAxiom (?b ?c)",
    ] {
        let query = format!("SELECT DISTINCT ?a ?b ?c {{ {pattern} FILTER (isIRI(?a) && isIRI(?b) && isIRI(?c)) }}");
        let of_owl = rows(&data.join("obo/kidney.owl.gz"), &query);
        assert!(!of_owl.is_empty(), "{pattern}");
        assert_eq!(rows(&data.join("obo/kidney.json.gz"), &query), of_owl, "{pattern}");
    }
}

fn obo_has_the_classes_that_the_owl_api_finds(data: &Path) {
    let table = fs::read_to_string(data.join("obo/entailed.tsv")).unwrap();
    let obo_rows: Vec<_> = table.lines().filter(|row| row.contains(".obo.gz")).collect();
    assert_eq!(obo_rows.len(), 2);
    for row in obo_rows {
        let [name, classes, ..] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let file = data.join(name);
        let run =
            grampath(["query", "-e", "rdf:type", "--to", "owl:Class", "--format", "csv", "-d", file.to_str().unwrap()]);
        let named = run.ok().lines().filter(|line| line.starts_with("http"));
        assert_eq!(named.count().to_string(), classes, "{name}");
    }
}
