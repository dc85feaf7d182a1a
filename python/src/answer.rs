//! The pairs of a query.

use std::sync::Arc;

use grampath::Statistics;
use pyo3::prelude::*;

use crate::failure::exception;
use crate::rows::Rows;
use crate::work::Settings;

#[pyclass(frozen, module = "grampath._native")]
pub struct Answer(Arc<grampath::Answer>);

#[pyclass(frozen, get_all, module = "grampath._native")]
pub struct Summary {
    engine: String,
    solve_ms: f64,
    rounds: u64,
}

impl From<&Statistics> for Summary {
    fn from(statistics: &Statistics) -> Self {
        let solve_ms = statistics.solve_time().as_secs_f64() * 1e3;
        Self { engine: statistics.engine().to_string(), solve_ms, rounds: statistics.rounds() }
    }
}

impl Answer {
    pub fn new(answer: grampath::Answer) -> Self {
        Self(Arc::new(answer))
    }
}

#[pymethods]
impl Answer {
    fn count(&self) -> u64 {
        self.0.len()
    }

    fn is_exact(&self) -> bool {
        self.0.is_exact()
    }

    fn summary(&self) -> Summary {
        self.0.statistics().into()
    }

    fn contains(&self, py: Python<'_>, source: &str, target: &str) -> PyResult<bool> {
        py.detach(|| self.0.contains_names(source, target)).map_err(|error| exception(py, &error))
    }

    fn rows(&self, py: Python<'_>, settings: Settings) -> PyResult<Rows> {
        let answer = self.0.clone();
        settings.run_sized(py, answer.len(), move |evaluator| evaluator.number_pairs(&answer).map(Rows::of_terms))
    }
}
