//! After any updates, a snapshot answers as a fresh start on the same triples does, and so does each before it.

use fastrand::Rng;
use grampath::oxigraph::sparql::SparqlEvaluator;
use grampath::oxigraph::store::Store;
use grampath::{ErrorKind, PathEvaluator, Snapshot};

use super::random::Random;
use super::{PREFIXES, ask, query, rows, store, tree, update, updated};

const EVERYTHING: &str = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH ?g {} } }";

/// Blank nodes lose their names, which each insertion gives anew.
fn answers(snapshot: &Snapshot, text: &str) -> Result<Vec<String>, ErrorKind> {
    let lines =
        rows(PathEvaluator::new().prepare_sparql(&query(text)).on_snapshot(snapshot)).map_err(|error| error.kind())?;
    let unnamed = |line: &String| {
        line.split(' ').map(|cell| if cell.starts_with("_:") { "_" } else { cell }).collect::<Vec<_>>().join(" ")
    };
    let mut lines: Vec<_> = lines.iter().map(unnamed).collect();
    lines.sort();
    Ok(lines)
}

/// Plain Oxigraph, for which `UP` is a property path.
fn apply(reference: &Store, text: &str) -> bool {
    let update = SparqlEvaluator::new().parse_update(&format!("{PREFIXES}{}", text.replace("UP", ":p+"))).unwrap();
    update.on_store(reference).execute().is_ok()
}

#[test]
fn random_updates_equal_a_fresh_start() {
    let evaluator = PathEvaluator::new();
    let cases = std::env::var("GRAMPATH_STORE_CASES").map_or(12, |count| count.parse().unwrap());
    for seed in 0..cases {
        let mut random = Random(Rng::with_seed(seed));
        let data = random.data();
        let (reference, direct) = (store(&data), store(&data));
        let grammars: Vec<_> = (0..3).map(|_| random.rules()).collect();
        let mut live = evaluator.snapshot(&reference).unwrap();
        let mut history = Vec::new();
        for step in 0..12 {
            let text = random.update();
            let ours = update(&format!("GRAMMAR {{ Up -> :p+ }} {}", text.replace("UP", "rule:Up")));
            let ours = evaluator.prepare_sparql_update(&ours);
            let is_valid = apply(&reference, &text);
            assert_eq!(ours.execute(&direct).is_ok(), is_valid, "seed {seed}: {text}");
            match ours.execute_on_snapshot(&live) {
                Ok((next, _)) if is_valid => live = next,
                outcome => assert!(outcome.is_err() && !is_valid, "seed {seed}: {text}"),
            }
            history.push((live.clone(), evaluator.snapshot(&reference).unwrap()));
            let fresh = &history[step].1;
            assert_eq!(
                answers(&evaluator.snapshot(&direct).unwrap(), EVERYTHING),
                answers(fresh, EVERYTHING),
                "seed {seed}: {text}"
            );

            for (snapshot, fresh) in [&history[step], &history[random.0.usize(..=step)]] {
                assert_eq!(
                    answers(snapshot, EVERYTHING),
                    answers(fresh, EVERYTHING),
                    "seed {seed}, step {step}: {text}"
                );
                for rules in &grammars {
                    let pattern = random.pick(&[
                        "* { ?x rule:S ?y }",
                        "* { :n1 rule:S ?y }",
                        "* { ?x rule:S :n2 }",
                        "* { GRAPH ?g { ?x rule:S ?y } }",
                        "* FROM :g FROM :h { ?x rule:S ?y }",
                        "?y (COUNT(*) AS ?n) { ?x rule:S ?y } GROUP BY ?y",
                    ]);
                    let question = format!("GRAMMAR {{ {rules} }} SELECT {pattern}");
                    assert_eq!(
                        answers(snapshot, &question),
                        answers(fresh, &question),
                        "seed {seed}, step {step}: {question}"
                    );
                }
            }
        }
    }
}

#[test]
fn an_old_snapshot_can_be_updated_in_another_way() {
    let first = PathEvaluator::new().snapshot(&store(":a :p :b .")).unwrap();
    let second = updated(&first, "INSERT DATA { :b :p :c }");
    let other = updated(&first, "INSERT DATA { :b :p :d }");
    let third = updated(&second, "DELETE DATA { :a :p :b } ; INSERT DATA { :a :p :c }");
    let above = [&first, &second, &other, &third]
        .map(|at| ask(at, "GRAMMAR { Up -> :p+ } SELECT ?y { :a rule:Up ?y }").concat());
    assert_eq!(above, ["<b>", "<b><c>", "<b><d>", "<c>"]);
}

#[test]
fn a_snapshot_outlasts_a_long_history() {
    let first = PathEvaluator::new().snapshot(&store(":a :p :b .")).unwrap();
    let flips = ["DELETE DATA { :a :p :b }", "INSERT DATA { :a :p :b }"]
        .map(|text| PathEvaluator::new().prepare_sparql_update(&update(text)));
    let last =
        (0..10_001).fold(first.clone(), |snapshot, step| flips[step % 2].execute_on_snapshot(&snapshot).unwrap().0);
    assert_eq!([&first, &last].map(|at| ask(at, "SELECT ?o { :a :p ?o }").len()), [1, 0]);
}

/// Binding the query reads its graph, if that has to be read. Under a cancelled token, no reading gets far.
#[test]
fn what_an_update_cannot_affect_is_not_read_again() {
    let data = tree(5_000) + ":n1 rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :n2 ] .";
    let mut snapshot = PathEvaluator::new().snapshot(&store(&data)).unwrap();
    let count = |rule: &str| format!("GRAMMAR {{ R -> {rule} }} SELECT (COUNT(*) AS ?n) {{ ?x rule:R ?y }}");
    for (rule, text, is_kept) in [
        (":p+", "INSERT DATA { :n1 :q :n2 }", true),
        ("p+", "INSERT DATA { :n1 rdfs:label 'one' }", true),
        (":p+", "INSERT DATA { GRAPH :g { :n1 :p :n2 } }", true),
        (":p+", "INSERT DATA { :n1 :p :n0 }", true),
        ("Some(:r)", "INSERT DATA { :n1 rdfs:comment 'a remark' ; :q :n3 }", true),
        (":p+", "INSERT DATA { :n1 :p :n2 }", false),
        (":p*", "INSERT DATA { :new :q :n2 }", false),
        ("Some(:r)", "DELETE WHERE { ?r owl:onProperty :r }", false),
    ] {
        ask(&snapshot, &count(rule));
        snapshot = updated(&snapshot, text);
        let token = grampath::oxigraph::sparql::CancellationToken::new();
        token.cancel();
        let prepared = PathEvaluator::new().with_cancellation_token(token).prepare_sparql(&query(&count(rule)));
        assert_eq!(prepared.on_snapshot(&snapshot).is_ok(), is_kept, "{rule} after {text}");
    }
}
