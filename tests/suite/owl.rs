//! OWL's three syntaxes give the triples of the W3C's mapping to RDF.

use grampath::oxigraph::io::RdfFormat;
use grampath::oxigraph::model::graph::CanonicalizationAlgorithm;
use grampath::oxigraph::model::{Graph, Triple};
use grampath::oxigraph::store::Store;
use grampath::{Error, Input, Loader};

const TURTLE_PREFIXES: &str = "PREFIX : <urn:x:> PREFIX owl: <http://www.w3.org/2002/07/owl#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
    PREFIX swrl: <http://www.w3.org/2003/11/swrl#> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>";

/// The same axioms in functional syntax, Manchester syntax and Turtle. Declarations are not compared.
const AXIOMS: [[&str; 3]; 13] = [
    [
        "SubClassOf(:A ObjectIntersectionOf(:B ObjectSomeValuesFrom(:r ObjectComplementOf(:C))))",
        "Class: A SubClassOf: B and r some not C",
        ":A rdfs:subClassOf [ a owl:Class ; owl:intersectionOf (:B [ a owl:Restriction ; owl:onProperty :r ;
            owl:someValuesFrom [ a owl:Class ; owl:complementOf :C ] ]) ]",
    ],
    [
        "EquivalentClasses(:A ObjectUnionOf(ObjectOneOf(:i :j) ObjectHasSelf(:r)))",
        "Class: A EquivalentTo: {i, j} or (r Self)",
        ":A owl:equivalentClass [ a owl:Class ; owl:unionOf ([ a owl:Class ; owl:oneOf (:i :j) ]
            [ a owl:Restriction ; owl:onProperty :r ; owl:hasSelf true ]) ]",
    ],
    [
        "SubClassOf(ObjectMinCardinality(2 ObjectInverseOf(:r)) ObjectExactCardinality(1 :r :B))",
        "Class: inverse (r) min 2 SubClassOf: r exactly 1 B",
        "[ a owl:Restriction ; owl:onProperty [ owl:inverseOf :r ] ; owl:minCardinality 2 ] rdfs:subClassOf
            [ a owl:Restriction ; owl:onProperty :r ; owl:qualifiedCardinality 1 ; owl:onClass :B ]",
    ],
    [
        r#"SubClassOf(:A DataAllValuesFrom(:d DataComplementOf(DatatypeRestriction(xsd:integer
            xsd:maxExclusive "5"^^xsd:integer))))"#,
        "Class: A SubClassOf: d only not xsd:integer[< 5]",
        ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :d ; owl:allValuesFrom [ a rdfs:Datatype ;
            owl:datatypeComplementOf [ a rdfs:Datatype ; owl:onDatatype xsd:integer ;
            owl:withRestrictions ([ xsd:maxExclusive 5 ]) ] ] ]",
    ],
    [
        "SubClassOf(:A DataMaxCardinality(1 :d :T))",
        "Class: A SubClassOf: d max 1 T DataProperty: d",
        ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :d ; owl:maxQualifiedCardinality 1 ; owl:onDataRange :T ]",
    ],
    [
        "DisjointClasses(:A :B) DisjointClasses(:A :B :C) DisjointUnion(:A :D :E)",
        "Class: A DisjointWith: B DisjointUnionOf: D, E Class: B DisjointWith: A DisjointClasses: A, B, C",
        ":A owl:disjointWith :B ; owl:disjointUnionOf (:D :E) . [] a owl:AllDisjointClasses ; owl:members (:A :B :C)",
    ],
    [
        "SubObjectPropertyOf(ObjectPropertyChain(:s :t) :r) TransitiveObjectProperty(:r) ObjectPropertyDomain(:r :A)
            InverseObjectProperties(:r :u) SubObjectPropertyOf(:r :v)",
        "ObjectProperty: r SubPropertyChain: s o t Characteristics: Transitive Domain: A InverseOf: u SubPropertyOf: v",
        ":r owl:propertyChainAxiom (:s :t) ; a owl:TransitiveProperty ; rdfs:domain :A ; owl:inverseOf :u ;
            rdfs:subPropertyOf :v",
    ],
    ["HasKey(:A (:r) (:d))", "Class: A HasKey: r d", ":A owl:hasKey (:r :d)"],
    [
        r#"ClassAssertion(:A _:i) ObjectPropertyAssertion(:r _:i :j) NegativeDataPropertyAssertion(:d _:i "a\\\"")"#,
        r#"Individual: _:i Types: A Facts: r j, not d "a\\\"""#,
        r#"_:i a :A ; :r :j . [] a owl:NegativePropertyAssertion ; owl:sourceIndividual _:i ; owl:assertionProperty :d ;
            owl:targetValue "a\\\"""#,
    ],
    [
        r#"SubClassOf(Annotation(Annotation(:by :me) :note "x"@en) :A :B)"#,
        r#"Class: A SubClassOf: Annotations: Annotations: by me note "x"@en B"#,
        ":A rdfs:subClassOf :B . _:axiom a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ;
            owl:annotatedTarget :B ; :note 'x'@en . [] a owl:Annotation ; owl:annotatedSource _:axiom ;
            owl:annotatedProperty :note ; owl:annotatedTarget 'x'@en ; :by :me",
    ],
    [
        r#"AnnotationAssertion(rdfs:label :A "chat@fr"^^rdf:PlainLiteral) # a (comment"#,
        r#"Class: A Annotations: rdfs:label "chat"@fr # a "comment"#,
        ":A rdfs:label 'chat'@fr",
    ],
    [
        "SubClassOf(:A ObjectHasValue(:r :i))\nSubClassOf(:A ObjectHasValue(:r :i))",
        "Class: A SubClassOf: r value i, r value i",
        ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :r ; owl:hasValue :i ]",
    ],
    [
        "DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head(ObjectPropertyAtom(:r Variable(:x) :i)))",
        "ObjectProperty: r Rule: A(?x) -> r(?x, i)",
        ":x a swrl:Variable . [] a swrl:Imp ;
            swrl:body [ a swrl:AtomList ; rdf:rest () ;
                rdf:first [ a swrl:ClassAtom ; swrl:classPredicate :A ; swrl:argument1 :x ] ] ;
            swrl:head [ a swrl:AtomList ; rdf:rest () ; rdf:first [ a swrl:IndividualPropertyAtom ;
                swrl:propertyPredicate :r ; swrl:argument1 :x ; swrl:argument2 :i ] ]",
    ],
];

