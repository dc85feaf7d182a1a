//! Results as columns of numbers, with the table of their terms.

use std::fmt;
use std::sync::Arc;

use oxigraph::model::{Term, TermRef};
use oxigraph::sparql::QueryResults;

use super::TermName;
use crate::base::{Budget, Prefixes, Reservation, Result};
use crate::graph::{Graph, NodeRef, TermNumber, Terms};
use crate::query::{Answer, Entailment, PathEvaluator};
use crate::relation::{Node, NodeSet, Relation, RowId};

/// Rows in which each term is a number, as data frames and sparse matrices want them. Cheap to clone.
///
/// ```
/// use grampath::{Input, Loader, PathEvaluator};
///
/// let graph = Loader::new().load_graph([Input::text("calls.g", "main parse calls\nparse lex calls\n")])?;
/// let evaluator = PathEvaluator::new();
/// let answer = evaluator.prepare(&"calls+".parse()?).on_graph(&graph)?.execute()?;
/// let rows = evaluator.number_pairs(&answer)?;
/// assert_eq!([0, 1, 2].map(|number| rows.term(number).text()), ["main", "parse", "lex"]);
/// assert_eq!(rows.batches(1000).next(), Some(vec![vec![0, 0, 1], vec![1, 2, 2]]));
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone)]
pub struct NumberedRows(Arc<Contents>);

struct Contents {
    columns: Vec<String>,
    len: u64,
    /// The terms are these nodes of the graph, and then the others.
    nodes: Vec<Node>,
    others: Terms,
    graph: Option<Graph>,
    prefixes: Prefixes,
    cells: Cells,
    _memory: Reservation,
}

enum Cells {
    /// Each relation has the number of its predicate, if that is a column. `numbers` has that of each node.
    Shared { relations: Vec<(Option<u32>, Arc<Relation>)>, numbers: Vec<u32> },
    /// By column.
    Listed(Vec<Vec<u32>>),
}

impl PathEvaluator {
    /// The columns `from` and `to`. It lists no pair yet.
    pub fn number_pairs(&self, answer: &Answer) -> Result<NumberedRows> {
        let relations = vec![(None, answer.relation.clone())];
        number_relations(&["from", "to"], relations, &answer.graph, answer.prefixes(), &self.budget())
    }

    /// The columns `subject`, `predicate` and `object`. It lists no edge yet.
    pub fn number_edges(&self, edges: &Entailment) -> Result<NumberedRows> {
        let relations = edges.relations.iter().map(|(predicate, pairs)| (Some(predicate.as_str()), pairs.clone()));
        number_relations(&TRIPLE, relations.collect(), &edges.graph, edges.graph.all_prefixes(), &self.budget())
    }

    /// Reads SPARQL's results to their end: a column for each variable, or three for triples. ASK has no column, and
    /// one row if it is true. `graph` is where prefixes, labels and edge-list nodes are looked up.
    pub fn number_results(&self, results: QueryResults<'_>, graph: Option<&Graph>) -> Result<NumberedRows> {
        let graph = graph.map(|graph| graph.clone().in_language(self.language.as_deref()));
        let budget = self.budget();
        match results {
            QueryResults::Boolean(is_true) => {
                number_listed(Vec::new(), is_true.then_some(Ok([])).into_iter(), graph, &budget)
            }
            QueryResults::Solutions(solutions) => {
                let columns = solutions.variables().iter().map(|variable| variable.as_str().to_owned()).collect();
                number_listed(columns, solutions.map(|solution| Ok(solution?.values().to_vec())), graph, &budget)
            }
            QueryResults::Graph(triples) => {
                let rows = triples.map(|triple| {
                    let triple = triple?;
                    Ok([triple.subject.into(), triple.predicate.into(), triple.object].map(Some))
                });
                number_listed(TRIPLE.map(str::to_owned).into(), rows, graph, &budget)
            }
        }
    }
}

const TRIPLE: [&str; 3] = ["subject", "predicate", "object"];

fn number_relations(
    columns: &[&str],
    relations: Vec<(Option<&str>, Arc<Relation>)>,
    graph: &Graph,
    prefixes: Prefixes,
    budget: &Budget,
) -> Result<NumberedRows> {
    let mut ends = NodeSet::new(graph.node_count());
    relations.iter().try_for_each(|(_, pairs)| pairs.add_ends_to(&mut ends, budget))?;
    let nodes: Vec<Node> = ends.iter().collect();
    // Zeroed memory costs nothing until it is touched.
    let _memory = budget.reserve(2 * size_of_val(&nodes[..]))?;
    let mut numbers = vec![0; graph.node_count()];
    (0..).zip(&nodes).for_each(|(number, &node)| numbers[node] = number);

    let mut others = Terms::default();
    let mut numbered = Vec::new();
    for (predicate, pairs) in relations {
        let predicate = predicate.map(|iri| others.insert(NodeRef::named(iri))).transpose()?;
        numbered.push((predicate.map(|number| nodes.len() as u32 + number.raw()), pairs));
    }
    Ok(NumberedRows(Arc::new(Contents {
        columns: columns.iter().copied().map(str::to_owned).collect(),
        len: numbered.iter().map(|(_, pairs)| pairs.len()).sum(),
        nodes,
        others,
        graph: Some(graph.clone()),
        prefixes,
        cells: Cells::Shared { relations: numbered, numbers },
        _memory,
    })))
}

