//! Copies between NumPy's arrays and Rust's, through the buffer protocol.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;

/// A copy, so that Python may change or free the array while Rust works.
#[derive(Debug)]
pub(crate) struct Copied<T>(pub(crate) Vec<T>);

impl<T: Element> FromPyObject<'_, '_> for Copied<T> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        // An empty array need not be aligned, which a buffer must be.
        if array.len()? == 0 {
            return Ok(Self(Vec::new()));
        }
        PyBuffer::get(&array)?.to_vec(array.py()).map(Self)
    }
}

pub(crate) type Array<'py> = Bound<'py, PyAny>;

pub(crate) fn floats<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Array<'py>> {
    array(py, values, "float64")
}

pub(crate) fn indices<'py>(py: Python<'py>, values: &[u32]) -> PyResult<Array<'py>> {
    array(py, values, "uint32")
}

fn array<'py, T: Element>(py: Python<'py>, values: &[T], dtype: &str) -> PyResult<Array<'py>> {
    let array = py.import("numpy")?.call_method1("empty", (values.len(), dtype))?;
    PyBuffer::get(&array)?.copy_from_slice(py, values)?;
    Ok(array)
}
