//! The flaws of real RDF files, kind by kind.

use super::*;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// RDF/XML whose body is on line 3.
fn xml(declarations: &str, body: &str) -> String {
    let root = format!("<rdf:RDF xmlns:rdf='{RDF}' xmlns='http://e/' xml:base='http://e/'>");
    format!("<!DOCTYPE rdf:RDF [{declarations}]>\n{root}\n{body}\n</rdf:RDF>")
}

fn about_a(properties: &str) -> String {
    format!("<rdf:Description rdf:about='a'>{properties}</rdf:Description>")
}

fn expected(turtle: &str) -> Vec<String> {
    triples(&format!("@base <http://e/> . @prefix rdf: <{RDF}> . {turtle} ."))
}

#[test]
fn entities_follow_the_xml_specification() {
    for (declarations, value, turtle) in [
        ("<!ENTITY x 'one'><!ENTITY x 'two'>", "&x;", "'one'"),
        ("<!ENTITY x '&y;&y;'><!ENTITY y \"it's\">", "&x;", "\"it'sit's\""),
        ("<!ENTITY x 'a > b]'><?note ]> ?>", "&x;", "'a > b]'"),
        ("<!ENTITY % p \"<!ENTITY x 'inner'>\"> %p;", "&x;", "'inner'"),
        ("<!ENTITY % x 'parameter'><!ENTITY x 'general'>", "&x;", "'general'"),
        ("<!ENTITY unused SYSTEM 'other.xml'><!ELEMENT p ANY>", "&lt;&#233;&#xE9;", "'<éé'"),
        ("<!ENTITY x '<rdf:Description rdf:about=\"b\"/>'>", "&x;", "<b>"),
        ("<!ENTITY x 'no'>", "a<![CDATA[&x;<]]>b<!-- &y; -->c", "'a&x;<bc'"),
    ] {
        let file = xml(declarations, &about_a(&format!("<p>{value}</p>")));
        assert_eq!(load("a.rdf", file), expected(&format!("<a> <p> {turtle}")), "{declarations}");
    }
    let quoted = xml("<!ENTITY x '\"so\"'>", "<rdf:Description rdf:about='a' xmlns:e='http://e/' e:p=\"&x;\nsaid\"/>");
    assert_eq!(load("a.rdf", quoted), expected("<a> <p> '\"so\" said'"));
}

#[test]
fn xml_that_oxigraph_alone_misreads_is_read_rightly() {
    for (body, turtle) in [
        ("<rdf:Description xml:base='sub/' rdf:about='a'><p>x</p></rdf:Description>", "<sub/a> <p> 'x'"),
        ("<rdf:Description about='a'><p resource='b'/></rdf:Description>", "<a> <p> <b>"),
        ("<rdf:Description rdf:about='a' xml:lang='en'><p xml:lang=''>x</p></rdf:Description>", "<a> <p> 'x'"),
        (&about_a("<p rdf:parseType='Literal'/>"), "<a> <p> ''^^rdf:XMLLiteral"),
        (&about_a("<p rdf:parseType='Resource'><q rdf:resource='b'/></p>"), "<a> <p> [ <q> <b> ]"),
    ] {
        assert_eq!(load("a.rdf", xml("", body)), expected(turtle), "{body}");
    }
    let bare = format!("<Cat xmlns='http://e/' xmlns:rdf='{RDF}' rdf:about='http://e/tom'/>");
    assert_eq!(load("a", bare), expected("<tom> a <Cat>"));
}

#[test]
fn flaws_in_xml_keep_their_triples() {
    for (body, turtle) in [
        (about_a("<p rdf:resource=' b c|%zz%41 '/>").as_str(), "<a> <p> <b%20c%7C%25zz%41>"),
        (&about_a("<p xml:lang='en_GB'>x</p>"), "<a> <p> 'x'@en-gb"),
        (&about_a("<p rdf:about='b'/>"), "<a> <p> <b>"),
        (&about_a("<p><rdf:Description rdf:resource='b'/></p>"), "<a> <p> <b>"),
        (&about_a("<p rdf:parseType='daml:collection'><C rdf:about='b'/></p>"), "<a> <p> (<b>) . <b> a <C>"),
        ("<C rdf:ID='1 st'/>", "<#1%20st> a <C>"),
        ("<C rdf:nodeID='1'><p rdf:nodeID='2'/><q rdf:nodeID='1'/></C>", "_:x a <C> ; <p> _:y ; <q> _:x"),
    ] {
        assert_eq!(load_flawed("a.rdf", xml("", body), "a.rdf, line 3"), expected(turtle), "{body}");
    }
}

#[test]
fn broken_xml_is_refused_with_its_line() {
    for (declarations, body, words) in [
        ("", about_a("<p>\n&nbsp;</p>").as_str(), "line 4: the entity &nbsp; is not declared"),
        ("", &about_a("<p>R & D</p>"), "line 3: an `&`"),
        ("<!ENTITY x '&y;'><!ENTITY y '&x;'>", &about_a("<p>&x;</p>"), "refers to itself"),
        ("", &about_a("\n<p>\n</q>"), "line 5: </q> comes before the end of <p> of line 4"),
        ("", &about_a("<!--\n\n--><x:p/>"), "line 5: Unknown prefix x"),
        ("", &about_a("loose"), "line 3: the text \"loose\""),
        ("", "</rdf:RDF>\n<rdf:RDF>", "line 4: <rdf:RDF> comes after"),
    ] {
        assert_refused("a.rdf", xml(declarations, body), words);
    }
}

