//! Times a query with one end bound on a loaded graph, from its text to its count.
//!
//! ```sh
//! cargo run --release --example bound_query -- taxonomy.ttl.gz taxon:9606
//! ```

use std::error::Error;
use std::time::Instant;

use grampath::{Input, Loader, PathEvaluator};

const LOOKUPS: u32 = 2000;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, file, term] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a file and a term".into());
    };
    let graph = Loader::new().load_graph([Input::file(file)])?;
    let began = Instant::now();
    let mut pairs = 0;
    for _ in 0..LOOKUPS {
        let query = PathEvaluator::new().prepare(&"rdfs:subClassOf+".parse()?);
        pairs = query.from_name(term).on_graph(&graph)?.execute()?.len();
    }
    println!("{pairs} pairs in {:.3} ms", (began.elapsed() / LOOKUPS).as_secs_f64() * 1e3);
    Ok(())
}
