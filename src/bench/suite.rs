//! The cases: a graph, a query, and the number of pairs that must come out.
//!
//! The ontologies and their counts are from Grigorev and Ragozina (2017) and Azimov and Grigorev (2018).
//! The conjunctive queries and the sizes of the random graphs are from Azimov and Grigorev's
//! "Path querying using conjunctive grammars" (2018).

use std::path::{Path, PathBuf};

use oxigraph::model::BlankNode;

use super::Ontology;
use crate::base::{Budget, Result};
use crate::graph::{Edge, Graph, GraphBuilder, Needs, Sink, Step};
use crate::input::{Input, Loader};

pub(crate) struct Case {
    pub graph: String,
    pub query: Query,
    pub pairs: u64,
    data: Data,
}

#[derive(Clone, Copy)]
pub(crate) struct Query {
    pub name: &'static str,
    pub text: &'static str,
}

enum Data {
    Ontology { file: PathBuf, copies: u64 },
    Random { nodes: u64, edges: u64 },
    TwoCycles { nodes: u64 },
}

const SAME_GENERATION: Query =
    Query { name: "same-generation", text: include_str!("../../queries/same-generation.gp") };

const ADJACENT_GENERATION: Query =
    Query { name: "adjacent-generation", text: include_str!("../../queries/adjacent-generation.gp") };

const ANBN: Query = Query { name: "anbn", text: "S -> a S b | a b" };

const ANBNCN: Query = Query {
    name: "anbncn",
    text: "S -> A B & D C
           A -> a A | a
           B -> b B c | b c
           C -> c C | c
           D -> a D b | a b",
};

const WCW: Query = Query {
    name: "wcw",
    text: "S -> C & D
           C -> (a | b) C (a | b) | c
           D -> a A & a D | b B & b D | c E
           A -> (a | b) A (a | b) | c E a
           B -> (a | b) B (a | b) | c E b
           E -> a E | b E | epsilon",
};

/// The papers' graphs that are eight disjoint copies of an ontology.
const COPIES: [(&str, &str); 3] = [("funding", "g1"), ("wine", "g2"), ("pizza", "g3")];

const RANDOM_NODES: [u64; 3] = [100, 1000, 10_000];

/// Each query with the edges for a hundred nodes, and its candidates for each number of nodes.
/// The papers did not publish their graphs, so these counts come from a naive closure that shares no code with the engines.
const RANDOM: [(Query, u64, [u64; 3]); 6] = [
    (ANBNCN, 25, [0, 1, 4]),
    (ANBNCN, 75, [2, 15, 169]),
    (ANBNCN, 200, [44, 439, 4216]),
    (WCW, 25, [7, 91, 791]),
    (WCW, 75, [31, 294, 2869]),
    (WCW, 100, [51, 442, 4199]),
];

/// Both queries on the ontology in `folder`, and on the graph that is made of its copies if there is one.
pub(crate) fn ontology_cases(ontology: &Ontology, folder: &Path) -> Vec<Case> {
    let copied = COPIES.iter().filter(|copied| copied.0 == ontology.name).map(|copied| (copied.1, 8));
    let graphs = std::iter::once((ontology.name.as_str(), 1)).chain(copied);
    let queries = [(SAME_GENERATION, ontology.same_generation), (ADJACENT_GENERATION, ontology.adjacent_generation)];
    let cases = |(name, copies): (&str, u64)| {
        queries.map(|(query, pairs)| {
            let data = Data::Ontology { file: folder.join(ontology.file_name()), copies };
            Case { graph: name.to_owned(), query, pairs: pairs * copies, data }
        })
    };
    graphs.flat_map(cases).collect()
}

pub(crate) fn synthetic_cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (query, density, counts) in RANDOM {
        for (nodes, pairs) in RANDOM_NODES.into_iter().zip(counts) {
            let edges = nodes * density / 100;
            let data = Data::Random { nodes, edges };
            cases.push(Case { graph: format!("random-{nodes}-{edges}"), query, pairs, data });
        }
    }
    for nodes in [32, 128] {
        // The cycles' lengths are coprime, so each node of the one is joined to each of the other.
        let (pairs, data) = ((nodes / 2 + 1) * (nodes / 2), Data::TwoCycles { nodes });
        cases.push(Case { graph: format!("two-cycles-{nodes}"), query: ANBN, pairs, data });
    }
    cases
}

impl Case {
    pub fn load(&self) -> Result<Graph> {
        let mut builder = GraphBuilder::new(&Needs::default(), &Budget::default());
        let mut add = |from: u64, to: u64, label| {
            builder.edge(Edge { from: &from.to_string(), to: &to.to_string(), label, index: None })
        };
        match self.data {
            Data::Ontology { ref file, copies } => {
                let graph = Loader::new().load_graph([Input::file(file)])?;
                if copies == 1 {
                    return Ok(graph);
                }
                (0..copies).try_for_each(|copy| add_copy(&mut builder, &graph, copy))?;
            }
            Data::Random { nodes, edges } => {
                let mut below = random_numbers(nodes * 1_000_003 + edges);
                for _ in 0..edges {
                    add(below(nodes), below(nodes), ["a", "b", "c"][below(3) as usize])?;
                }
            }
            Data::TwoCycles { nodes } => {
                let half = nodes / 2;
                (0..=half).try_for_each(|node| add(node, (node + 1) % (half + 1), "a"))?;
                (half..nodes).try_for_each(|node| add(node, if node + 1 < nodes { node + 1 } else { half }, "b"))?;
            }
        }
        builder.finish(Vec::new())
    }
}

fn add_copy(builder: &mut GraphBuilder, graph: &Graph, copy: u64) -> Result<()> {
    let rename = |node| BlankNode::new_unchecked(format!("c{copy}n{node}"));
    for (label, predicate) in graph.stated_labels() {
        for (from, to) in graph.edges(Step { label, inverse: false }).pairs() {
            builder.triple(rename(from).as_ref().into(), &predicate.name, rename(to).as_ref().into())?;
        }
    }
    Ok(())
}

/// Knuth's linear congruential generator. The counts depend on its very numbers, which no crate promises to keep.
fn random_numbers(mut state: u64) -> impl FnMut(u64) -> u64 {
    move |bound| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % bound
    }
}
