//! Results as dictionary-coded columns: an Arrow stream, or arrays of codes for NumPy.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, BooleanArray, DictionaryArray, Float64Array, Int32Array, Int64Array, RecordBatch,
    RecordBatchIterator,
};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use grampath::NumberedRows;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::dictionary::{Dictionary, MISSING};
use crate::value::Style;
use crate::work::Settings;

/// Rows are looked through in batches of this size.
const SCANNED: usize = 1 << 16;

#[pyclass(frozen, module = "grampath._native")]
pub struct Frame {
    rows: NumberedRows,
    columns: Arc<[Column]>,
}

struct Column {
    name: String,
    /// Its position among the columns of the rows.
    source: usize,
    dictionary: Arc<Dictionary>,
    /// SPARQL's numbers are for computing with, so Arrow gets them as they are.
    is_coded: bool,
}

impl Frame {
    pub fn new(rows: NumberedRows, names: Style, labels: Option<Style>) -> Self {
        // The two ends of pairs share their values, so that they can be compared.
        let is_shared = !names.is_typed && rows.columns().len() == 2;
        let terms = if is_shared { vec![(0..rows.term_count()).collect()] } else { terms_by_column(&rows) };
        let mut columns = Vec::new();
        for (style, suffix) in [(names, "")].into_iter().chain(labels.map(|style| (style, "_label"))) {
            let dictionaries: Vec<_> =
                terms.iter().map(|terms| Arc::new(Dictionary::new(&rows, terms, style))).collect();
            for (source, name) in rows.columns().iter().enumerate() {
                let dictionary = dictionaries[if is_shared { 0 } else { source }].clone();
                let is_text = matches!(dictionary.values.data_type(), DataType::Utf8 | DataType::LargeUtf8);
                columns.push(Column {
                    name: format!("{name}{suffix}"),
                    source,
                    dictionary,
                    is_coded: is_text || !style.is_typed,
                });
            }
        }
        Self { rows, columns: columns.into() }
    }

    fn schema(&self) -> SchemaRef {
        let field = |column: &Column| Field::new(&column.name, column.data_type(), true);
        Arc::new(Schema::new(self.columns.iter().map(field).collect::<Vec<_>>()))
    }
}

/// Ascending.
fn terms_by_column(rows: &NumberedRows) -> Vec<Vec<u32>> {
    let mut is_used = vec![vec![false; rows.term_count() as usize]; rows.columns().len()];
    for batch in rows.batches(SCANNED) {
        for (is_used, terms) in is_used.iter_mut().zip(batch) {
            terms
                .into_iter()
                .filter(|&term| term != NumberedRows::UNBOUND)
                .for_each(|term| is_used[term as usize] = true);
        }
    }
    is_used.iter().map(|is_used| (0..rows.term_count()).filter(|&term| is_used[term as usize]).collect()).collect()
}

/// The codes of each column. The last column that reads a list of the batch takes it, and so needs no copy.
fn encode(columns: &[Column], mut batch: Vec<Vec<u32>>) -> Vec<Vec<i32>> {
    let encode = |(position, column): (usize, &Column)| {
        let is_last = position + batch.len() >= columns.len();
        let terms = &mut batch[column.source];
        column.dictionary.encode(if is_last { std::mem::take(terms) } else { terms.clone() })
    };
    columns.iter().enumerate().map(encode).collect()
}

impl Column {
    fn data_type(&self) -> DataType {
        let values = self.dictionary.values.data_type().clone();
        if self.is_coded { DataType::Dictionary(Box::new(DataType::Int32), Box::new(values)) } else { values }
    }

    fn array(&self, codes: Vec<i32>) -> Result<ArrayRef, ArrowError> {
        let values = &self.dictionary.values;
        let keys: Int32Array = match codes.contains(&MISSING) {
            true => codes.into_iter().map(|code| (code != MISSING).then_some(code)).collect(),
            false => codes.into(),
        };
        let positions = || keys.iter().map(|key| key.map(|key| key as usize));
        Ok(match values.data_type() {
            _ if self.is_coded => Arc::new(DictionaryArray::<Int32Type>::try_new(keys, values.clone())?),
            DataType::Int64 => Arc::new(Int64Array::from_iter(
                positions().map(|at| Some(values.as_primitive::<Int64Type>().value(at?))),
            )),
            DataType::Float64 => Arc::new(Float64Array::from_iter(
                positions().map(|at| Some(values.as_primitive::<Float64Type>().value(at?))),
            )),
            _ => Arc::new(BooleanArray::from_iter(positions().map(|at| Some(values.as_boolean().value(at?))))),
        })
    }
}

