//! `grampath._native`: the library's public interface, for the Python code in `../grampath` to wrap.

mod answer;
mod data;
mod dictionary;
mod failure;
mod frame;
mod path;
mod rows;
mod value;
mod work;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answer::{Answer, Summary};
    #[pymodule_export]
    use crate::data::{Data, load, open};
    #[pymodule_export]
    use crate::frame::{Codes, Frame};
    #[pymodule_export]
    use crate::path::Path;
    #[pymodule_export]
    use crate::rows::{Listing, Rows};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn is_built_in(name: &str) -> bool {
        grampath::PathQuery::built_in(name).is_some()
    }

    /// Runs the `grampath` command, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| grampath::run_command(&arguments))
    }
}