fn canonical(store: &Store) -> Vec<String> {
    let is_declaration = |triple: &Triple| {
        let kinds = ["#Class>", "#ObjectProperty>", "#DatatypeProperty>"];
        triple.subject.is_named_node() && kinds.iter().any(|kind| triple.object.to_string().ends_with(kind))
    };
    let triples = store.iter().map(|quad| Triple::from(quad.unwrap()));
    let mut graph: Graph = triples.filter(|triple| !is_declaration(triple)).collect();
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    let mut lines: Vec<_> = graph.iter().map(|triple| triple.to_string()).collect();
    lines.sort();
    lines
}

fn read(name: &str, text: &str) -> Result<Vec<String>, Error> {
    let store = Store::new().unwrap();
    Loader::new().strict().load_store(&store, [Input::text(name, text)])?;
    Ok(canonical(&store))
}

fn functional(axioms: &str) -> Result<Vec<String>, Error> {
    read("a.ofn", &format!("Prefix(:=<urn:x:>) Ontology(\n{axioms}\n)"))
}

fn manchester(frames: &str) -> Result<Vec<String>, Error> {
    read("a.omn", &format!("Prefix: : <urn:x:> Ontology:\n{frames}"))
}

fn turtle(triples: &str) -> Vec<String> {
    let store = Store::new().unwrap();
    store.load_from_slice(RdfFormat::Turtle, &format!("{TURTLE_PREFIXES} {triples} .")).unwrap();
    canonical(&store)
}

#[test]
fn functional_syntax_follows_the_mapping() {
    for [axioms, _, triples] in AXIOMS {
        assert_eq!(functional(axioms).unwrap(), turtle(triples), "{axioms}");
    }
}

#[test]
fn manchester_syntax_follows_the_mapping() {
    for [_, frames, triples] in AXIOMS {
        assert_eq!(manchester(frames).unwrap(), turtle(triples), "{frames}");
    }
    for (frames, words) in [
        ("Class: A\nSubClasOf: B", "line 3: expected a keyword"),
        ("Class: A SubClassOf: r some\nClass: B", "line 3: expected a name"),
        ("Class: A SubClassOf: (B or C", "the data ends before `)`"),
        ("Class: x:A", "line 2: the prefix of \"x:A\" is not declared"),
        (&format!("Class: A SubClassOf: {}B", "r some ".repeat(100_000)), "nesting limit"),
    ] {
        let error = manchester(frames).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn xml_has_attributes_where_functional_syntax_has_arguments() {
    let xml = "<Ontology xmlns='http://www.w3.org/2002/07/owl#'><Prefix name='' IRI='urn:x:'/>
        <HasKey><DataMinCardinality cardinality='2'><DataProperty abbreviatedIRI=':d'/><DatatypeRestriction>
            <Datatype abbreviatedIRI='xsd:string'/>
            <FacetRestriction facet='urn:x:facet'><Literal> a </Literal></FacetRestriction>
        </DatatypeRestriction></DataMinCardinality><ObjectProperty IRI='urn:x:r'/></HasKey></Ontology>";
    let same = r#"HasKey(DataMinCardinality(2 :d DatatypeRestriction(xsd:string :facet " a ")) (:r) ())"#;
    assert_eq!(read("a.owx", xml).unwrap(), functional(same).unwrap());
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (axioms, words) in [
        ("SubClassOf(:A)", "line 2: `SubClassOf` is not an axiom"),
        ("SubClassOf(:A :B :C)", "line 2: `SubClassOf` is not an axiom"),
        ("SubClassOf(:A\nObjectSomeValueFrom(:r :B))", "line 3: `ObjectSomeValueFrom` is not an expression"),
        ("SubClassOf(:A \"B\")", "line 2: `SubClassOf`"),
        ("SubClassOf(:A B)", "line 2: expected a prefixed name"),
        ("SubClassOf(:A :B))", "nothing after"),
        ("SubClassOf(:A :B", "the data ends before its last `)`"),
    ] {
        let error = functional(axioms).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