fn capsule<'py>(
    py: Python<'py>,
    schema: SchemaRef,
    mut batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
) -> PyResult<Bound<'py, PyCapsule>> {
    // The reader calls through C, where a panic would end the process.
    let fault = |_| Some(Err(ArrowError::ComputeError("a fault in grampath".into())));
    let guarded = std::iter::from_fn(move || catch_unwind(AssertUnwindSafe(|| batches.next())).unwrap_or_else(fault));
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(guarded, schema)));
    PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
}

#[pymethods]
impl Frame {
    fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// The first column that has the same values as this one.
    fn first_alike(&self, column: usize) -> Option<usize> {
        self.columns.iter().position(|other| Arc::ptr_eq(&other.dictionary, &self.columns[column].dictionary))
    }

    fn has_text(&self, column: usize) -> bool {
        matches!(self.columns[column].dictionary.values.data_type(), DataType::Utf8 | DataType::LargeUtf8)
    }

    fn value_count(&self, column: usize) -> usize {
        self.columns[column].dictionary.values.len()
    }

    /// The distinct values of a column, in the order of their codes.
    fn values(&self, py: Python<'_>, column: usize) -> PyResult<Py<PyAny>> {
        let values = &self.columns[column].dictionary.values;
        match values.data_type() {
            DataType::Int64 => values.as_primitive::<Int64Type>().values().to_vec().into_py_any(py),
            DataType::Float64 => values.as_primitive::<Float64Type>().values().to_vec().into_py_any(py),
            DataType::Boolean => Vec::from_iter(values.as_boolean()).into_py_any(py),
            DataType::LargeUtf8 => Vec::from_iter(values.as_string::<i64>()).into_py_any(py),
            _ => Vec::from_iter(values.as_string::<i32>()).into_py_any(py),
        }
    }

    /// The same as an Arrow stream of one column.
    fn value_stream<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Bound<'py, PyCapsule>> {
        let values = self.columns[column].dictionary.values.clone();
        let schema = Arc::new(Schema::new(vec![Field::new("values", values.data_type().clone(), false)]));
        capsule(py, schema.clone(), std::iter::once(RecordBatch::try_new(schema, vec![values])))
    }

    /// The rows as an Arrow stream, `size` at a time.
    fn stream<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = self.schema();
        let columns = self.columns.clone();
        let batches = self.rows.batches(size).map(move |batch| {
            let arrays = columns.iter().zip(encode(&columns, batch)).map(|(column, codes)| column.array(codes));
            RecordBatch::try_new(schema.clone(), arrays.collect::<Result<_, _>>()?)
        });
        capsule(py, self.schema(), batches)
    }

    /// All rows, by column.
    fn codes(&self, py: Python<'_>, settings: Settings) -> PyResult<Vec<Codes>> {
        let rows = self.rows.clone();
        let columns = self.columns.clone();
        settings.run_sized(py, rows.len(), move |_| {
            let all = rows.batches(usize::MAX).next().unwrap_or_else(|| vec![Vec::new(); rows.columns().len()]);
            Ok(encode(&columns, all).into_iter().map(Codes::new).collect())
        })
    }
}

/// Memory that NumPy takes over as an array, which keeps this object alive.
#[pyclass(frozen, module = "grampath._native")]
pub struct Codes {
    address: usize,
    /// Never read again, since the array may be written to.
    codes: Vec<i32>,
}

impl Codes {
    fn new(mut codes: Vec<i32>) -> Self {
        Self { address: codes.as_mut_ptr().expose_provenance(), codes }
    }
}

#[pymethods]
impl Codes {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let interface = PyDict::new(py);
        interface.set_item("version", 3)?;
        interface.set_item("shape", (self.codes.len(),))?;
        interface.set_item("typestr", if cfg!(target_endian = "little") { "<i4" } else { ">i4" })?;
        interface.set_item("data", (self.address, false))?;
        Ok(interface)
    }
}
