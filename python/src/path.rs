//! Paths, whose steps become Python objects only when they are looked at.

use std::sync::Arc;

use grampath::{Error, PathEvaluator, TermName};
use pyo3::prelude::*;

use crate::work::Settings;

/// About what a path and each of its steps take, here and in Python.
const PATH_BYTES: usize = 400;
const STEP_BYTES: usize = 64;

/// A term's text, its short form and its label.
type Names = (String, String, Option<String>);

/// The ends, the label, its index, what people call it, whether it is walked backwards, and the rule.
type Step<'a> = ([Names; 2], &'a str, Option<&'a str>, String, bool, &'a str);

#[pyclass(frozen, module = "grampath._native")]
pub struct Path(Arc<grampath::Path>);

/// `None` if they do not fit in the memory limit.
pub fn collect(
    paths: impl Iterator<Item = Result<grampath::Path, Error>>,
    evaluator: &PathEvaluator,
) -> Result<Option<Vec<Path>>, Error> {
    let mut room = evaluator.memory_limit();
    let mut kept = Vec::new();
    for path in paths {
        let path = path?;
        let Some(left) = room.checked_sub(PATH_BYTES + path.len() * STEP_BYTES) else { return Ok(None) };
        room = left;
        kept.push(Path(Arc::new(path)));
    }
    Ok(Some(kept))
}

fn names(name: TermName<'_>) -> Names {
    (name.text().into_owned(), name.curie().into_owned(), name.label().map(Into::into))
}

#[pymethods]
impl Path {
    fn length(&self) -> usize {
        self.0.len()
    }

    fn ends(&self) -> [Names; 2] {
        self.0.end_names().map(names)
    }

    fn steps(&self) -> Vec<Step<'_>> {
        let steps = self.0.steps();
        steps
            .map(|it| (it.end_names().map(names), it.label(), it.index(), it.caption(), it.is_inverse(), it.rule()))
            .collect()
    }

    /// The lines that explain the step at this position, each with its depth.
    fn why(&self, py: Python<'_>, position: usize, settings: Settings) -> PyResult<Vec<(usize, String)>> {
        let path = self.0.clone();
        settings.run(py, move |evaluator| path.steps().nth(position).map_or(Ok(Vec::new()), |step| step.why(evaluator)))
    }
}
