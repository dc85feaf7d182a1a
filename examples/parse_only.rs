//! Compares the time that loading takes with the time that Oxigraph's parser takes alone.
//!
//! `cargo run --release --example parse_only -- FILE...` takes RDF files, gzipped or not.
//! The parser's side unpacks the file and drops each triple. The loader's side builds the whole graph.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::{Input, Loader};

const RUNS: usize = 7;

fn main() -> Result<(), Box<dyn Error>> {
    println!("file\ttriples\tparser ms\tloader, one thread\tloader, all cores");
    for path in std::env::args().skip(1) {
        let (mut triples, mut best) = (0, [f64::INFINITY; 3]);
        for _ in 0..RUNS {
            let began = Instant::now();
            triples = parse(&path)?;
            best[0] = best[0].min(began.elapsed().as_secs_f64());
            for (side, loader) in [(1, Loader::new().with_threads(NonZeroUsize::MIN)), (2, Loader::new())] {
                let began = Instant::now();
                let _graph = loader.load_graph([Input::file(&path)])?;
                best[side] = best[side].min(began.elapsed().as_secs_f64());
            }
        }
        let [parser, one, all] = best;
        println!("{path}\t{triples}\t{:.2}\t{:.2}×\t{:.2}×", parser * 1e3, one / parser, all / parser);
    }
    Ok(())
}

/// The number of triples in the file.
fn parse(path: &str) -> Result<usize, Box<dyn Error>> {
    let file = File::open(path)?;
    let (name, bytes): (_, Box<dyn Read>) = match path.strip_suffix(".gz") {
        Some(name) => (name, Box::new(flate2::read::MultiGzDecoder::new(file))),
        None => (path, Box::new(file)),
    };
    let extension = Path::new(name).extension().unwrap_or_default().to_string_lossy();
    let format = RdfFormat::from_extension(&extension).unwrap_or(RdfFormat::RdfXml);
    let mut triples = 0;
    for quad in RdfParser::from_format(format).with_base_iri("file:///data")?.for_reader(bytes) {
        quad?;
        triples += 1;
    }
    Ok(triples)
}
