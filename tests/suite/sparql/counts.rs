//! Counts over a rule equal those over its stored pairs, and list no pair.

use std::time::Duration;

use fastrand::Rng;
use grampath::PathEvaluator;
use grampath::oxigraph::sparql::SparqlEvaluator;

use super::{PREFIX, ours, plain, store, try_with};

/// What may stand beside the rule. `END` is one of its ends, and `OWN` a variable for that side.
const CONDITIONS: [&str; 14] = [
    "END a :T .",
    "END :q OWN .",
    "END :q OWN . OWN :q [] .",
    "END :q/:p [] .",
    "FILTER(END != :n1)",
    "FILTER(END IN (:n1, :n2, :nowhere) && isIRI(END))",
    "FILTER NOT EXISTS { END :q OWN }",
    "MINUS { END a :T }",
    "OPTIONAL { END :q OWN }",
    "VALUES END { :n0 :n3 :n3 :nowhere }",
    "{ END a :T } UNION { OWN :q END }",
    "END RULE :n2 .",
    "FILTER(?x != ?y)",
    "?x :q ?y .",
];

const COUNTS: [&str; 7] = ["*", "*", "DISTINCT *", "?x", "DISTINCT ?x", "DISTINCT ?y", "?xs"];

#[test]
fn random_counts_equal_those_on_stored_pairs() {
    for seed in 0..600 {
        let mut random = Rng::with_seed(seed);
        let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
        let nodes = [":n0", ":n1", ":n2", ":n3", ":n4", ":n5"];
        let mut data = format!("{} a :T . {} a :T . ", pick(&nodes), pick(&nodes));
        for predicate in [":p", ":q"].repeat(6) {
            data += &format!("{} {predicate} {} . ", pick(&nodes), pick(&nodes));
        }
        let (bare, stored) = (store(&data), store(&data));
        let pairs = format!("{PREFIX} INSERT {{ ?x :r ?y }} WHERE {{ ?x :p+/^:q? ?y }}");
        SparqlEvaluator::new().parse_update(&pairs).unwrap().on_store(&stored).execute().unwrap();

        let mut pattern = "?x RULE ?y .".to_owned();
        for _ in 0..seed % 4 {
            let end = pick(&["?x", "?y"]);
            let condition = pick(&CONDITIONS).replace("END", end).replace("OWN", &format!("{end}s"));
            pattern = if pick(&["before", "", ""]).is_empty() {
                format!("{pattern} {condition}")
            } else {
                format!("{condition} {pattern}")
            };
        }
        let keys = pick(&["", "", "?x", "?y", "?y", "?x ?xs", "?ys", "?x ?y"]);
        let grouping = if keys.is_empty() {
            String::new()
        } else {
            format!("GROUP BY {keys} {}", pick(&["", "HAVING(COUNT(*) > 1)"]))
        };
        let counts = format!("(COUNT({}) AS ?n) (COUNT({}) AS ?m)", pick(&COUNTS), pick(&COUNTS));
        let outer = pick(&["", "", "", "?x a :T ."]);
        let query = format!("SELECT * {{ {outer} {{ SELECT {keys} {counts} {{ {pattern} }} {grouping} }} }}");

        let expected = plain(SparqlEvaluator::new().without_optimizations(), &stored, &query.replace("RULE", ":r"));
        let query = format!("GRAMMAR {{ R -> :p+ ^:q? }} {}", query.replace("RULE", "rule:R"));
        assert_eq!(ours(&bare, &query), expected, "seed {seed}: {query}\n{data}");
    }
}

/// Listing these pairs would take hours. The time limit only ends the test if that is tried.
#[test]
fn counts_take_no_time_in_the_number_of_pairs() {
    const LEAVES: u64 = 40_000;
    let leaf = |n: u64| format!(":n{n} :p :root {}.", if n.is_multiple_of(2) { "; a :Even " } else { "" });
    let store = store(&(0..LEAVES).map(leaf).collect::<String>());
    let evaluator = PathEvaluator::new().with_timeout(Duration::from_secs(120));
    let all = LEAVES * LEAVES;
    for (query, row) in [
        ("SELECT (COUNT(*) AS ?n) { ?x rule:S ?y }", format!("{all}")),
        ("SELECT (COUNT(DISTINCT ?x) AS ?n) (COUNT(DISTINCT ?y) AS ?m) { ?x rule:S ?y }", format!("{LEAVES} {LEAVES}")),
        ("SELECT (COUNT(*) AS ?n) { ?x rule:S ?y . ?y a :Even }", format!("{}", all / 2)),
        (
            "SELECT (COUNT(*) AS ?n) { ?x a :Even ; rule:S ?y FILTER(?y != :n0) }",
            format!("{}", LEAVES / 2 * (LEAVES - 1)),
        ),
        ("SELECT (SUM(?n) AS ?all) { SELECT ?y (COUNT(?x) AS ?n) { ?x rule:S ?y } GROUP BY ?y }", format!("{all}")),
        (
            "SELECT DISTINCT (COUNT(DISTINCT ?y) AS ?n) { ?x rule:S ?y MINUS { ?y a :Even } } GROUP BY ?x",
            format!("{}", LEAVES / 2),
        ),
        ("SELECT ?kind (COUNT(*) AS ?n) { ?x rule:S ?y ; a ?kind } GROUP BY ?kind", format!("Even {}", all / 2)),
    ] {
        assert_eq!(
            try_with(&evaluator, &store, &format!("GRAMMAR {{ S -> :p ^:p }} {query}")).unwrap(),
            [row],
            "{query}"
        );
    }
}
