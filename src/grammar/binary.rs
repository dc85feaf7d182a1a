//! The binary normal form: one operator for each symbol, and products of two.

use std::sync::Arc;

use super::bound::{Grammar, Step};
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
        todo!()
    }

    /// The same language with every [`Definition::Matched`] written out as a union of products.
    pub fn without_matched(self) -> Self {
        todo!()
    }
}
