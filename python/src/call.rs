//! Calling the library: without the GIL, open to Ctrl-C, and with failures as Python's exceptions.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use serde_json::{Value, json};

/// Each look for a signal takes the GIL, which other threads then wait for.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

thread_local! {
    /// When this thread last looked for a signal. `None` outside a call, and on the library's own threads.
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What Python code raised during the call: a signal's handler, a callback, or a file object.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Keeps an exception until the library has cleaned up and returned.
pub fn raise_later(error: PyErr) {
    RAISED.with_borrow_mut(|raised| _ = raised.get_or_insert(error));
}

/// Runs a callback of the caller's.
pub fn back<T>(call: impl FnOnce(Python) -> PyResult<T>) {
    if let Some(Err(error)) = Python::try_attach(call) {
        raise_later(error);
    }
}

pub fn is_interrupted() -> bool {
    let has_raised = || RAISED.with_borrow(Option::is_some);
    if !has_raised() && LAST_LOOK.get().is_some_and(|last| last.elapsed() >= BETWEEN_LOOKS) {
        back(|py| py.check_signals());
        LAST_LOOK.set(Some(Instant::now()));
    }
    has_raised()
}

pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> qtedit::Result<T> + Send) -> PyResult<T> {
    // A file object may be one of our own plans, so calls nest.
    let outer = LAST_LOOK.replace(Some(Instant::now()));
    let ended = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    LAST_LOOK.set(outer);
    match (RAISED.take(), ended) {
        (Some(raised), _) => Err(raised),
        (None, Ok(result)) => result.map_err(|error| {
            let error = error.reword(crate::remedies::as_call);
            exception(py, error.to_string(), describe(&error))
        }),
        (None, Err(_)) => {
            Err(exception(py, "qtedit has a bug; please report it".to_owned(), json!({ "kind": "internal" })))
        }
    }
}

pub fn invalid(py: Python, message: &str) -> PyErr {
    exception(py, message.to_owned(), json!({ "kind": "invalid_value" }))
}

fn describe(error: &qtedit::Error) -> Value {
    let cause = error.io_error();
    json!({
        "kind": error.kind(),
        "message": error.message(),
        "file": error.file().map(|file| file.to_string_lossy()),
        "atom": error.atom_path(),
        "offset": error.offset(),
        "errno": cause.and_then(std::io::Error::raw_os_error),
        "is_missing": cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound),
    })
}

fn exception(py: Python, text: String, details: Value) -> PyErr {
    let made =
        py.import("qtedit._errors").and_then(|errors| errors.call_method1("from_library", (text, details.to_string())));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