#[test]
fn flaws_in_turtle_keep_their_triples() {
    for (written, turtle) in [
        ("<a> <p> <b c>", "<a> <p> <b%20c>"),
        (r"<a> <p> <b\u0020\u003E\n{é}>", "<a> <p> <b%20%3E%5Cn%7Bé%7D>"),
        ("@prefix x: <my terms#> . x:a <p> 1", "<my%20terms#a> <p> 1"),
        ("<a> <p> 'x'@en_GB, 'y'@en", "<a> <p> 'x'@en-gb, 'y'@en"),
        ("<a> <p> 'x'^^<my type>", "<a> <p> 'x'^^<my%20type>"),
    ] {
        let file = format!("@base <http://e/> .\n{written} .");
        assert_eq!(load_flawed("a.ttl", file, "a.ttl, line 2"), expected(turtle), "{written}");
    }
    load_flawed("a.nt", "<urn:a b> <urn:p> <urn:c d> .\n<urn:a b> <urn:q> <urn:e> .", "the first of 3 cases");
    let rules = "@base <http://e/> . <a> <p> <b> . { ?x <p> <c> . <d> <p> <e> } => { ?x <q> <c> } .";
    assert!(load_flawed("a.n3", rules, "formula").iter().all(|triple| !triple.contains("http://e/d")));
}

#[test]
fn a_missing_quote_or_bracket_never_swallows_the_next_triples() {
    assert_refused("a.ttl", "<urn:a> <urn:p> \"one .\n<urn:b> <urn:p> two\" .\n", "line 1: the string");
    assert_refused("a.ttl", "\n<urn:a> <urn:p> <urn:one .\n<urn:b> <urn:p> <urn:two> .\n", "line 2: the IRI");
    assert_refused("a.ttl", "ex:a ex:p ex:b .", "ex: has not been declared");
}

#[test]
fn flaws_in_json_ld_are_never_dropped_in_silence() {
    let json = |members| {
        format!("{{\"@context\": {{\"@base\": \"http://e/\", \"e\": \"http://e/\"}}, \"@id\": \"a\",\n{members}}}")
    };
    for (members, turtle) in [
        (r#""e:p": {"@id": "b c"}"#, "<a> <p> <b%20c>"),
        (r#""e:p": {"@value": "x", "@language": "en_GB"}"#, "<a> <p> 'x'@en-gb"),
        (r#""e:p": 1, "colour": "red""#, "<a> <p> 1"),
    ] {
        assert_eq!(load_flawed("a.jsonld", json(members), "a.jsonld, line 2"), expected(turtle), "{members}");
    }
    assert_refused("a.jsonld", json(r#""e:p": 1,"#), "line 2");
    assert_refused("a.jsonld", json(r#""e:p": 1"#).repeat(2), "line 2");
}

#[cfg(feature = "owl")]
#[test]
fn prefixes_of_owl_are_declared_or_standard() {
    let owl = |class: &str| {
        let start = "<Ontology xmlns='http://www.w3.org/2002/07/owl#'><Prefix name='zoé' IRI='http://e/'/>";
        let label = "<AnnotationProperty IRI='http://e/p'/><AbbreviatedIRI>zoé:a</AbbreviatedIRI>";
        format!(
            "{start}<AnnotationAssertion>{label}\n<AbbreviatedIRI>{class}</AbbreviatedIRI></AnnotationAssertion></Ontology>"
        )
    };
    let functional =
        |class: &str| format!("Prefix(zoé:=<http://e/>) Ontology(\nAnnotationAssertion(zoé:p zoé:a {class}))");
    for form in [&owl as &dyn Fn(&str) -> String, &functional] {
        assert_eq!(load("a.owl", form("rdf:List")), expected("<a> <p> rdf:List"));
        assert_refused("a.owl", form("x:List"), "line 2");
    }
    load_flawed("a.owl", "Ontology(Import(<urn:b>) SubClassOf(<urn:c> <urn:d>))", "no IRI");
}

#[test]
fn relative_iris_resolve_against_the_file_unless_a_base_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my zoo #1.ttl");
    fs::write(&file, "<#cat> <urn:is> <pet> .").unwrap();
    let run = query("is", &file, &[]);
    assert!(run.ok().contains("/my%20zoo%20%231.ttl#cat>\t<file:///") && run.err.is_empty(), "{run:?}");

    let loader = Loader::new().with_base_iri("http://e/").unwrap();
    for (name, text) in [
        ("a.nt", "<a> <p> <b> ."),
        ("a.nq", "<a> <p> <b> <g> ."),
        ("a.jsonld", r#"{"@id": "a", "http://e/p": {"@id": "b"}}"#),
        ("a.rdf", &xml("", &about_a("<p rdf:resource='b'/>")).replace("xml:base='http://e/'", "")),
    ] {
        assert_eq!(load_with(&loader, name, text).unwrap(), (expected("<a> <p> <b>"), Vec::new()), "{name}");
    }
    assert_eq!(Loader::new().with_base_iri("relative").unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_flawed_iri_is_found_as_it_was_written() {
    let run = query("a", &path("space-in-iri.owl"), &["--from", "http://example.org/zoo#Sea Lion", "--count"]);
    assert_eq!(run.count(), 1);
}

#[test]
fn a_named_format_overrides_the_content() {
    let loader = Loader::new().with_format("edge-list".parse().unwrap()).with_columns("from,label,to".parse().unwrap());
    assert_eq!(load_with(&loader, "a.ttl", "<a> <p> <b>").unwrap().0.len(), 1);
    assert!(load_with(&Loader::new().with_format("turtle".parse().unwrap()), "a.rdf", zoo("rdf")).is_err());
}
