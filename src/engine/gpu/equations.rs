//! A grammar and its ends as inclusions between matrices.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};

use crate::graph::Step;
use crate::program::{BinaryForm, Definition, Symbol, TermId};
use crate::relation::Node;

index_vec::define_index_type! {
    pub(super) struct Matrix = usize;
}

/// Matrices are counted from 1, since the shaders take 0 for none.
pub(super) const NO_MATRIX: Matrix = Matrix::from_raw_unchecked(0);

/// Pairs that are known from the start.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Given {
    Identity,
    Diagonal(Vec<Node>),
    Solved(TermId),
    /// Each pair keeps `index`, which is 0 except for brackets.
    Edges {
        step: Step,
        index: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Given(Given),
    Copy(Matrix),
    /// The diagonal of the rows that are not empty.
    Sources(Matrix),
    /// The diagonal of the columns that are not empty.
    Targets(Matrix),
    Intersection([Matrix; 2]),
    /// The right side is given.
    Difference([Matrix; 2]),
    /// At most one side has indices, and the result keeps them.
    Product([Matrix; 2]),
    /// The product of pairs with equal indices, which the result drops. The right side is given.
    Close([Matrix; 2]),
}

impl Term {
    fn operands_mut(&mut self) -> &mut [Matrix] {
        match self {
            Self::Given(_) => &mut [],
            Self::Copy(one) | Self::Sources(one) | Self::Targets(one) => std::slice::from_mut(one),
            Self::Intersection(two) | Self::Difference(two) | Self::Product(two) | Self::Close(two) => two,
        }
    }
}

/// Its meaning is the least matrices that each include all of their terms.
pub(super) struct System {
    pub terms: IndexVec<Matrix, Vec<Term>>,
    pub answer: Matrix,
}

impl System {
    /// With sources, each symbol also gets a diagonal matrix of the rows that are demanded of it, and products are
    /// taken for those rows only. This is the magic-sets rewriting of Datalog.
    pub fn new(form: &BinaryForm, from: Option<&[Node]>, to: Option<&[Node]>) -> Self {
        let symbols = form.definitions.len();
        let system = Self { terms: index_vec![Vec::new(); 1 + 2 * symbols], answer: value(form.start) };
        let mut builder = Builder { form, system, on_demand: from.is_some() };
        form.definitions.indices().for_each(|symbol| builder.define(symbol));

        let start_demand = builder.demand(form.start);
        let mut system = builder.system;
        if let Some(from) = from {
            let from = system.add(Term::Given(Given::Diagonal(from.to_vec())));
            system.terms[start_demand].push(Term::Copy(from));
            system.answer = system.add(Term::Product([from, system.answer]));
        }
        if let Some(to) = to {
            let to = system.add(Term::Given(Given::Diagonal(to.to_vec())));
            system.answer = system.add(Term::Product([system.answer, to]));
        }
        system.drop_unused();
        system.merge_aliases();
        system.merge_single_uses();
        system
    }

    fn add(&mut self, term: Term) -> Matrix {
        self.add_all(vec![term])
    }

    fn add_all(&mut self, terms: Vec<Term>) -> Matrix {
        self.terms.push(terms)
    }

    /// A matrix that is nothing but a copy of another is that other.
    fn merge_aliases(&mut self) {
        let aliases = self.terms.iter_enumerated().filter_map(|(matrix, terms)| match terms[..] {
            [Term::Copy(original)] => Some((matrix, original)),
            _ => None,
        });
        self.merge(aliases.collect());
    }

    /// A matrix that is only ever copied into another can be written there directly.
    fn merge_single_uses(&mut self) {
        let mut uses: IndexVec<Matrix, usize> = index_vec![0; self.terms.len()];
        uses[self.answer] += 1;
        self.terms.iter_mut().flatten().flat_map(Term::operands_mut).for_each(|operand| uses[*operand] += 1);
        let terms = self.terms.iter_enumerated().flat_map(|(matrix, terms)| terms.iter().map(move |t| (matrix, t)));
        let copies = terms.filter_map(|(matrix, term)| match *term {
            Term::Copy(part) if uses[part] == 1 => Some((part, matrix)),
            _ => None,
        });
        self.merge(copies.collect());
    }

    fn merge(&mut self, pairs: Vec<(Matrix, Matrix)>) {
        fn root(parents: &mut IndexVec<Matrix, Matrix>, mut matrix: Matrix) -> Matrix {
            while parents[matrix] != matrix {
                parents[matrix] = parents[parents[matrix]];
                matrix = parents[matrix];
            }
            matrix
        }
        let mut parents: IndexVec<Matrix, _> = self.terms.indices().collect();
        for (one, other) in pairs {
            let one = root(&mut parents, one);
            parents[one] = root(&mut parents, other);
        }
        let mut seen = HashSet::default();
        let old = std::mem::replace(&mut self.terms, index_vec![Vec::new(); parents.len()]);
        for (matrix, terms) in old.into_iter_enumerated() {
            let matrix = root(&mut parents, matrix);
            for mut term in terms {
                term.operands_mut().iter_mut().for_each(|operand| *operand = root(&mut parents, *operand));
                if term != Term::Copy(matrix) && seen.insert((matrix, term.clone())) {
                    self.terms[matrix].push(term);
                }
            }
        }
        self.answer = root(&mut parents, self.answer);
        self.drop_unused();
    }

