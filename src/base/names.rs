//! The parts of a name.

pub(crate) const RDF_TYPE: &str = oxigraph::model::vocab::rdf::TYPE.as_str();

pub(crate) fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().unwrap_or(iri)
}

/// `load_5` as its family `load_i` and its index.
pub(crate) fn split_number(name: &str) -> Option<(String, &str)> {
    let (stem, index) = name.rsplit_once('_').filter(|(_, index)| is_number(index))?;
    Some((format!("{stem}_i"), index))
}

/// The name of which this is the inverse: `load_r`, `load_i_r`, `load_r_i` and `load_r_5` lose their `_r`.
pub(crate) fn unreversed(name: &str) -> Option<String> {
    match name.rsplit_once('_')? {
        ("", _) => None,
        (stem, "r") => Some(stem.to_owned()),
        (stem, index) if index == "i" || is_number(index) => Some(format!("{}_{index}", stem.strip_suffix("_r")?)),
        _ => None,
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
