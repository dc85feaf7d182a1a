//! Times a rule against Oxigraph's own `rdfs:subClassOf+`, on one store in memory.
//!
//! ```sh
//! cargo run --release --example versus_oxigraph -- go.ttl.gz
//! ```
//!
//! Both sides parse their queries beforehand and hand every row to the caller as terms. Each time is the best of five.

use std::error::Error;
use std::time::{Duration, Instant};

use grampath::oxigraph::sparql::{QueryResults, SparqlEvaluator};
use grampath::oxigraph::store::Store;
use grampath::{Input, Loader, PathEvaluator, QueryParser};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SUBCLASS: &str = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>";
const RUNS: usize = 5;
const LOOKUPS: usize = 1000;

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).ok_or("give an ontology file")?;
    let store = Store::new()?;
    Loader::new().load_store(&store, [Input::file(file)])?;

    let lookups = |position, pattern: fn(&str) -> String| -> Result<Vec<String>> {
        let classes = spread_classes(&store, position)?;
        Ok(classes.iter().map(|class| format!("SELECT * {{ {} }}", pattern(class))).collect())
    };
    let cases = [
        ("all pairs, counted", vec!["SELECT (COUNT(*) AS ?n) { ?x PATH ?y }".to_owned()]),
        ("all pairs, listed", vec!["SELECT * { ?x PATH ?y }".to_owned()]),
        ("source bound", lookups("?class", |class| format!("{class} PATH ?y"))?),
        ("target bound", lookups("[]", |class| format!("?x PATH {class}"))?),
    ];

    println!(
        "{:20}{:>8}{:>10}{:>12}{:>22}{:>22}",
        "", "queries", "rows", "Oxigraph", "rule, first time", "rule, again"
    );
    for (name, queries) in cases {
        let (rows, [native, first, again]) = compare(&store, &queries)?;
        let milliseconds = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1e3);
        let ours = |time| format!("{} {:6.1}x", milliseconds(time), native.div_duration_f64(time));
        println!(
            "{name:20}{:8}{rows:10}{:>12}{:>22}{:>22}",
            queries.len(),
            milliseconds(native),
            ours(first),
            ours(again)
        );
    }
    Ok(())
}

/// Classes from all over the hierarchy: subclasses if `subject` is `?class`, else superclasses.
fn spread_classes(store: &Store, subject: &str) -> Result<Vec<String>> {
    let object = if subject == "?class" { "[]" } else { "?class" };
    let query =
        format!("SELECT DISTINCT ?class {{ {subject} {SUBCLASS} {object} FILTER(isIRI(?class)) }} ORDER BY ?class");
    let QueryResults::Solutions(rows) = SparqlEvaluator::new().parse_query(&query)?.on_store(store).execute()? else {
        unreachable!("a SELECT gives rows")
    };
    let classes = rows.map(|row| Ok(row?["class"].to_string())).collect::<Result<Vec<_>>>()?;
    let step = classes.len().div_ceil(LOOKUPS).max(1);
    Ok(classes.into_iter().step_by(step).collect())
}

/// The rows, and the times of Oxigraph, of the rule when it meets the queries first, and of the rule when it meets them again.
///
/// The first time, a lone query reads its graph from the store. Lookups run on a snapshot that has read its graph and
/// knows no answer yet.
fn compare(store: &Store, queries: &[String]) -> Result<(usize, [Duration; 3])> {
    let (evaluator, rules) = (PathEvaluator::new(), [format!("S -> {SUBCLASS}+").parse()?]);
    let prepare =
        |query: &str| -> Result<_> { Ok(evaluator.prepare_sparql(&QueryParser::new().parse_sparql(query, &rules)?)) };
    let ours = queries.iter().map(|query| prepare(&query.replace("PATH", "rule:S"))).collect::<Result<Vec<_>>>()?;
    let theirs =
        queries.iter().map(|query| SparqlEvaluator::new().parse_query(&query.replace("PATH", &format!("{SUBCLASS}+"))));
    let theirs = theirs.collect::<std::result::Result<Vec<_>, _>>()?;

    let (mut best, mut rows) = ([Duration::MAX; 3], 0);
    for _ in 0..RUNS {
        let snapshot = evaluator.snapshot(store)?;
        prepare("ASK { <urn:nothing> rule:S ?y }")?.on_snapshot(&snapshot)?.execute()?;
        let on_snapshot = || time(ours.iter().map(|query| Ok(query.on_snapshot(&snapshot)?.execute()?)));
        let native = time(theirs.clone().into_iter().map(|query| Ok(query.on_store(store).execute()?)))?;
        let mut first = on_snapshot()?;
        if let [only] = &ours[..] {
            first = time([only].into_iter().map(|query| Ok(query.on_store(store)?.execute()?)))?;
        }
        for (best, (time, found)) in best.iter_mut().zip([native, first, on_snapshot()?]) {
            assert_eq!(found, native.1, "the two sides disagree");
            *best = time.min(*best);
        }
        rows = native.1;
    }
    Ok((rows, best))
}

/// Runs the queries, and counts their rows. A row with a count stands for that many.
fn time(queries: impl Iterator<Item = Result<QueryResults<'static>>>) -> Result<(Duration, usize)> {
    let (began, mut total) = (Instant::now(), 0);
    for results in queries {
        let QueryResults::Solutions(rows) = results? else { unreachable!("a SELECT gives rows") };
        for row in rows {
            total += match row?.get("n") {
                Some(grampath::oxigraph::model::Term::Literal(count)) => count.value().parse()?,
                _ => 1,
            };
        }
    }
    Ok((began.elapsed(), total))
}
