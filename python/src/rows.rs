//! The rows of any result, and their way into Python one at a time.

use grampath::NumberedRows;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::frame::Frame;
use crate::value::{Form, Style};
use crate::work::Settings;

#[pyclass(frozen, module = "grampath._native")]
pub struct Rows {
    rows: NumberedRows,
    is_typed: bool,
}

impl Rows {
    /// Rows whose literals are text.
    pub fn of_terms(rows: NumberedRows) -> Self {
        Self { rows, is_typed: false }
    }

    /// Rows whose numbers and truth values are Python's.
    pub fn of_values(rows: NumberedRows) -> Self {
        Self { rows, is_typed: true }
    }

    fn style(&self, form: Form, has_numbered_nodes: bool) -> Style {
        Style { form, has_numbered_nodes, is_typed: self.is_typed }
    }
}

fn name_form(curies: bool) -> Form {
    if curies { Form::Curie } else { Form::Text }
}

#[pymethods]
impl Rows {
    fn count(&self) -> u64 {
        self.rows.len()
    }

    fn columns(&self) -> Vec<String> {
        self.rows.columns().to_vec()
    }

    /// The rows, in lists of at most `size`. With `labels`, those stand in place of the terms.
    fn listing(&self, size: usize, curies: bool, labels: bool, numbered: bool) -> Listing {
        Listing {
            batches: Box::new(self.rows.batches(size)),
            size,
            unlisted: self.rows.len(),
            rows: self.rows.clone(),
            style: self.style(if labels { Form::Label } else { name_form(curies) }, numbered),
            known: foldhash::HashMap::default(),
        }
    }

    /// With `labels`, each column is followed at the end by one with its labels.
    fn frame(&self, py: Python<'_>, curies: bool, labels: bool, numbered: bool, settings: Settings) -> PyResult<Frame> {
        let rows = self.rows.clone();
        let names = self.style(name_form(curies), numbered);
        let labels = labels.then(|| self.style(Form::Label, numbered));
        settings.run_sized(py, rows.len(), move |_| Ok(Frame::new(rows, names, labels)))
    }

    /// In bytes.
    #[staticmethod]
    fn memory_limit(py: Python<'_>, settings: Settings) -> PyResult<usize> {
        settings.run_sized(py, 0, |evaluator| Ok(evaluator.memory_limit()))
    }
}

#[pyclass(module = "grampath._native")]
pub struct Listing {
    batches: Box<dyn Iterator<Item = Vec<Vec<u32>>> + Send + Sync>,
    size: usize,
    unlisted: u64,
    rows: NumberedRows,
    style: Style,
    /// By the number of the term, so that each becomes an object once.
    known: foldhash::HashMap<u32, Py<PyAny>>,
}

#[pymethods]
impl Listing {
    /// Empty at the end.
    fn next_batch<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let columns = self.batches.next().unwrap_or_default();
        // A result may have rows and no column.
        let count = self.unlisted.min(self.size as u64);
        self.unlisted -= count;
        let mut cells = Vec::new();
        let row = |row: usize| {
            for column in &columns {
                cells.push(self.object(py, column[row])?);
            }
            PyTuple::new(py, cells.drain(..))
        };
        (0..count as usize).map(row).collect()
    }
}

impl Listing {
    fn object(&mut self, py: Python<'_>, number: u32) -> PyResult<Py<PyAny>> {
        if let Some(known) = self.known.get(&number) {
            return Ok(known.clone_ref(py));
        }
        let term = (number != NumberedRows::UNBOUND).then(|| self.rows.term(number));
        let object = term.and_then(|term| self.style.value(&term)).into_py_any(py)?;
        self.known.insert(number, object.clone_ref(py));
        Ok(object)
    }
}
