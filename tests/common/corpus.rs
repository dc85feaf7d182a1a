//! The cases in tests/corpus. Each is `NAME.g`, `NAME.gp` or `NAME.cnf`, and `NAME.json` with the answers by rule.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use grampath::{Answers, ErrorKind, Graph, Input, Loader, PathEvaluator, PathQuery};

use super::oracle::{Pairs, pairs_of, term};

/// One rule of one case.
pub struct Example {
    pub name: String,
    pub rule: String,
    pub graph_file: PathBuf,
    pub query_file: PathBuf,
    pub candidates: Pairs,
    pub exact: Option<Pairs>,
    /// The length of a shortest path for each pair.
    pub shortest: Option<BTreeMap<(usize, usize), usize>>,
}

impl Example {
    pub fn graph(&self) -> Graph {
        Loader::new().load_graph([Input::file(&self.graph_file)]).unwrap()
    }

    pub fn query(&self) -> PathQuery {
        fs::read_to_string(&self.query_file).unwrap().parse::<PathQuery>().unwrap().with_start(&self.rule).unwrap()
    }
}

pub fn examples() -> Vec<Example> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus");
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut examples = Vec::new();
    for file in files.iter().filter(|file| file.extension().is_some_and(|ending| ending == "gp" || ending == "cnf")) {
        let json: serde_json::Value = serde_json::from_slice(&fs::read(file.with_extension("json")).unwrap()).unwrap();
        for rule in json["candidates"].as_object().unwrap().keys() {
            let rows =
                |kind: &str| serde_json::from_value::<Option<Vec<Vec<usize>>>>(json[kind][rule].clone()).unwrap();
            let pairs = |kind| rows(kind).map(|rows| rows.iter().map(|row| (row[0], row[1])).collect());
            examples.push(Example {
                name: format!("{} of {}", rule, file.file_name().unwrap().display()),
                rule: rule.clone(),
                graph_file: file.with_extension("g"),
                query_file: file.clone(),
                candidates: pairs("candidates").unwrap(),
                exact: pairs("exact"),
                shortest: rows("shortest").map(|rows| rows.iter().map(|row| ((row[0], row[1]), row[2])).collect()),
            });
        }
    }
    examples
}

/// Asserts the answers of every example that the engine accepts, also with one end bound.
/// Returns the names of those that it refused, with its reasons.
pub fn assert_corpus(evaluator: &PathEvaluator) -> Vec<(String, String)> {
    let mut refused = Vec::new();
    for example in examples() {
        let (name, graph, query) = (&example.name, example.graph(), example.query());
        let prepare = |answers| evaluator.clone().with_answers(answers).prepare(&query);
        let run = |prepared: grampath::PreparedPathQuery| {
            prepared.on_graph(&graph)?.execute().map(|answer| pairs_of(&answer))
        };
        match run(prepare(Answers::Candidates)) {
            Err(error) if error.kind() == ErrorKind::Usage => {
                refused.push((example.name, error.message().to_owned()));
                continue;
            }
            all => assert_eq!(all.unwrap(), example.candidates, "{name}"),
        }
        let only =
            |wanted: &dyn Fn(&(usize, usize)) -> bool| example.candidates.iter().copied().filter(wanted).collect();
        let (from, to) = example.candidates.last().copied().unwrap_or_default();
        assert_eq!(run(prepare(Answers::Candidates).from(term(from))).unwrap(), only(&|pair| pair.0 == from), "{name}");
        assert_eq!(run(prepare(Answers::Candidates).to(term(to))).unwrap(), only(&|pair| pair.1 == to), "{name}");
        if let Some(exact) = &example.exact {
            assert_eq!(&run(prepare(Answers::Exact)).unwrap(), exact, "exact {name}");
        }
    }
    refused
}
