//! OBO, against the triples that its specification and the OWL API give.

use super::*;

const PREFIXES: &str = "@prefix : <http://purl.obolibrary.org/obo/> . @prefix t: <http://purl.obolibrary.org/obo/t#> .
    @prefix o: <http://www.geneontology.org/formats/oboInOwl#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .";

/// Asserts all the triples but for the ids and the ontology's own declaration.
#[track_caller]
fn assert_maps(obo: &str, turtle: &str) {
    let store = Store::new().unwrap();
    let warnings = Loader::new().strict().load_store(&store, [Input::text("t.obo", obo)]).unwrap();
    assert!(warnings.is_empty(), "{warnings:?}");
    let is_kept =
        |quad: &Quad| !quad.predicate.as_str().ends_with("#id") && !quad.object.to_string().contains("#Ontology");
    assert_eq!(canonical(store.iter().map(Result::unwrap).filter(is_kept)), triples(&[PREFIXES, turtle].concat()));
}

#[test]
fn obo_becomes_the_triples_of_its_owl_form() {
    assert_eq!(load("body", text_of("body.obo")), triples(&text_of("body.ttl")));
}

#[test]
fn what_is_broken_is_refused_with_its_line() {
    for (obo, words) in [
        ("[Term]\nid: A:1\nis_a A:2\n", "line 3"),
        ("[Term]\nid: A:1\n\nid: A:2\n", "line 4"),
        ("[Term]\nname: nameless\n", "no id"),
        ("[Term]\nid: A:1\nrelationship: r A:2 {cardinality=\"few\"}\n", "whole number"),
        ("[Term]\nid: A:1\nis_a: A:2 {gci_relation=\"r\"}\n", "gci_filler"),
        ("[Typedef]\nid: r\nis_transitive: perhaps\n", "true or false"),
    ] {
        assert_refused("a.obo", obo, words);
    }
    load_flawed("a.obo", "[Term]\nid: A:1\n[Annotation]\nid: A:2\n", "line 3");
    load_flawed("a.obo", "[Term]\nid: A:1\n[Instance]\nid: A:1\n", "two kinds");
}

#[test]
fn stanzas_that_share_an_id_are_one_frame() {
    assert_maps(
        "default-namespace: d
        [Term]\nid: A:1\nintersection_of: A:2\nrelationship: r A:3
        [Typedef]\nid: r
        [Term]\nid: A:1\nnamespace: n\nintersection_of: A:3\nintersection_of: A:2\nrelationship: r A:3 ! again
        [Typedef]\nid: r\nxref: RO:1",
        ":t.owl o:default-namespace 'd' . :A_2 a owl:Class . :A_3 a owl:Class .
        :RO_1 a owl:ObjectProperty ; o:shorthand 'r' ; o:hasDbXref 'RO:1' ; o:hasOBONamespace 'd' .
        :A_1 a owl:Class ; o:hasOBONamespace 'n' ; owl:equivalentClass [ a owl:Class ; owl:intersectionOf (:A_2 :A_3) ] ;
            rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :RO_1 ; owl:someValuesFrom :A_3 ] .",
    );
}

#[test]
fn the_first_qualifier_that_applies_makes_the_restriction() {
    let on = |rest: &str| format!("[ a owl:Restriction ; owl:onProperty t:r ; {rest} ]");
    let counted = |kind: &str, count| on(&format!("owl:{kind} '{count}'^^xsd:nonNegativeInteger ; owl:onClass :A_2"));
    let both = |a: String, b: String| format!("[ a owl:Class ; owl:intersectionOf ({a} {b}) ]");
    let none = on("owl:allValuesFrom [ a owl:Class ; owl:complementOf :A_2 ]");
    for (qualifiers, class) in [
        ("all_only=false", on("owl:someValuesFrom :A_2")),
        ("all_only=\"TRUE\"", on("owl:allValuesFrom :A_2")),
        ("all_only=true, all_some=true", both(on("owl:someValuesFrom :A_2"), on("owl:allValuesFrom :A_2"))),
        ("cardinality=2, minCardinality=1, all_only=true", counted("qualifiedCardinality", 2)),
        ("cardinality=0", none.clone()),
        ("maxCardinality=0", none),
        ("minCardinality=0", counted("minQualifiedCardinality", 0)),
        (
            "minCardinality=1,maxCardinality=2",
            both(counted("minQualifiedCardinality", 1), counted("maxQualifiedCardinality", 2)),
        ),
    ] {
        assert_maps(
            &format!("[Term]\nid: A:1\nrelationship: r A:2 {{{qualifiers}}}"),
            &format!(":A_2 a owl:Class . t:r a owl:ObjectProperty . :A_1 a owl:Class ; rdfs:subClassOf {class} ."),
        );
    }
}

