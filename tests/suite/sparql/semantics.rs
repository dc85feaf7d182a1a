//! A rule gives what its pairs would give as stored triples, wherever it stands.

use grampath::oxigraph::sparql::SparqlEvaluator;
use grampath::{Engine, Input, Loader, PathEvaluator, SparqlQuery, SparqlUpdate};

use super::{PREFIX, lines, ours, plain, store, try_with};

const DATA: &str = "
    :a :p :b . :b :p :c . :c :p :b , :d . :e :p :d . :a a :T . :e a :T . :d :name 'd' ; :size 01 .
    :g { :a :p :e . :e :p :f . :f :p :a . :f a :T }
    :h { :f :p :z . :a :p :e }";

#[test]
fn a_rule_equals_the_native_path() {
    let store = store(DATA);
    for query in [
        "SELECT * { ?x PATH ?y }",
        "SELECT * { ?x PATH ?x }",
        "SELECT * { :a PATH ?y }",
        "SELECT * { ?x PATH :d }",
        "SELECT * { :nowhere PATH ?y }",
        "ASK { :a PATH :d }",
        "ASK { :d PATH :a }",
        "SELECT * { ?x PATH ?y . ?x a :T . ?y :name ?n }",
        "SELECT * { ?x PATH ?y . ?y PATH ?x }",
        "SELECT * { ?x :p ?y OPTIONAL { ?y PATH ?z FILTER(?z != ?x) } }",
        "SELECT * { ?x :p ?y MINUS { ?y PATH :c } }",
        "SELECT * { ?x :p ?y MINUS { ?u PATH ?v } }",
        "SELECT * { ?x :p ?y FILTER EXISTS { ?y PATH ?x } }",
        "SELECT * { ?x :p ?y FILTER NOT EXISTS { ?y PATH [] } }",
        "SELECT ?x (COUNT(*) AS ?n) { ?x PATH ?y } GROUP BY ?x VALUES ?x { :a :c }",
        "SELECT * { ?x ^PATH/:p ?y }",
        "SELECT * { ?x (PATH|a)* ?y }",
        "SELECT * { ?x (^PATH/!(:p|^:name))+ ?y . ?x PATH? ?x }",
        "SELECT * { :a (PATH/:name)? ?y }",
        "SELECT * { ?x PATH [ :size 1 ] }",
        "SELECT * { ?x PATH ?y VALUES ?n { 001 } ?y :size ?n }",
        "SELECT * { ?x PATH ?y FILTER(?x IN (:a, :e, :a) && (?y = :d || ?y = :b)) }",
        "SELECT * { GRAPH :g { ?x PATH ?y } }",
        "SELECT * { GRAPH :none { ?x PATH ?y } }",
        "SELECT * { GRAPH ?g { ?x PATH ?y } }",
        "SELECT * { GRAPH ?g { :a PATH ?y } ?y :p ?z }",
        "SELECT * { GRAPH ?g { ?x PATH ?x } }",
        "SELECT * FROM :g { ?x PATH ?y }",
        "SELECT * FROM :g FROM :h { ?x PATH ?y }",
        "SELECT * FROM :g FROM :h { :a :p ?x . ?x PATH :z }",
        "SELECT * FROM NAMED :h { { ?x PATH ?y } UNION { GRAPH ?g { ?x PATH ?y } } }",
        "SELECT * { ?s ?p ?o FILTER EXISTS { :a PATH :d } }",
        "SELECT * { VALUES ?p { <urn:grampath:rule:R> } ?s ?p ?o . :a PATH :d }",
        "CONSTRUCT { ?y :above ?x } { ?x PATH ?y }",
        "DESCRIBE ?y { :c PATH ?y }",
    ] {
        for (path, body) in [(":p+", ":p+"), (":p*", ":p*"), (":p+", ":p+ & (:p | :p :p+)")] {
            let expected = plain(SparqlEvaluator::new(), &store, &query.replace("PATH", &format!("({path})")));
            let query = format!("GRAMMAR {{ R -> {body} }} {}", query.replace("PATH", "rule:R"));
            assert_eq!(ours(&store, &query), expected, "{query}");
        }
    }
}

#[test]
fn an_outer_binding_stays_out_of_a_minus_inside_optional() {
    let store = store(":a :q :b . :b :r :c . :z :p :b .");
    let query = "GRAMMAR { P -> :p+ } SELECT ?a ?c { ?a :q ?b OPTIONAL { ?b :r ?c MINUS { ?a rule:P ?b } } }";
    assert_eq!(ours(&store, query), ["a -"]);
}

