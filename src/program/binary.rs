//! The binary normal form: one operator for each symbol, and products of two.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::{Brackets, EPSILON, Grammar, NodeSet, Term, TermId};
use crate::base::{Budget, Result};
use crate::graph::{Graph, Step};

index_vec::define_index_type! {
    pub(crate) struct Symbol = u32;
}

/// The start uses every symbol. Empty and unit rules and cycles among symbols remain: the meaning is the least fixpoint.
#[derive(Clone, Debug)]
pub(crate) struct BinaryForm {
    pub definitions: IndexVec<Symbol, Definition>,
    pub start: Symbol,
}

/// The counterparts of the variants of [`Term`].
#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Epsilon,
    At(NodeSet),
    Edge(Step),
    Union(Vec<Symbol>),
    Product(Symbol, Symbol),
    Both(Vec<Symbol>),
    /// `removed` has no symbol, since its pairs must be complete before this form is solved.
    Minus {
        kept: Symbol,
        removed: TermId,
    },
    Test(Symbol),
    Matched {
        brackets: Brackets,
        inner: Symbol,
    },
}

impl BinaryForm {
    /// The candidates of the grammar's start.
    pub fn of_start(grammar: &Grammar, graph: &Graph, budget: &Budget) -> Result<Self> {
        let grammar = grammar.simplified(graph, budget)?;
        Ok(Self::new(&grammar, grammar.body(grammar.start())))
    }

    /// The pairs of one term of a simplified grammar.
    pub fn new(grammar: &Grammar, start: TermId) -> Self {
        let mut builder =
            Builder { grammar, definitions: IndexVec::new(), symbols: HashMap::default(), undefined: Vec::new() };
        let start = builder.symbol(start);
        while let Some((term, symbol)) = builder.undefined.pop() {
            builder.definitions[symbol] = builder.definition(term, symbol);
        }
        Self { definitions: builder.definitions, start }
    }

    /// The same language with every [`Definition::Matched`] written out as a union of products.
    pub fn without_matched(mut self) -> Self {
        let definitions = &mut self.definitions;
        for symbol in definitions.indices() {
            let Definition::Matched { brackets, inner } = definitions[symbol].clone() else { continue };
            let products = brackets.iter().map(|&(open, close)| {
                let open = definitions.push(Definition::Edge(open));
                let close = definitions.push(Definition::Edge(close));
                let opened = definitions.push(Definition::Product(open, inner));
                definitions.push(Definition::Product(opened, close))
            });
            definitions[symbol] = Definition::Union(products.collect());
        }
        self
    }
}

/// Products and repetitions lean to the left, so that a search from a source needs their rows at that source only.
struct Builder<'g> {
    grammar: &'g Grammar,
    definitions: IndexVec<Symbol, Definition>,
    symbols: HashMap<TermId, Symbol>,
    undefined: Vec<(TermId, Symbol)>,
}

impl Builder<'_> {
    fn symbol(&mut self, term: TermId) -> Symbol {
        let term = if let Term::Rule(rule) = self.grammar.terms[term] { self.grammar.body(rule) } else { term };
        *self.symbols.entry(term).or_insert_with(|| {
            let symbol = self.definitions.push(Definition::Epsilon);
            self.undefined.push((term, symbol));
            symbol
        })
    }

    fn symbols(&mut self, terms: &[TermId]) -> Vec<Symbol> {
        terms.iter().map(|&term| self.symbol(term)).collect()
    }

    fn definition(&mut self, term: TermId, own: Symbol) -> Definition {
        match self.grammar.terms[term].clone() {
            Term::Edge(step) => Definition::Edge(step),
            Term::At(nodes) => Definition::At(nodes),
            Term::Rule(_) => Definition::Union(self.symbols(&[term])),
            Term::Sequence(parts) => self.product(&parts, own),
            Term::Union(parts) => Definition::Union(self.symbols(&parts)),
            Term::Star(_) => self.product(&[EPSILON, term], own),
            Term::Twice(half) => Definition::Product(self.symbol(half), self.symbol(half)),
            Term::Both(parts) => Definition::Both(self.symbols(&parts)),
            Term::Minus([kept, removed]) => Definition::Minus { kept: self.symbol(kept), removed },
            Term::Test(body) => Definition::Test(self.symbol(body)),
            Term::Matched(brackets, inner) => Definition::Matched { brackets, inner: self.symbol(inner) },
            Term::Anywhere | Term::Repeat { .. } | Term::And { .. } => unreachable!("the grammar is simplified"),
        }
    }

    /// `own = X Y*` is `own -> X | own Y`.
    fn product(&mut self, factors: &[TermId], own: Symbol) -> Definition {
        let Some((&first, rest)) = factors.split_first() else { return Definition::Epsilon };
        let mut left = self.symbol(first);
        for (position, &factor) in rest.iter().enumerate() {
            let is_last = position + 1 == rest.len();
            let product = if is_last { own } else { self.definitions.push(Definition::Epsilon) };
            self.definitions[product] = match self.grammar.terms[factor] {
                Term::Star(step) => {
                    let longer = Definition::Product(product, self.symbol(step));
                    Definition::Union(vec![left, self.definitions.push(longer)])
                }
                _ => Definition::Product(left, self.symbol(factor)),
            };
            left = product;
        }
        self.definitions[own].clone()
    }
}
