//! The distinct values of a column, as an Arrow array.

use std::borrow::Cow;
use std::hash::Hash;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray, StringArray};
use foldhash::HashMap;
use grampath::NumberedRows;

use crate::value::{Form, Style, Value};

/// The code of a cell that has no value, as in pandas.
pub const MISSING: i32 = -1;

pub struct Dictionary {
    /// Each once, and none missing.
    pub values: ArrayRef,
    /// By the number of a term, the position of its value. `None` if that is the number itself.
    codes: Option<Vec<i32>>,
}

impl Dictionary {
    /// Of the terms with these numbers, which ascend. Their values have one type: text, unless another suits them all.
    pub fn new(rows: &NumberedRows, terms: &[u32], style: Style) -> Self {
        let is_whole_table = terms.len() == rows.term_count() as usize;
        // IRIs are distinct as they are, and a million of them take long to compare.
        let iris = || terms.iter().map(|&term| rows.term(term).iri()).collect::<Option<Vec<_>>>();
        if is_whole_table
            && matches!(style.form, Form::Text)
            && let Some(iris) = iris()
        {
            return Self { values: texts(&iris), codes: None };
        }

        let values = terms.iter().filter_map(|&term| Some((term, style.value(&rows.term(term))?)));
        let column = Column { term_count: rows.term_count() as usize, values: values.collect() };
        let whole = |value: &Value<'_>| if let Value::Whole(number) = *value { Some(number) } else { None };
        let truth = |value: &Value<'_>| if let Value::Truth(truth) = *value { Some(truth) } else { None };
        let real_bits = |value: &Value<'_>| match *value {
            Value::Real(number) => Some(number.to_bits()),
            _ => whole(value).map(|number| (number as f64).to_bits()),
        };
        let reals =
            |bits: Vec<u64>| Arc::new(Float64Array::from_iter_values(bits.into_iter().map(f64::from_bits))) as _;
        let typed = (!column.values.is_empty() || (style.has_numbered_nodes && !matches!(style.form, Form::Label)))
            .then(|| {
                let dictionary = column.coded(whole, |numbers| Arc::new(Int64Array::from(numbers)));
                let dictionary = dictionary.or_else(|| column.coded(real_bits, reals));
                dictionary.or_else(|| column.coded(truth, |truths| Arc::new(BooleanArray::from(truths))))
            });
        let as_text = || column.coded(|value| Some(text(value)), |values| texts(&values));
        typed.flatten().or_else(as_text).expect("every value has a text")
    }

    /// Puts the position of each term's value in place of its number.
    pub fn encode(&self, terms: Vec<u32>) -> Vec<i32> {
        match &self.codes {
            None => terms.into_iter().map(u32::cast_signed).collect(),
            Some(codes) => terms.into_iter().map(|term| codes.get(term as usize).copied().unwrap_or(MISSING)).collect(),
        }
    }
}

struct Column<'a> {
    term_count: usize,
    values: Vec<(u32, Value<'a>)>,
}

impl Column<'_> {
    /// `None` unless every value has a key.
    fn coded<'v, Key: Clone + Eq + Hash>(
        &'v self,
        key: impl Fn(&'v Value<'v>) -> Option<Key>,
        array: impl FnOnce(Vec<Key>) -> ArrayRef,
    ) -> Option<Dictionary> {
        let mut codes = vec![MISSING; self.term_count];
        let mut distinct = Vec::new();
        let mut positions = HashMap::default();
        for (term, value) in &self.values {
            codes[*term as usize] = *positions.entry(key(value)?).or_insert_with_key(|key| {
                distinct.push(key.clone());
                distinct.len() as i32 - 1
            });
        }
        Some(Dictionary { values: array(distinct), codes: Some(codes) })
    }
}

fn text<'a>(value: &'a Value<'_>) -> Cow<'a, str> {
    match value {
        Value::Text(text) => Cow::Borrowed(text),
        Value::Whole(number) => number.to_string().into(),
        Value::Real(number) => number.to_string().into(),
        Value::Truth(truth) => truth.to_string().into(),
    }
}

fn texts(texts: &[impl AsRef<str>]) -> ArrayRef {
    let bytes: usize = texts.iter().map(|text| text.as_ref().len()).sum();
    if i32::try_from(bytes).is_ok() {
        Arc::new(StringArray::from_iter_values(texts))
    } else {
        Arc::new(LargeStringArray::from_iter_values(texts))
    }
}