#[test]
fn a_relation_may_annotate_or_point_at_the_class_itself() {
    assert_maps(
        "[Term]\nid: A:1\nrelationship: lacks A:2\nrelationship: RO:1 A:3
        [Typedef]\nid: lacks\nis_class_level: true
        [Typedef]\nid: never_in\nxref: X:1\nxref: RO:1\nis_metadata_tag: True\nis_transitive: true",
        ":A_1 a owl:Class ; :RO_1 :A_3 ; rdfs:subClassOf [ a owl:Restriction ; owl:onProperty t:lacks ; owl:hasValue :A_2 ] .
        :A_2 a owl:Class, owl:NamedIndividual . t:lacks a owl:ObjectProperty ; o:is_class_level true .
        :RO_1 a owl:AnnotationProperty ; o:shorthand 'never_in' ; o:hasDbXref 'X:1', 'RO:1' ;
            o:is_metadata_tag true ; o:is_transitive true .",
    );
}

#[test]
fn each_tag_of_a_typedef_is_mapped() {
    assert_maps(
        "[Typedef]\nid: r\nintersection_of: s\nunion_of: u\nis_anti_symmetric: true\nis_cyclic: false\ndisjoint_over: s
        is_symmetric: false\nis_reflexive: true\ndomain: A:1\nrange: owl:Thing\nholds_over_chain: s u s\ninverse_of: u
        equivalent_to_chain: u s",
        "t:s a owl:ObjectProperty . t:u a owl:ObjectProperty ; rdfs:subPropertyOf t:r . :A_1 a owl:Class .
        t:r a owl:ObjectProperty, owl:ReflexiveProperty ; rdfs:subPropertyOf t:s ; o:relation_intersection_of t:s ;
            o:relation_union_of t:u ; :IAO_0000427 true ; o:is_cyclic false ; o:disjoint_over t:s ; owl:inverseOf t:u ;
            rdfs:domain :A_1 ; rdfs:range owl:Thing ; owl:propertyChainAxiom (t:s t:u t:s), _:chain .
        _:chain <http://www.w3.org/1999/02/22-rdf-syntax-ns#first> t:u ; <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest> (t:s) .
        [] a owl:Axiom ; owl:annotatedSource t:r ; owl:annotatedProperty owl:propertyChainAxiom ;
            owl:annotatedTarget _:chain ; :IAO_isReversiblePropertyChain 'true' .",
    );
}

#[test]
fn qualifiers_annotate_a_definition_and_narrow_only_axioms() {
    assert_maps(
        "[Term]\nid: A:1\nunion_of: A:2 {source=\"a\"}\nunion_of: A:3\nname: n {gci_relation=r, gci_filler=A:4}",
        ":A_1 a owl:Class ; rdfs:label 'n' ; owl:equivalentClass _:u . _:u a owl:Class ; owl:unionOf (:A_2 :A_3) .
        :A_2 a owl:Class . :A_3 a owl:Class .
        [] a owl:Axiom ; owl:annotatedSource :A_1 ; owl:annotatedProperty owl:equivalentClass ;
            owl:annotatedTarget _:u ; o:source 'a' .",
    );
}

#[test]
fn annotations_have_the_forms_of_the_owl_api() {
    assert_maps(
        "synonymtypedef: short \"Short\" EXACT\nidspace: EX \"http://e/\"
        [Term]\nid: A:1\nalt_id: A:0\nis_anonymous: true\ndef: \"d\" \\\n[]
        property_value: \"rank\" \"8\" xsd:integer\nproperty_value: see \"EX:b\"\nproperty_value: note \"Note: b\"",
        "t:short a owl:AnnotationProperty ; rdfs:subPropertyOf o:SynonymTypeProperty ; rdfs:label 'Short' ;
            o:hasScope o:hasExactSynonym .
        :A_1 a owl:Class ; o:hasAlternativeId 'A:0' ; o:is_anonymous true ; :IAO_0000115 'd' ;
            t:rank 8 ; t:see <http://e/b> ; t:note 'Note: b' .
        :A_0 a owl:Class ; owl:deprecated true ; :IAO_0100001 :A_1 ; :IAO_0000231 :IAO_0000227 .",
    );
}

#[cfg(feature = "owl")]
#[test]
fn owl_axioms_may_be_bare_or_whole_ontologies() {
    let some = |filler| format!("[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :{filler} ]");
    assert_maps(
        "owl-axioms: SubClassOf(:A ObjectSomeValuesFrom(:p\nowl-axioms: :B))
        owl-axioms: Prefix(:=<http://purl.obolibrary.org/obo/>)\\nOntology(SubClassOf(:C ObjectSomeValuesFrom(:p :D)))
        owl-axioms: AnnotationAssertion(rdfs:comment :A \\\"Wow! More\\\")",
        &format!(":A rdfs:subClassOf {} ; rdfs:comment 'Wow! More' . :C rdfs:subClassOf {} .", some("B"), some("D")),
    );
}
