//! A rule gives what its pairs would give as stored triples, wherever it stands.

use std::fmt::Write;

use fastrand::Rng;
use grampath::oxigraph::sparql::SparqlEvaluator;
use grampath::{Engine, PathEvaluator, SparqlQuery, SparqlUpdate};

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

/// Random queries over the variables `?v0` to `?v3`, in which `RULE` is a predicate.
struct Queries {
    random: Rng,
    counts: usize,
    /// SPARQL does not say what BIND does there to a variable from outside.
    in_exists: bool,
}

impl Queries {
    fn variable(&mut self) -> String {
        format!("?v{}", self.random.u8(0..4))
    }

    fn node(&mut self) -> String {
        format!(":n{}", self.random.u8(0..5))
    }

    fn term(&mut self) -> String {
        if self.random.u8(0..5) == 0 { self.node() } else { self.variable() }
    }

    fn group(&mut self, depth: u8) -> String {
        let mut text = String::from("{");
        // BIND may not take a variable that is in use, so it comes first.
        if !self.in_exists && self.random.u8(0..8) == 0 {
            write!(text, " BIND({} AS {})", self.term(), self.variable()).unwrap();
        }
        for _ in 0..self.random.u8(1..4) {
            write!(text, " {}", self.element(depth)).unwrap();
        }
        text + " }"
    }

    fn element(&mut self, depth: u8) -> String {
        let (a, b, inner) = (self.variable(), self.variable(), depth.saturating_sub(1));
        match self.random.u8(0..if depth == 0 { 10 } else { 22 }) {
            0..4 => format!("{} RULE {} .", self.term(), self.term()),
            4..7 => format!("{} :{} {} .", self.term(), ["p", "q"][self.random.usize(0..2)], self.term()),
            7 => {
                let rows: Vec<_> = (0..[1, 2, 10][self.random.usize(0..3)]).map(|_| self.node()).collect();
                format!("VALUES {a} {{ {} {} }}", rows.join(" "), if self.random.u8(0..4) == 0 { "UNDEF" } else { "" })
            }
            8 => format!("FILTER({a} {} {})", ["=", "!="][self.random.usize(0..2)], self.term()),
            9 => format!("FILTER({}BOUND({a}))", ["", "!"][self.random.usize(0..2)]),
            10 | 11 => format!("OPTIONAL {}", self.group(inner)),
            12 | 13 => format!("MINUS {}", self.group(inner)),
            14 => {
                let outside = std::mem::replace(&mut self.in_exists, true);
                let pattern = self.group(inner);
                self.in_exists = outside;
                format!("FILTER {} EXISTS {pattern}", ["", "NOT"][self.random.usize(0..2)])
            }
            15 => format!("{} UNION {}", self.group(inner), self.group(inner)),
            16 => self.group(inner),
            17 => format!("GRAPH {} {}", ["?g", ":g0"][self.random.usize(0..2)], self.group(inner)),
            18 if a != b => {
                format!("{{ SELECT {} {a} {b} {} }}", ["", "DISTINCT"][self.random.usize(0..2)], self.group(inner))
            }
            19 => format!("{{ SELECT {a} {} ORDER BY {a} LIMIT 2 }}", self.group(inner)),
            20 => {
                self.counts += 1;
                format!("{{ SELECT {a} (COUNT(*) AS ?count{}) {} GROUP BY {a} }}", { self.counts }, self.group(inner))
            }
            _ if self.in_exists => self.group(inner),
            _ => format!(
                "{{ SELECT (MIN({a}) AS {b}) {{ SELECT {} {} }} }}",
                if a == b { "?g" } else { &a },
                self.group(inner)
            ),
        }
    }
}

#[test]
fn random_queries_equal_those_on_stored_pairs() {
    let (mut answered, evaluator) = (0, PathEvaluator::new());
    let cases = std::env::var("GRAMPATH_SPARQL_CASES").map_or(1500, |count| count.parse().unwrap());
    for seed in 0..cases {
        let mut random = Queries { random: Rng::with_seed(seed), counts: 0, in_exists: false };
        let mut data = String::new();
        for graph in ["", ":g0", ":g1"] {
            for predicate in [":p", ":p", ":p", ":p", ":q", ":q", ":q", ":q"] {
                write!(data, "{graph} {{ {} {predicate} {} }} ", random.node(), random.node()).unwrap();
            }
        }
        let (bare, stored) = (store(&data), store(&data));
        let pairs = "INSERT { ?x :r ?y } WHERE { ?x :p+/^:q? ?y };
            INSERT { GRAPH :g0 { ?x :r ?y } } USING :g0 WHERE { ?x :p+/^:q? ?y };
            INSERT { GRAPH :g1 { ?x :r ?y } } USING :g1 WHERE { ?x :p+/^:q? ?y }";
        SparqlEvaluator::new().parse_update(&format!("{PREFIX} {pairs}")).unwrap().on_store(&stored).execute().unwrap();

        let query = format!("SELECT * {}", random.group(2));
        let on_stored = query.replace("RULE", ":r");
        let expected = plain(SparqlEvaluator::new().without_optimizations(), &stored, &on_stored);
        let optimised = plain(SparqlEvaluator::new(), &stored, &on_stored);
        let query = format!("GRAMMAR {{ R -> :p+ ^:q? }} {}", query.replace("RULE", "rule:R"));
        let found = try_with(&evaluator, &bare, &query).unwrap();
        // In a few corners Oxigraph's optimiser and its plain evaluation disagree.
        assert!(found == expected || found == optimised, "seed {seed}: {query}\n{data}\n{found:?}\n{expected:?}");
        answered += u64::from(query.contains("rule:") && !found.is_empty());
    }
    assert!(answered > cases / 4, "only {answered} queries had answers");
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
