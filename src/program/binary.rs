//! The binary normal form: one operator for each symbol, and products of two.

use std::sync::Arc;

use foldhash::HashMap;

use super::bound::{Expr, Grammar};
use crate::graph::Step;
use crate::relation::Node;

/// A position in [`BinaryForm::definitions`]. Symbol `r` is rule `r` of the grammar; helpers follow the rules.
pub(crate) type Symbol = usize;

/// Equal subexpressions share a symbol, and counted repetition takes logarithmically many.
/// Empty and unit rules and cycles among symbols remain: the meaning is the least fixpoint.
#[derive(Clone, Debug)]
pub(crate) struct BinaryForm {
    pub definitions: Vec<Definition>,
    pub start: Symbol,
}

/// The counterparts of [`super::Expr`]'s variants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Epsilon,
    At(Node),
    Edge(Step),
    Union(Vec<Symbol>),
    Product(Symbol, Symbol),
    And { all: Vec<Symbol>, none: Vec<Symbol> },
    Test(Symbol),
    Matched { brackets: Arc<[(Step, Step)]>, inner: Symbol },
}

impl BinaryForm {
    pub fn new(grammar: &Grammar) -> Self {
        let mut builder = Builder { definitions: vec![Definition::Epsilon; grammar.rules.len()], ..Builder::default() };
        for (symbol, rule) in grammar.rules.iter().enumerate() {
            let definition = builder.definition(&rule.body);
            builder.symbols.entry(definition.clone()).or_insert(symbol);
            builder.definitions[symbol] = definition;
        }
        Self { definitions: builder.definitions, start: grammar.start }
    }

    /// The same language with every [`Definition::Matched`] written out as a union of products.
    pub fn without_matched(self) -> Self {
        let symbols = self.definitions.iter().cloned().zip(0..).collect();
        let mut builder = Builder { definitions: self.definitions, symbols, ..Builder::default() };
        for symbol in 0..builder.definitions.len() {
            let Definition::Matched { brackets, inner } = builder.definitions[symbol].clone() else { continue };
            let products = brackets.iter().map(|&(open, close)| {
                let [open, close] = [open, close].map(|step| builder.intern(Definition::Edge(step)));
                let opened = builder.intern(Definition::Product(open, inner));
                builder.intern(Definition::Product(opened, close))
            });
            builder.definitions[symbol] = Definition::Union(products.collect());
        }
        Self { definitions: builder.definitions, start: self.start }
    }
}

/// Products and repetitions lean to the left, so that a search from a source needs their rows at that source only.
#[derive(Default)]
struct Builder {
    definitions: Vec<Definition>,
    symbols: HashMap<Definition, Symbol>,
    /// The symbol for `X+`, by that for `X`.
    closures: HashMap<Symbol, Symbol>,
}

impl Builder {
    fn intern(&mut self, definition: Definition) -> Symbol {
        if let Definition::Union(parts) = &definition
            && let [only] = parts[..]
        {
            return only;
        }
        *self.symbols.entry(definition).or_insert_with_key(|definition| {
            self.definitions.push(definition.clone());
            self.definitions.len() - 1
        })
    }

    fn symbol(&mut self, expr: &Expr) -> Symbol {
        let definition = self.definition(expr);
        self.intern(definition)
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<Symbol> {
        exprs.iter().map(|expr| self.symbol(expr)).collect()
    }

    fn definition(&mut self, expr: &Expr) -> Definition {
        match expr {
            Expr::Edge(step) => Definition::Edge(*step),
            Expr::At(node) => Definition::At(*node),
            Expr::Rule(rule) => Definition::Union(vec![*rule]),
            Expr::Union(parts) => Definition::Union(self.each(parts)),
            Expr::And { all, none } => Definition::And { all: self.each(all), none: self.each(none) },
            Expr::Test(body) => Definition::Test(self.symbol(body)),
            Expr::Matched { brackets, inner } => {
                Definition::Matched { brackets: brackets.clone(), inner: self.symbol(inner) }
            }
            Expr::Sequence(parts) => {
                let factors = self.each(parts);
                self.product(&factors)
            }
            Expr::Repeat { body, min, max } => {
                let body = self.symbol(body);
                self.repetition(body, *min, *max)
            }
        }
    }

    fn product(&mut self, factors: &[Symbol]) -> Definition {
        let Some((&first, rest)) = factors.split_first() else { return Definition::Epsilon };
        rest.iter().fold(Definition::Union(vec![first]), |left, &right| Definition::Product(self.intern(left), right))
    }

    /// `X{n,} = Xⁿ⁻¹ X+` and `X{n,m} = Xⁿ (X?)ᵐ⁻ⁿ`.
    fn repetition(&mut self, body: Symbol, min: u32, max: Option<u32>) -> Definition {
        let factors = match (min, max) {
            (0, None) => return Definition::Union(vec![self.intern(Definition::Epsilon), self.closure(body)]),
            (_, None) => [self.powers(body, min - 1), vec![self.closure(body)]].concat(),
            (_, Some(max)) if max == min => self.powers(body, min),
            (_, Some(max)) => {
                let epsilon = self.intern(Definition::Epsilon);
                let optional = self.intern(Definition::Union(vec![epsilon, body]));
                [self.powers(body, min), self.powers(optional, max - min)].concat()
            }
        };
        self.product(&factors)
    }

    /// Factors whose product is `base` to the `exponent`: one repeated square for each set bit.
    fn powers(&mut self, mut base: Symbol, mut exponent: u32) -> Vec<Symbol> {
        let mut factors = Vec::new();
        while exponent > 0 {
            factors.extend((exponent % 2 == 1).then_some(base));
            exponent /= 2;
            if exponent > 0 {
                base = self.intern(Definition::Product(base, base));
            }
        }
        factors
    }

    /// `P -> X | P X`
    fn closure(&mut self, body: Symbol) -> Symbol {
        *self.closures.entry(body).or_insert_with(|| {
            let plus = self.definitions.len();
            self.definitions.extend([Definition::Union(vec![body, plus + 1]), Definition::Product(plus, body)]);
            plus
        })
    }
}
