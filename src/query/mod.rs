//! The library's way from a query and its data to pairs, paths or an explanation.

mod answer;
mod ends;
mod entailment;
mod evaluator;
pub(crate) mod exact;
mod explain;
pub(crate) mod on_demand;
pub(crate) mod paths;
pub(crate) mod reasons;

pub(crate) use answer::Reading;
pub use answer::{Answer, Statistics};
pub(crate) use ends::End;
pub use entailment::{Entailment, PreparedEntailment};
pub use evaluator::{BoundPathQuery, PathEvaluator, PreparedPathQuery};
pub use explain::Explanation;
