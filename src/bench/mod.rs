//! The literature's benchmark suite.

mod manifest;
mod plot;
mod suite;

pub(crate) use manifest::{ONTOLOGIES, Ontology, cache};
pub(crate) use plot::plot;
pub(crate) use suite::{Case, ontology_cases, synthetic_cases};

use std::num::NonZeroUsize;
use std::time::Duration;

use crate::base::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::query::PathEvaluator;
use crate::syntax::PathQuery;

/// A case is not repeated further once its timed runs have taken this long.
const ENOUGH: Duration = Duration::from_secs(5);

/// What each engine made of a case.
pub(crate) struct Measurement {
    pub case: Case,
    pub outcomes: Vec<Outcome>,
}

pub(crate) enum Outcome {
    /// `pairs` is a wrong count if any run gave one.
    Timed {
        pairs: u64,
        median: Duration,
        runs: usize,
    },
    /// The engine does not take this grammar or graph.
    Refused(Error),
    OutOfTime,
}

impl Outcome {
    /// Runs the query once to warm up, then `repeats` times.
    pub fn measure(case: &Case, graph: &Graph, evaluator: &PathEvaluator, repeats: NonZeroUsize) -> Result<Self> {
        let query = evaluator.prepare(&case.query.text.parse::<PathQuery>()?);
        let run = || query.on_graph(graph)?.execute().map(|answer| (answer.len(), answer.stats.solve_time));
        let timed = || {
            let (mut pairs, mut times) = (run()?.0, Vec::new());
            while times.len() < repeats.get() && times.iter().sum::<Duration>() < ENOUGH {
                let (found, time) = run()?;
                pairs = if found == case.pairs { pairs } else { found };
                times.push(time);
            }
            times.sort_unstable();
            let median = (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2;
            Ok(Self::Timed { pairs, median, runs: times.len() })
        };
        timed().or_else(|error: Error| match error.kind() {
            ErrorKind::Usage | ErrorKind::Limit => Ok(Self::Refused(error)),
            ErrorKind::Timeout => Ok(Self::OutOfTime),
            _ => Err(error),
        })
    }

    pub fn milliseconds(&self) -> Option<f64> {
        match self {
            Self::Timed { median, .. } => Some(median.as_nanos() as f64 / 1e6),
            _ => None,
        }
    }

    /// The count, if it is not the case's.
    pub fn wrong_count(&self, case: &Case) -> Option<u64> {
        match *self {
            Self::Timed { pairs, .. } if pairs != case.pairs => Some(pairs),
            _ => None,
        }
    }
}
