//! The tables that tell the kernels what to do with a changed tile of each matrix.

use bytemuck::{Pod, Zeroable};

use index_vec::{IndexVec, index_vec};

use super::equations::{Given, Matrix, NO_MATRIX, System, Term};
use crate::base::{Error, Result, Setting, message};

/// Bounds the loops over a matrix's rules. A matrix with more is copied, and its copies share them out.
const MAX_RULES: usize = 64;

/// The bits of a name, which holds a matrix and an index. The other two bits of its word mark lists.
const NAME_BITS: u32 = 30;

// The constants and the next three types are those of shaders/include/layout.wgsl.
const BY_ROW: u32 = 1;
const BY_COLUMN: u32 = 2;
const BY_INDEX: u32 = 4;

#[derive(Clone, Copy)]
enum Operation {
    Copy,
    Sources,
    Targets,
    Intersect,
    Subtract,
    TimesRow,
    TimesColumn,
    Close,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Rule {
    operation: u32,
    partner: u32,
    result: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MatrixEntry {
    first_rule: u32,
    rule_count: u32,
    lists: u32,
}

/// Tiles to upload.
pub(super) struct Input<'a> {
    pub name: u32,
    pub pairs: &'a Given,
    /// Whether any rule must be applied to them.
    pub has_rules: bool,
}

pub(super) struct Program<'a> {
    pub matrices: Vec<MatrixEntry>,
    pub rules: Vec<Rule>,
    pub inputs: Vec<Input<'a>>,
    pub index_bits: u32,
    pub answer: u32,
}

impl<'a> Program<'a> {
    pub fn new(system: &'a System) -> Result<Self> {
        let givens = system.terms.iter_enumerated().flat_map(|(matrix, terms)| {
            terms.iter().filter_map(move |term| match term {
                Term::Given(given @ Given::Edges { index, .. }) => Some((matrix, given, *index)),
                Term::Given(given) => Some((matrix, given, 0)),
                _ => None,
            })
        });
        let last_index = givens.clone().map(|(.., index)| index).max().unwrap_or(0);
        let index_bits = usize::BITS - last_index.leading_zeros();
        let uses = Uses::of(system);
        if (uses.len() as u128) << index_bits > 1 << NAME_BITS {
            let size = format!("{} matrices and {} indices", uses.len(), last_index + 1);
            return Err(Error::limit(format!("the query has {size}, too many for the gpu engine"))
                .with_help(message!["use ", Setting::Engine, " cpu"]));
        }

        let name = |matrix: Matrix| (matrix.index() as u32) << index_bits;
        let (mut matrices, mut rules) = (Vec::new(), Vec::new());
        for Uses { rules: own, lists } in &uses {
            matrices.push(MatrixEntry { first_rule: rules.len() as u32, rule_count: own.len() as u32, lists: *lists });
            rules.extend(own.iter().map(|&(operation, partner, result)| Rule {
                operation: operation as u32,
                partner: name(partner),
                result: name(result),
            }));
        }
        let inputs = givens.map(|(matrix, pairs, index)| Input {
            name: name(matrix) | index as u32,
            pairs,
            has_rules: !uses[matrix].rules.is_empty(),
        });
        Ok(Self { matrices, rules, inputs: inputs.collect(), index_bits, answer: name(system.answer) })
    }

    /// The most rules that any matrix has.
    pub fn most_rules(&self) -> u32 {
        self.matrices.iter().map(|matrix| matrix.rule_count).max().unwrap_or(0)
    }
}

/// What the terms need of one matrix.
#[derive(Clone, Default)]
struct Uses {
    /// Operation, partner (if it has one) and result.
    rules: Vec<(Operation, Matrix, Matrix)>,
    lists: u32,
}

impl Uses {
    /// Of two tiles that combine, the one that changes later finds the other. Matrices that are wholly given are
    /// settled before anything changes, so they need a rule only where both operands are.
    fn of(system: &System) -> IndexVec<Matrix, Self> {
        let is_fixed = |terms: &Vec<Term>| terms.iter().all(|term| matches!(term, Term::Given(_)));
        let fixed: IndexVec<Matrix, _> = system.terms.iter().map(is_fixed).collect();
        let mut uses: IndexVec<Matrix, _> = index_vec![Self::default(); system.terms.len()];
        for (result, terms) in system.terms.iter_enumerated() {
            let mut add = |changed: Matrix, operation, partner: Matrix| {
                uses[changed].rules.push((operation, partner, result));
                uses[partner].lists |= match operation {
                    Operation::TimesRow => BY_ROW,
                    Operation::TimesColumn => BY_COLUMN,
                    Operation::Close => BY_ROW | BY_INDEX,
                    Operation::Copy | Operation::Sources | Operation::Targets => 0,
                    Operation::Intersect | Operation::Subtract => 0,
                };
            };
            for term in terms {
                match *term {
                    Term::Given(_) => {}
                    Term::Copy(one) => add(one, Operation::Copy, NO_MATRIX),
                    Term::Sources(one) => add(one, Operation::Sources, NO_MATRIX),
                    Term::Targets(one) => add(one, Operation::Targets, NO_MATRIX),
                    Term::Difference([kept, removed]) => add(kept, Operation::Subtract, removed),
                    Term::Close([left, right]) => add(left, Operation::Close, right),
                    Term::Intersection([left, right]) | Term::Product([left, right]) => {
                        let (from_left, from_right) = match term {
                            Term::Product(_) => (Operation::TimesRow, Operation::TimesColumn),
                            _ => (Operation::Intersect, Operation::Intersect),
                        };
                        if !fixed[left] || fixed[right] {
                            add(left, from_left, right);
                        }
                        if !fixed[right] {
                            add(right, from_right, left);
                        }
                    }
                }
            }
        }
        for matrix in uses.indices() {
            while uses[matrix].rules.len() > MAX_RULES {
                for share in std::mem::take(&mut uses[matrix].rules).chunks(MAX_RULES) {
                    let copy = uses.push(Self { rules: share.to_vec(), lists: 0 });
                    uses[matrix].rules.push((Operation::Copy, NO_MATRIX, copy));
                }
            }
        }
        uses
    }
}
