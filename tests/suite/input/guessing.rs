//! What a text says in its strings and comments must not sway the guess at its syntax.

use super::*;

#[test]
fn strings_and_comments_are_no_evidence() {
    for text in [
        "{ A } => { B }",
        "\n<urn:a> <urn:b> <urn:c> <urn:d> .\n",
        "\n[Term]\nid: A:1\n",
        "</urn:a>",
        "\u{1}\u{2}\u{3}\u{4}\u{5}\u{6}\u{1}\u{2}\u{3}\u{4}\u{5}\u{6}\u{1}\u{2}\u{3}\u{4}\u{5}\u{6}",
    ] {
        let quotes = if text.contains('\n') { "\"\"\"" } else { "\"" };
        for subject in ["<urn:a>", "_:a"] {
            let triple = format!("{subject} <urn:p> {quotes}{text}{quotes} .\n");
            let trig = format!("{triple}<urn:g> {{ <urn:a> <urn:p> 1 }} # {{ A }} => {{ B }}\n");
            for name in ["data", "data.trig"] {
                assert_eq!(load(name, &trig), triples(&format!("{triple}<urn:a> <urn:p> 1 .")), "{trig}");
            }
        }
    }
}

#[test]
fn a_quad_is_seen_however_it_is_spaced() {
    for (quad, triple) in [
        ("<urn:a> <urn:p> <urn:b> <urn:g> . # a note", "<urn:a> <urn:p> <urn:b> ."),
        ("<urn:a><urn:p>\"b c\"@en<urn:g>.", "<urn:a> <urn:p> 'b c'@en ."),
        ("_:a\t<urn:p>\t\"#\"^^<urn:t>\t_:g\t.", "_:a <urn:p> '#'^^<urn:t> ."),
    ] {
        assert_eq!(load("data", quad), triples(triple));
    }
}

#[test]
fn n_quads_may_name_their_first_graph_at_any_line() {
    let line = |n: usize, graph: &str| format!("<urn:{n:060}> <urn:p> \"{n}\" {graph} .\n");
    for first in [1500, 9000] {
        let graph = |n| if n == first || (20_000..21_000).contains(&n) { "<urn:g>" } else { "" };
        let text: String = (0..30_000).map(|n| line(n, graph(n))).collect();
        for name in ["data", "data.nt"] {
            assert_eq!(Loader::new().load_graph([Input::text(name, &text)]).unwrap().edge_count(), 30_000);
        }
        assert_refused("data", format!("{text}<urn:a> <urn:p> <urn:b> <urn:g> <urn:h> .\n"), "line 30001");
        assert!(load_with(&Loader::new().with_format("n-triples".parse().unwrap()), "data", text).is_err());
    }
}

#[test]
fn white_space_in_xml_may_be_written_as_references() {
    let xml = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:'>&#13;
        <C rdf:about='urn:a'>&#x9;<p rdf:parseType='Collection'>&#xD;&#xA; <C rdf:about='urn:b'/>&#32;</p>
        <q>&#13;&#10;</q><r>&#10;<C rdf:about='urn:b'/>&#10;</r></C></rdf:RDF>";
    let turtle = r"<urn:a> a <urn:C> ; <urn:p> (<urn:b>) ; <urn:q> '\r\n' ; <urn:r> <urn:b> . <urn:b> a <urn:C> .";
    assert_eq!(load("a.rdf", xml), triples(turtle));
}

#[test]
fn a_table_may_have_a_row_that_ends_as_a_triple_does() {
    let loader = Loader::new().with_columns("from,label,to".parse().unwrap());
    assert_eq!(load_with(&loader, "a.csv", "GO:1,says,the end .\n").unwrap().0.len(), 1);
}

#[cfg(feature = "owl")]
#[test]
fn owl_xml_joins_a_relative_iri_to_its_base_as_text() {
    for (base, relative, whole) in [
        ("http://e/zoo", "/Cat", "http://e/zoo/Cat"),
        ("http://e/zoo", "#Cat", "http://e/zoo#Cat"),
        ("http://e/zoo", "_Cat", "http://e/zoo_Cat"),
        ("http://e/zoo/", "Cat", "http://e/zoo/Cat"),
        ("http://e/zoo#", "Cat", "http://e/zoo#Cat"),
        ("http://e/zoo#", "#Cat", "http://e/zoo#Cat"),
        ("http://e/zoo/", "../Cat", "http://e/Cat"),
        ("http://e/zoo", "zoo#Cat", "http://e/zoo#Cat"),
        ("urn:zoo", ":Cat", "urn:zoo:Cat"),
    ] {
        let xml = format!(
            "<Ontology xmlns='http://www.w3.org/2002/07/owl#' xml:base='{base}'><Prefix name='z:' IRI='urn:z:'/>
            <AnnotationAssertion><AnnotationProperty IRI='{relative}'/><IRI>{relative}</IRI>
            <AbbreviatedIRI>z:b</AbbreviatedIRI></AnnotationAssertion></Ontology>"
        );
        let found = load("zoo.owx", xml);
        assert!(found.contains(&format!("<{whole}> <{whole}> <urn:z:b>")), "{base} and {relative}: {found:?}");
    }
}