#[test]
fn a_subquerys_hidden_variable_is_not_the_outer_one_of_that_name() {
    let store = store(":a :q :b . :b :p :c . :c :size 1 .");
    for inner in ["?y :size ?n FILTER(?n = 1.0)", "OPTIONAL { ?y :none ?n } FILTER(!BOUND(?n))"] {
        let query =
            format!("GRAMMAR {{ P -> :p+ }} SELECT * {{ ?n :q ?x {{ SELECT ?x {{ ?x rule:P ?y . {inner} }} }} }}");
        assert_eq!(ours(&store, &query), ["a b"], "{inner}");
    }
}

#[test]
fn rules_with_edges_of_their_own_share_no_rows_and_have_paths() {
    let some = |property, filler| {
        format!(
            "[ <http://www.w3.org/2002/07/owl#onProperty> {property} ; <http://www.w3.org/2002/07/owl#someValuesFrom> {filler} ]"
        )
    };
    let axioms =
        format!(":a <http://www.w3.org/2000/01/rdf-schema#subClassOf> {}, {} .", some(":r", ":b"), some(":s", ":c"));
    let evaluator = PathEvaluator::new();
    let snapshot = evaluator.snapshot(&store(&format!("{axioms} :a :p :x ; :q :y ."))).unwrap();
    for (rule, pattern, row) in [
        ("Entailed(:r)", "?x rule:R ?y", "b"),
        ("Entailed(:s)", "?x rule:R ?y", "c"),
        ("Entailed(:s)", "[] gp:rule rule:R ; gp:label ?y", "s"),
        ("(:p & :p+) && (:p | :q)", "?x rule:R ?y", "x"),
        ("(:q & :q+) && (:p | :q)", "?x rule:R ?y", "y"),
    ] {
        let query = format!("{PREFIX} GRAMMAR {{ R -> {rule} }} SELECT ?y {{ {pattern} }}").parse().unwrap();
        let results = evaluator.prepare_sparql(&query).on_snapshot(&snapshot).unwrap().execute().unwrap();
        assert_eq!(lines(results).unwrap(), [row], "{rule}");
    }
}

#[test]
fn a_constant_matches_however_a_store_rewrites_it() {
    for literal in [
        "'1'^^xsd:nonNegativeInteger",
        "'+01'^^xsd:byte",
        "007",
        "1.50",
        "1.0e1",
        "'1.10'^^xsd:float",
        "'1'^^xsd:boolean",
        "'2020-01-01T00:00:00.50+00:00'^^xsd:dateTime",
        "'2020-01-01T00:00:00Z'^^xsd:dateTimeStamp",
        "'2020-01-01+00:00'^^xsd:date",
        "'24:00:00'^^xsd:time",
        "'2020+00:00'^^xsd:gYear",
        "'PT90M'^^xsd:duration",
        "'P13M'^^xsd:yearMonthDuration",
        "'many'^^xsd:integer",
        "'x'@EN-gb",
    ] {
        let data = format!("PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> :a :sub :r . :r :size {literal} .");
        let rule = format!("S -> :sub [:size = {}]", literal.replace('\'', "\""));
        let store = store(&data);
        assert_eq!(ours(&store, &format!("GRAMMAR {{ {rule} }} SELECT * {{ ?x rule:S ?y }}")), ["a r"], "{literal}");

        let file = Loader::new().load_graph([Input::text("a.ttl", &format!("{PREFIX} {data}"))]).unwrap();
        let query = PathEvaluator::new().prepare(&format!("{PREFIX}\n{rule}").parse().unwrap());
        for bound in [query.on_graph(&file), query.on_store(&store)] {
            assert_eq!(bound.unwrap().execute().unwrap().len(), 1, "{literal}");
        }
    }
    // On files too, a constant that is not there as written finds the same value.
    let data = "<urn:r> <urn:size> '1'^^<http://www.w3.org/2001/XMLSchema#nonNegativeInteger> .";
    let file = Loader::new().load_graph([Input::text("a.ttl", data)]).unwrap();
    let query = PathEvaluator::new().prepare(&"[size = 1]".parse().unwrap());
    assert_eq!(query.on_graph(&file).unwrap().execute().unwrap().len(), 1);
}

