//! OBO Graphs JSON.

use super::*;

#[test]
fn obo_graphs_become_the_triples_of_their_owl_form() {
    let expected = triples(&text_of("graphs.ttl"));
    for name in ["graphs.json", "graphs", "graphs.owl"] {
        assert_eq!(load(name, text_of("graphs.json")), expected, "{name}");
    }
}

#[test]
fn json_ld_may_have_a_key_named_graphs() {
    let json = r#"{"@context": {"graphs": "urn:p"}, "@id": "urn:a", "graphs": [{"@id": "urn:b"}]}"#;
    assert_eq!(load("a.json", json), triples("<urn:a> <urn:p> <urn:b> ."));
}

#[test]
fn a_definition_with_a_part_missing_is_no_equivalence() {
    let json = r#"{"graphs": [{"logicalDefinitionAxioms": [
        {"definedClassId": "A:1", "genusIds": ["A:2"], "restrictions": [null]}]}]}"#;
    let found = load_flawed("a.json", json, "A:1").concat();
    assert!(found.contains("subClassOf") && !found.contains("equivalentClass"), "{found}");
}

#[test]
fn what_is_broken_is_refused_with_its_line() {
    assert_refused("a.json", "{\"graphs\": [{\"edges\": [\n{\"sub\": \"A:1\", \"obj\": \"A:2\"}]}]}", "line 2");
    assert_refused("a.json", "{\"graphs\": [{\"nodes\": [\n\n{\"id\": 7}]}]}", "line 3");
    assert_refused("a.json", "{\"graphs\": [{\"nodes\": [{\"id\": \"A:1\"}", "cut short");
}
