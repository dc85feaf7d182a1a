//! Times single lookups on an open store: a rule against Oxigraph's own `rdfs:subClassOf+`.
//!
//! ```sh
//! cargo run --release --features rocksdb --example lookups -- FOLDER    # a store that `grampath load` has made
//! cargo run --release --example lookups -- FILE                         # a store in memory
//! ```
//!
//! Nothing is kept from one lookup to the next, and queries are parsed beforehand. Each time is the best of five.

use std::error::Error;
use std::path::Path;
use std::time::{Duration, Instant};

use grampath::oxigraph::model::vocab::rdfs;
use grampath::oxigraph::sparql::{QueryResults, SparqlEvaluator};
use grampath::oxigraph::store::Store;
use grampath::{Input, Loader, PathEvaluator, PathQuery, QueryParser};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 5;
const LOOKUPS: usize = 200;

fn main() -> Result<()> {
    let store = open(Path::new(&std::env::args_os().nth(1).ok_or("give a store's folder, or an ontology file")?))?;
    let evaluator = PathEvaluator::new();
    let rules: [PathQuery; 1] = ["S -> rdfs:subClassOf+".parse()?];
    let mut totals = [Duration::ZERO; 3];
    let mut rows = 0;
    for edge in store.quads_for_pattern(None, Some(rdfs::SUB_CLASS_OF), None, None).step_by(100).take(LOOKUPS) {
        let class = edge?.subject;
        let native =
            SparqlEvaluator::new().parse_query(&format!("SELECT * {{ {class} {}+ ?y }}", rdfs::SUB_CLASS_OF))?;
        let in_sparql = QueryParser::new().parse_sparql(&format!("SELECT * {{ {class} rule:S ?y }}"), &rules)?;
        let in_sparql = evaluator.prepare_sparql(&in_sparql);
        let as_path = evaluator.prepare(&rules[0]).from(class);
        let times = [
            time(|| count(native.clone().on_store(&store).execute()?))?,
            time(|| Ok(as_path.on_store(&store)?.execute()?.pairs().count()))?,
            time(|| count(in_sparql.on_store(&store)?.execute()?))?,
        ];
        assert!(times.iter().all(|&(_, found)| found == times[0].1), "the sides disagree");
        totals.iter_mut().zip(times).for_each(|(total, (time, _))| *total += time);
        rows += times[0].1;
    }
    println!("{rows} ancestors");
    for (name, total) in ["Oxigraph", "a path query", "a rule in SPARQL"].into_iter().zip(totals) {
        println!("{name:20}{:8.1} ms{:6.1}x", total.as_secs_f64() * 1e3, total.div_duration_f64(totals[0]));
    }
    Ok(())
}

fn open(path: &Path) -> Result<Store> {
    #[cfg(feature = "rocksdb")]
    if path.is_dir() {
        return Ok(Store::open_read_only(path)?);
    }
    let store = Store::new()?;
    Loader::new().load_store(&store, [Input::file(path)])?;
    Ok(store)
}

fn count(results: QueryResults<'_>) -> Result<usize> {
    let QueryResults::Solutions(rows) = results else { unreachable!("a SELECT gives rows") };
    Ok(rows.collect::<std::result::Result<Vec<_>, _>>()?.len())
}

/// The best time, and the number of rows.
fn time(lookup: impl Fn() -> Result<usize>) -> Result<(Duration, usize)> {
    let mut best = (Duration::MAX, 0);
    for _ in 0..RUNS {
        let began = Instant::now();
        let rows = lookup()?;
        best = best.min((began.elapsed(), rows));
    }
    Ok(best)
}