#[test]
fn every_engine_answers_lookups() {
    let store = store(&(0..12).map(|n| format!(":n{n} :p :n{} ; a :T .", n + 1)).collect::<String>());
    for pattern in
        ["?x PATH ?y", ":n3 PATH ?y", "?x PATH :n3", "?x a :T ; PATH ?y", "?x a :T FILTER EXISTS { ?x PATH :n5 }"]
    {
        let expected =
            plain(SparqlEvaluator::new(), &store, &format!("SELECT * {{ {} }}", pattern.replace("PATH", ":p+")));
        let query = format!("GRAMMAR {{ R -> :p R? }} SELECT * {{ {} }}", pattern.replace("PATH", "rule:R"));
        for engine in [Engine::Cpu, Engine::Gll, Engine::Dag, Engine::Circuit] {
            assert_eq!(
                try_with(&PathEvaluator::new().with_engine(engine), &store, &query).unwrap(),
                expected,
                "{engine}"
            );
        }
    }
    let cyclic = "GRAMMAR { R -> :p ^:p } ASK { ?x rule:R ?y }";
    let refusal = try_with(&PathEvaluator::new().with_engine(Engine::Dag), &store, cyclic).unwrap_err();
    assert!(refusal.message().contains("cycl"), "{refusal}");
}

#[test]
fn answers_follow_the_store_and_a_snapshot_does_not() {
    let (store, evaluator) = (store(":a :p :b . :g { :b :p :c }"), PathEvaluator::new());
    let parse = |rule| {
        format!("{PREFIX} GRAMMAR {{ R -> {rule} }} SELECT ?y {{ :a rule:R ?y }}").parse::<SparqlQuery>().unwrap()
    };
    let (prepared, snapshot) = (evaluator.prepare_sparql(&parse(":p+")), evaluator.snapshot(&store).unwrap());
    let on_store = || lines(prepared.on_store(&store).unwrap().execute().unwrap()).unwrap();
    let on_snapshot = |query: &grampath::PreparedSparqlQuery| {
        lines(query.on_snapshot(&snapshot).unwrap().execute().unwrap()).unwrap()
    };
    assert_eq!((on_store(), on_snapshot(&prepared)), (vec!["b".into()], vec!["b".into()]));

    // The same number of triples, so that no count gives the change away.
    let update = format!("{PREFIX} DELETE DATA {{ :a :p :b }}; INSERT DATA {{ :a :p :z }}");
    SparqlEvaluator::new().parse_update(&update).unwrap().on_store(&store).execute().unwrap();
    assert_eq!(on_store(), ["z"]);
    assert_eq!(on_snapshot(&prepared), ["b"]);

    // What is kept for one rule or dataset does not answer for another of the same name.
    assert_eq!(on_snapshot(&evaluator.prepare_sparql(&parse(":p*"))), ["a", "b"]);
    let mut on_union = prepared.clone();
    on_union.dataset_mut().set_default_graph_as_union();
    assert_eq!(on_snapshot(&on_union), ["b", "c"]);
}

#[test]
fn an_update_sees_its_own_earlier_operations_and_is_all_or_nothing() {
    let store = store(":a :p :b . :g { :u :p :v . :v :p :w }");
    let run = |update: &str| {
        let update: SparqlUpdate = format!("{PREFIX} GRAMMAR {{ R -> :p+ }} {update}").parse()?;
        PathEvaluator::new().prepare_sparql_update(&update).execute(&store)
    };
    run("INSERT { ?x :one ?y } WHERE { ?x rule:R ?y };
         INSERT DATA { :b :p :c };
         INSERT { ?y :depth ?n } WHERE { :a rule:R ?y BIND(gp:distance(rule:R, :a, ?y) AS ?n) };
         WITH :g DELETE { ?x :p ?y } INSERT { ?x :p ?y } WHERE { ?x rule:R ?y }")
    .unwrap();
    assert_eq!(ours(&store, "SELECT * { ?x :one ?y }"), ["a b"]);
    assert_eq!(ours(&store, "SELECT ?y ?n { ?y :depth ?n }"), ["b 1", "c 2"]);
    assert_eq!(ours(&store, "SELECT * { GRAPH :g { ?x :p ?y } }"), ["u v", "u w", "v w"]);

    let before = store.len().unwrap();
    run("INSERT { ?x :two ?y } WHERE { ?x rule:R ?y }; CREATE GRAPH :g").unwrap_err();
    assert_eq!(store.len().unwrap(), before);
}

#[test]
fn literals_can_be_ends_and_rules_can_share_a_query() {
    let store = store(DATA);
    let rules = "GRAMMAR { Size -> :p+ :size  Up -> :p  Any -> epsilon }";
    assert_eq!(ours(&store, &format!("{rules} SELECT ?x {{ ?x rule:Size 001 ; a :T }}")), ["a", "e"]);
    assert_eq!(
        ours(&store, &format!("{rules} SELECT ?n ?y {{ :e rule:Size ?n ; rule:Up ?y . ?n rule:Any ?n }}")),
        ["1 d"]
    );
}
