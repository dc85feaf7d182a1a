//! The W3C SPARQL 1.1 property path tests: each path, as it is spelt there, is used as a query's body.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::model::{NamedNode, Term};
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use grampath::oxigraph::sparql::{QueryResults, SparqlEvaluator};
use grampath::oxigraph::store::Store;
use grampath::{PathEvaluator, PathQuery};
use libtest_mimic::Trial;

use super::with_data;

const BASE: &str = "http://example.org/tests/";

const USES_GRAPH: &str = "its path is inside GRAPH, not over the default graph";
const NOT_A_NODE: &str = "it joins a constant to itself in an empty graph, where `epsilon` joins only the data's nodes";

const LEFT_OUT: [(&str, &str); 9] = [
    ("pp06", USES_GRAPH),
    ("pp07", USES_GRAPH),
    ("pp34", USES_GRAPH),
    ("pp35", USES_GRAPH),
    ("values_and_path", "it joins its path with VALUES"),
    ("zero_or_more_set_end", NOT_A_NODE),
    ("zero_or_more_set_start", NOT_A_NODE),
    ("zero_or_one_set_end", NOT_A_NODE),
    ("zero_or_one_set_start", NOT_A_NODE),
];

pub fn trials() -> Vec<Trial> {
    vec![with_data("w3c::single_paths", |data| {
        let folder = data.join("w3c-property-path");
        let mut entries = manifest(&folder);
        entries.retain(|[name, ..]| LEFT_OUT.iter().all(|left_out| left_out.0 != name));
        assert_eq!(entries.len(), 33 - LEFT_OUT.len());
        for [name, query, data, result] in entries {
            let read = |file| fs::read_to_string(folder.join(file)).unwrap();
            check(&name, &read(query), &load(&read(data)), &read(result));
        }
    })]
}

fn load(turtle: &str) -> Store {
    let store = Store::new().unwrap();
    store.load_from_slice(RdfParser::from_format(RdfFormat::Turtle).with_base_iri(BASE).unwrap(), turtle).unwrap();
    store
}

/// Each test's name and its query, data and result files.
fn manifest(folder: &Path) -> Vec<[String; 4]> {
    let store = load(&fs::read_to_string(folder.join("manifest.ttl")).unwrap());
    let query = "PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
        PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
        SELECT * { ?name mf:result ?result ; mf:action [ qt:query ?query ; qt:data ?data ] }";
    let results = SparqlEvaluator::new().parse_query(query).unwrap().on_store(&store).execute().unwrap();
    let QueryResults::Solutions(rows) = results else { unreachable!() };
    let last_part = |term: &Term| term.to_string().trim_end_matches('>').rsplit(['/', '#']).next().unwrap().to_owned();
    rows.map(Result::unwrap).map(|row| ["name", "query", "data", "result"].map(|key| last_part(&row[key]))).collect()
}

/// The query is its prefixes, a line of its own form, and `{ subject path object }`.
fn check(name: &str, sparql: &str, store: &Store, result: &str) {
    let prefixes: Vec<_> = sparql.lines().filter(|line| line.trim().to_lowercase().starts_with("prefix")).collect();
    let pattern = &sparql[sparql.find('{').unwrap() + 1..sparql.rfind('}').unwrap()];
    let [subject, ref path @ .., object] = pattern.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{name}") };
    let query: PathQuery = format!("{}\n{}", prefixes.join("\n"), path.join(" ")).parse().unwrap();

    let constant = |text: &str| {
        let (prefix, local) = text.split_once(':')?;
        let line = prefixes.iter().find(|line| line.split_whitespace().nth(1) == Some(&format!("{prefix}:"))).unwrap();
        Some(NamedNode::new(format!("{}{local}", line.split(['<', '>']).nth(1).unwrap())).unwrap())
    };
    let mut prepared = PathEvaluator::new().prepare(&query);
    if let Some(from) = constant(subject) {
        prepared = prepared.from(from);
    }
    if let Some(to) = constant(object) {
        prepared = prepared.to(to);
    }
    let answer = prepared.on_store(store).unwrap().execute().unwrap();
    let found: BTreeSet<_> = answer.pairs().map(|(from, to)| [from, to].map(|term| term.to_string())).collect();

    match QueryResultsParser::from_format(QueryResultsFormat::Xml).for_slice(result).unwrap() {
        SliceQueryResultsParserOutput::Boolean(expected) => assert_eq!(!found.is_empty(), expected, "{name}"),
        SliceQueryResultsParserOutput::Solutions(rows) => {
            let expected = rows.map(Result::unwrap).map(|row| {
                [subject, object]
                    .map(|end| constant(end).map_or_else(|| row[&end[1..]].to_string(), |iri| iri.to_string()))
            });
            assert_eq!(found, expected.collect(), "{name}");
        }
    }
}
