//! pyoxigraph and Python's own XML parser read whatever grampath writes.

use std::fs;
use std::process::Command;

use libtest_mimic::Trial;

use crate::common::awkward::{Awkward, GRAPH_FORMATS, RESULT_FORMATS};
use crate::common::run;
use crate::with_path_from;

/// Prints how many triples or rows each file has.
const COUNT: &str = "
import sys, xml.parsers.expat, pyoxigraph
for path in sys.argv[1:]:
    if path.endswith(('.rdf', '.srx')):
        xml.parsers.expat.ParserCreate().ParseFile(open(path, 'rb'))
    parse = pyoxigraph.parse_query_results if path.endswith(('.tsv', '.srj', '.srx')) else pyoxigraph.parse
    print(sum(1 for _ in parse(path=path)))
";

pub fn trials() -> Vec<Trial> {
    vec![with_path_from("GRAMPATH_PYTHON", "written::read_by_pyoxigraph", |python| {
        let folder = tempfile::tempdir().unwrap();
        for seed in 100..112 {
            let data = Awkward::new(seed, folder.path());
            let graphs = GRAPH_FORMATS.map(|(format, extension)| (data.graph(format), extension));
            let results = RESULT_FORMATS.map(|(format, extension)| data.results(format).map(|run| (run, extension)));
            for outputs in [&graphs[..], results.as_flattened()] {
                let mut script = Command::new(python);
                script.args(["-c", COUNT]);
                for (number, (written, extension)) in outputs.iter().enumerate() {
                    if data.fits_xml || !["rdf", "srx"].contains(extension) {
                        let file = folder.path().join(format!("{number}.{extension}"));
                        fs::write(&file, written.ok()).unwrap();
                        script.arg(file);
                    }
                }
                let counts: Vec<u64> = run(&mut script).ok().lines().map(|count| count.parse().unwrap()).collect();
                assert!(counts[0] > 30 && counts.iter().all(|&count| count == counts[0]), "seed {seed}: {counts:?}");
            }
        }
    })]
}