fn number_listed<Row: AsRef<[Option<Term>]>>(
    columns: Vec<String>,
    rows: impl Iterator<Item = Result<Row>>,
    graph: Option<Graph>,
    budget: &Budget,
) -> Result<NumberedRows> {
    let mut memory = budget.reserve(0)?;
    let mut others = Terms::default();
    let mut cells = vec![Vec::new(); columns.len()];
    let mut len = 0;
    for row in rows {
        let row = row?;
        for (position, column) in cells.iter_mut().enumerate() {
            let term = row.as_ref().get(position).and_then(Option::as_ref);
            let number = term.map(|term| others.insert(as_in(graph.as_ref(), term.as_ref()))).transpose()?;
            column.push(number.map_or(NumberedRows::UNBOUND, TermNumber::raw));
        }
        len += 1;
        if len % 1024 == 0 {
            memory.resize(others.bytes() + len * cells.len() * size_of::<u32>())?;
        }
    }
    Ok(NumberedRows(Arc::new(Contents {
        columns,
        len: len as u64,
        nodes: Vec::new(),
        others,
        prefixes: graph.as_ref().map_or_else(Prefixes::predeclared, Graph::all_prefixes),
        graph,
        cells: Cells::Listed(cells),
        _memory: memory,
    })))
}

/// SPARQL has an IRI for an edge-list node, where the graph has its name.
fn as_in<'a>(graph: Option<&'a Graph>, term: TermRef<'a>) -> NodeRef<'a> {
    let term = NodeRef::Rdf(term);
    let may_be_plain = graph.filter(|_| term.iri().is_some_and(|iri| iri.starts_with(crate::graph::NODE_NAMESPACE)));
    may_be_plain.and_then(|graph| Some(graph.term(graph.exact_node(term)?))).unwrap_or(term)
}

impl NumberedRows {
    /// Stands in a cell where a variable of SPARQL has no value.
    pub const UNBOUND: u32 = u32::MAX;

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.0.columns
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        self.0.len
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The terms in the rows are numbered from 0 up to this. All columns share the numbers.
    pub fn term_count(&self) -> u32 {
        (self.0.nodes.len() + self.0.others.len()) as u32
    }

    /// The term with this number.
    ///
    /// # Panics
    ///
    /// If the number is not below [`Self::term_count`].
    pub fn term(&self, number: u32) -> TermName<'_> {
        let Contents { nodes, others, graph, prefixes, .. } = &*self.0;
        let term = match (nodes.get(number as usize), graph) {
            (Some(&node), Some(graph)) => graph.term(node),
            _ => others.get(TermNumber::new(number as usize - nodes.len())),
        };
        TermName { term, graph: graph.as_ref(), prefixes }
    }

    /// The rows, at most `size` at a time, and at least one. A batch has a list for each column.
    pub fn batches(&self, size: usize) -> impl Iterator<Item = Vec<Vec<u32>>> + Send + Sync + use<> {
        let mut cursor = Cursor { rows: self.clone(), listed: 0, relation: 0, entry: 0, row: Row::default() };
        std::iter::from_fn(move || cursor.next_batch(size.max(1)))
    }
}

impl fmt::Debug for NumberedRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NumberedRows").field("columns", &self.columns()).field("len", &self.len()).finish()
    }
}

struct Cursor {
    rows: NumberedRows,
    listed: u64,
    /// Where the next shared row is.
    relation: usize,
    entry: usize,
    row: Row,
}

/// A shared row that is being listed.
#[derive(Default)]
struct Row {
    /// `None` at the start of a relation, since ids mean nothing across two.
    id: Option<RowId>,
    from: u32,
    targets: Vec<u32>,
    listed: usize,
}

impl Cursor {
    fn next_batch(&mut self, size: usize) -> Option<Vec<Vec<u32>>> {
        let contents = self.rows.0.clone();
        let size = (contents.len - self.listed).min(size as u64) as usize;
        if size == 0 {
            return None;
        }
        let first = self.listed as usize;
        self.listed += size as u64;
        Some(match &contents.cells {
            Cells::Listed(columns) => columns.iter().map(|column| column[first..first + size].to_vec()).collect(),
            Cells::Shared { relations, numbers } => self.list(size, relations, numbers),
        })
    }

    fn list(&mut self, size: usize, relations: &[(Option<u32>, Arc<Relation>)], numbers: &[u32]) -> Vec<Vec<u32>> {
        let mut sources = Vec::with_capacity(size);
        let mut predicates = Vec::new();
        let mut targets = Vec::with_capacity(size);
        while targets.len() < size {
            let (predicate, pairs) = &relations[self.relation];
            let unlisted = &self.row.targets[self.row.listed..];
            if unlisted.is_empty() {
                self.take_next_row(pairs, numbers);
                continue;
            }
            let count = unlisted.len().min(size - targets.len());
            targets.extend_from_slice(&unlisted[..count]);
            sources.resize(targets.len(), self.row.from);
            predicate.inspect(|&predicate| predicates.resize(targets.len(), predicate));
            self.row.listed += count;
        }
        if predicates.is_empty() { vec![sources, targets] } else { vec![sources, predicates, targets] }
    }

    fn take_next_row(&mut self, pairs: &Relation, numbers: &[u32]) {
        let Some((from, id, row)) = pairs.entry(self.entry) else {
            self.relation += 1;
            self.entry = 0;
            self.row = Row::default();
            return;
        };
        self.entry += 1;
        self.row.from = numbers[from];
        self.row.listed = 0;
        if self.row.id.replace(id) != Some(id) {
            self.row.targets.clear();
            self.row.targets.extend(row.iter().map(|to| numbers[to]));
        }
    }
}