    /// Keeps the matrices that the answer depends on, and numbers them without gaps.
    fn drop_unused(&mut self) {
        let mut numbers: IndexVec<Matrix, _> = index_vec![None; self.terms.len()];
        let mut order: IndexVec<Matrix, _> = index_vec![NO_MATRIX];
        let answer = order.push(self.answer);
        numbers[self.answer] = Some(answer);
        let mut kept = IndexVec::<Matrix, _>::new();
        while let Some(&matrix) = order.get(kept.next_idx()) {
            let mut terms = std::mem::take(&mut self.terms[matrix]);
            for operand in terms.iter_mut().flat_map(Term::operands_mut) {
                *operand = *numbers[*operand].get_or_insert_with(|| order.push(*operand));
            }
            kept.push(terms);
        }
        *self = Self { terms: kept, answer };
    }
}

/// The matrix of a symbol's pairs.
fn value(symbol: Symbol) -> Matrix {
    Matrix::new(1 + symbol.index())
}

struct Builder<'a> {
    form: &'a BinaryForm,
    system: System,
    on_demand: bool,
}

impl Builder<'_> {
    fn define(&mut self, symbol: Symbol) {
        let terms = match self.form.definitions[symbol] {
            Definition::Epsilon | Definition::At(_) | Definition::Edge(_) => vec![self.whole(symbol)],
            Definition::Union(ref parts) => {
                self.pass_demand(symbol, parts);
                parts.iter().map(|&part| self.whole(part)).collect()
            }
            Definition::Both(ref all) => {
                self.pass_demand(symbol, all);
                let meet = |so_far, part| self.system.add(Term::Intersection([so_far, part]));
                all.iter().map(|&part| value(part)).reduce(meet).map(Term::Copy).into_iter().collect()
            }
            Definition::Minus { kept, removed } => {
                self.pass_demand(symbol, &[kept]);
                vec![Term::Difference([value(kept), self.system.add(Term::Given(Given::Solved(removed)))])]
            }
            Definition::Test(body) => {
                self.pass_demand(symbol, &[body]);
                vec![Term::Sources(value(body))]
            }
            Definition::Product(left, right) => {
                self.pass_demand(symbol, &[left]);
                vec![self.product(symbol, value(left), right)]
            }
            Definition::Matched { ref brackets, inner } => {
                let indexed = brackets.iter().enumerate();
                let edges = |index, step| Term::Given(Given::Edges { step, index });
                let (open, close) = indexed.map(|(i, &(open, close))| (edges(i, open), edges(i, close))).unzip();
                let [open, close] = [open, close].map(|terms| self.system.add_all(terms));
                let opened = self.product(symbol, open, inner);
                vec![Term::Close([self.system.add(opened), close])]
            }
        };
        self.system.terms[value(symbol)] = terms;
    }

    /// All of a symbol's pairs. Giving edges once more is cheaper than a rule that copies them.
    fn whole(&self, symbol: Symbol) -> Term {
        match self.form.definitions[symbol] {
            Definition::Epsilon => Term::Given(Given::Identity),
            Definition::At(ref nodes) => Term::Given(Given::Diagonal(nodes.nodes().to_vec())),
            Definition::Edge(step) => Term::Given(Given::Edges { step, index: 0 }),
            _ => Term::Copy(value(symbol)),
        }
    }

    /// `left · right`, in the rows that are demanded of `symbol`.
    fn product(&mut self, symbol: Symbol, mut left: Matrix, right: Symbol) -> Term {
        if self.on_demand {
            let (rows, right_rows) = (self.demand(symbol), self.demand(right));
            left = self.system.add(Term::Product([rows, left]));
            self.system.terms[right_rows].push(Term::Targets(left));
        }
        Term::Product([left, value(right)])
    }

    fn pass_demand(&mut self, symbol: Symbol, parts: &[Symbol]) {
        for &part in parts {
            let (rows, part_rows) = (self.demand(symbol), self.demand(part));
            self.system.terms[part_rows].push(Term::Copy(rows));
        }
    }

    /// The matrix of the rows that are demanded of a symbol. Without sources, nothing reads it.
    fn demand(&self, symbol: Symbol) -> Matrix {
        value(symbol) + self.form.definitions.len()
    }
}
