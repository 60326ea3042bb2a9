//! `qtedit._qtedit`: the library's calls, with plain values and JSON. The Python package gives them their shape.

mod call;
mod movie;
mod reader;
mod remedies;
mod saving;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use qtedit::{Edits, Stored};

use call::detached;
use saving::{Options, report};

/// Gives the report as JSON. `warn` is given each of the edits' notices before the save, and may stop it by raising.
#[pyfunction]
fn apply(py: Python, path: Option<PathBuf>, edits: &str, options: Options, warn: Py<PyAny>) -> PyResult<String> {
    let edits: Edits = detached(py, || edits.parse())?;
    let path =
        path.or_else(|| edits.file().map(PathBuf::from)).ok_or_else(|| call::invalid(py, "the edits name no file"))?;
    let shown = qtedit::without_secrets(&path).to_string_lossy().into_owned();
    let save = options.to_library(py)?.on_notice(move |notice| {
        call::back(|py| warn.call1(py, (serde_json::json!(notice.reword(remedies::as_call)).to_string(), &shown)));
    });
    detached(py, || {
        let applied = if options.dry_run { edits.preview(&path, &save) } else { edits.run(&path, &save) }?;
        Ok(report(Some(&path), applied, options.dry_run).to_string())
    })
}

/// Each movie's path, size and version.
#[pyfunction]
fn scan(py: Python, place: PathBuf) -> PyResult<Vec<(OsString, u64, String)>> {
    detached(py, || {
        let found = Stored::under(&place).into_iter().collect::<qtedit::Result<Vec<_>>>()?;
        let movies = found.into_iter().filter(|stored| stored.has_movie_ending() || stored.path == place);
        Ok(movies.map(|stored| (stored.path.into(), stored.size, stored.version)).collect())
    })
}

#[pyfunction]
fn is_url(path: PathBuf) -> bool {
    qtedit::is_url(path)
}

#[pyfunction]
fn without_secrets(path: PathBuf) -> OsString {
    qtedit::without_secrets(&path).into_owned().into()
}

#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    detached(py, || Ok(qtedit::run_command(arguments)))
}

#[pymodule]
mod _qtedit {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use super::{apply, is_url, movie::NativeMovie, run_command, saving::NativePlan, scan, without_secrets};
}
