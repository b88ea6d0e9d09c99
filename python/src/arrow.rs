//! Tables between Python and Rust, by Arrow's C stream interface. No row is copied.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::ffi::CStr;
use vitis_sim::arrow_array::ffi_stream::{ArrowArrayStreamReader, FFI_ArrowArrayStream};
use vitis_sim::arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};

const CAPSULE_NAME: &CStr = c"arrow_array_stream";

/// At least one batch, also for a table without rows.
#[allow(unsafe_code)]
pub fn batches_of(table: &Bound<'_, PyAny>) -> PyResult<Vec<RecordBatch>> {
    let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(CAPSULE_NAME))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: a capsule of this name holds such a stream. Taking it leaves a released one behind.
    let reader = unsafe { ArrowArrayStreamReader::from_raw(stream.as_ptr()) };
    let read = |reader: ArrowArrayStreamReader| {
        let first = RecordBatch::new_empty(reader.schema());
        [Ok(first)].into_iter().chain(reader).collect()
    };
    reader.and_then(read).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// A table of at least one batch, which `pyarrow.table` takes.
#[pyclass(frozen)]
pub struct Batches(pub Vec<RecordBatch>);

#[pymethods]
impl Batches {
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep to its own schema.
        drop(requested_schema);
        let reader =
            RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), self.0[0].schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), CAPSULE_NAME)
    }
}
