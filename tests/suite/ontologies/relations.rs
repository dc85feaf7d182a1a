//! Is-a and restrictions as single edges, and how they are shown.

use super::{Folder, rows, turtle};

const PARTS: [&str; 3] = ["CELL:0002 CELL:0001", "CELL:0004 CELL:0003", "CELL:0005 CELL:0004"];

fn restricted(class: &str, property: &str, filler: &str) -> String {
    format!("{class} rdfs:subClassOf [ owl:onProperty {property} ; owl:someValuesFrom {filler} ] .\n")
}

#[test]
fn every_name_of_a_relation_finds_it() {
    let folder = Folder::with(&[]);
    let iri = "<http://purl.obolibrary.org/obo/BFO_0000050>";
    let arguments = ["part_of", "`part of`", "BFO:0000050", "obo:BFO_0000050", "BFO_0000050", iri];
    let calls = arguments.map(|argument| format!("Some({argument})"));
    for query in calls.iter().map(String::as_str).chain(["part_of", "`Part Of`", "^part_of_r"]) {
        let run = folder.query(query, "-d cell.obo");
        assert_eq!((rows(&run), run.err.as_str()), (PARTS.map(String::from).to_vec(), ""), "{query}");
    }
}

#[test]
fn a_name_has_the_triples_too_wherever_the_label_stands() {
    let facts = restricted(":a", ":P1", ":b") + ":c :P1 :d . :e :P2 :f . :g :P1 \"text\" .\n";
    let label = ":P1 rdfs:label \"feeds on\" .\n";
    let folder =
        Folder::with(&[("first.ttl", &turtle(&[label, &facts].concat())), ("last.ttl", &turtle(&(facts + label)))]);
    for data in ["-d first.ttl", "-d last.ttl"] {
        assert_eq!(rows(&folder.query("feeds_on", data)), [":a :b", ":c :d", ":g \"text\""]);
        assert_eq!(rows(&folder.query("Some(feeds_on)", data)), [":a :b"]);
        assert_eq!(rows(&folder.query(":P1", data)), [":c :d", ":g \"text\""]);
    }
}

#[test]
fn usual_names_need_no_label() {
    let data = turtle(&(restricted(":a", "obo:RO_0002202", ":b") + ":c obo:RO_0002202 :d ."));
    let folder = Folder::with(&[("x.ttl", &data)]);
    assert_eq!(rows(&folder.query("develops_from", "-d x.ttl")), [":a :b", ":c :d"]);
    folder.query("has_part", "-d x.ttl").fails(0, "the label `has_part` has no edges");
}

#[test]
fn the_users_own_names_win() {
    let data =
        turtle(&(restricted(":a", "obo:BFO_0000050", ":b") + ":a rdfs:subClassOf :c . :x :part_of :y ; :is_a :z ."));
    let folder = Folder::with(&[("x.ttl", &data)]);
    assert_eq!(rows(&folder.query("part_of | is_a", "-d x.ttl")), [":x :y", ":x :z"]);
    assert_eq!(rows(&folder.query("S -> part_of  part_of -> is_a", "-d cell.obo")).len(), 3);
}

#[test]
fn derived_edges_are_no_triples() {
    let data = turtle(&(restricted(":a", ":p", ":b") + ":a rdfs:subClassOf :c ."));
    let folder = Folder::with(&[("x.ttl", &data)]);
    let others = "!(rdfs:subClassOf | owl:onProperty | owl:someValuesFrom)";
    assert!(rows(&folder.query(&format!("{others} | [is_a] [Some(p)] {others}"), "-d x.ttl")).is_empty());
    let graph = grampath::Loader::new().load_graph([grampath::Input::text("x.ttl", &data)]).unwrap();
    assert_eq!(graph.edge_count(), 4);
}

#[test]
fn mistakes_say_what_to_write() {
    let twins =
        restricted(":a", ":p", ":b") + &restricted(":a", ":q", ":c") + ":p rdfs:label 'r' . :q rdfs:label 'r' .";
    let folder = Folder::with(&[("x.ttl", &turtle(&twins))]);
    folder.query(":p", "-d x.ttl").fails(0, "has no edges, but classes are related by it: write `Some(:p)`");
    folder.query("p", "-d x.ttl").fails(0, "write `Some(p)`");
    folder.query("r", "-d x.ttl").fails(2, "`r` is ambiguous: it could be :p or :q");
    folder.query("prat_of", "-d cell.obo").fails(0, "did you mean `part_of`?");
    folder.query("Some(prat_of)", "-d cell.obo").fails(0, "did you mean `part_of`?");
    folder.query("isa", "-d cell.obo").fails(0, "did you mean `is_a`?");
}

#[test]
fn people_read_words() {
    let folder = Folder::with(&[]);
    let path = |query, format| {
        let ends = ["--from", "nucleolus", "--to", "nuclear lumen"];
        folder.run(&[&["paths", query, "-d", "cell.obo", "--format", format][..], &ends].concat()).ok().to_owned()
    };
    assert!(path("ancestors", "text").contains("──part of─→  nuclear lumen (CELL:0004)"));
    assert!(path("ancestors", "dot").contains(r#"label="nuclear lumen\nCELL:0004""#));
    assert!(path("ancestors", "json").contains(r#""label":"http://purl.obolibrary.org/obo/BFO_0000050""#));
    for format in ["text", "dot"] {
        let shown = path("part-of", format);
        assert!(shown.contains("part of some nuclear lumen") && !shown.contains("_:"), "{shown}");
    }
}

#[test]
fn anonymous_classes_of_any_shape_have_words() {
    let data = turtle(
        ":a rdfs:subClassOf [ owl:onProperty :p ; owl:allValuesFrom [ owl:unionOf (:b [ owl:complementOf :c ]) ] ] ,
             [ owl:onProperty :p ; owl:minQualifiedCardinality 2 ; owl:onClass :b ] , _:loop .
         _:loop owl:onProperty :p ; owl:someValuesFrom _:loop .",
    );
    let run = Folder::with(&[("x.ttl", &data)]).query("subClassOf", "-d x.ttl --format table");
    for words in [":p only (:b or (not :c))", ":p min 2 :b", ":p some (:p some ("] {
        assert!(run.ok().contains(words), "{}", run.out);
    }
}

#[test]
fn a_forest_names_derived_edges_so_that_they_are_read_back() {
    let folder = Folder::with(&[]);
    let ends = ["-d", "cell.obo", "--from", "nucleolus", "--to", "cell"];
    let grammar = folder.run(&[&["forest", "ancestors", "--format", "grammar"][..], &ends].concat());
    assert_eq!(rows(&folder.query(grammar.ok(), "-d cell.obo")), ["CELL:0005 CELL:0001"]);
}

#[test]
fn broader_goes_both_ways_without_a_warning() {
    let both = turtle(":a skos:broader :b . :c skos:narrower :b .");
    let folder = Folder::with(&[("both.ttl", &both), ("one.ttl", &turtle(":b skos:narrower :a ."))]);
    let broader = |file| folder.run(&["query", "broader", "--curies", "-d", file]);
    assert_eq!(rows(&broader("both.ttl")), [":a :b", ":a :c", ":b :c"]);
    assert_eq!(rows(&broader("one.ttl")), [":a :b"]);
}
