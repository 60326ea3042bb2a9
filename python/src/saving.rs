//! A save's options and report, and a plan.

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qtedit::{Applied, Method, Plan, SaveOptions};
use serde_json::{Value, json};

use crate::call::{back, detached, invalid, is_interrupted};
use crate::remedies;

const MOST_PADDING: i64 = 256 << 20;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    pub dry_run: bool,
    force: bool,
    sync: bool,
    backup: bool,
    keep_mtime: bool,
    method: String,
    padding: Option<i64>,
    progress: Option<Py<PyAny>>,
    protected: Vec<PathBuf>,
}

impl Options {
    pub fn to_library(&self, py: Python) -> PyResult<SaveOptions> {
        let method = match self.method.as_str() {
            "auto" => Method::Auto,
            "replace" => Method::Replace,
            "shift" => Method::Shift,
            _ => return Err(invalid(py, "method should be 'auto', 'replace' or 'shift'")),
        };
        let mut options = self.protected.iter().fold(SaveOptions::new(), SaveOptions::protect);
        match self.padding {
            Some(bytes @ 0..=MOST_PADDING) => options = options.padding(bytes.unsigned_abs()),
            Some(_) => return Err(invalid(py, "padding should be from 0 bytes to 256 MiB")),
            None => {}
        }
        if let Some(callback) = self.progress.as_ref().map(|callback| callback.clone_ref(py)) {
            options =
                options.on_progress(move |progress| back(|py| callback.call1(py, (progress.done, progress.total))));
        }
        let options = options.method(method).overwrite(self.force).sync(self.sync).backup(self.backup);
        Ok(options.keep_mtime(self.keep_mtime).cancel_when(is_interrupted))
    }
}

/// What the command prints with `--json`.
pub fn report(file: Option<&Path>, applied: Applied, is_dry_run: bool) -> Value {
    let Applied { outcome, findings, .. } = applied;
    let shown = |path: Option<&Path>| path.map(|path| qtedit::without_secrets(path).to_string_lossy().into_owned());
    let mut report = merged([
        json!({ "file": shown(file), "ok": true }),
        json!(outcome),
        json!({ "dry_run": is_dry_run, "output": shown(outcome.output.as_deref()), "backup": shown(outcome.backup.as_deref()) }),
    ]);
    report["warnings"] = json!(remedies::notices(&outcome.notices));
    if let Some(findings) = findings {
        report["findings"] = json!(remedies::findings(findings));
    }
    report
}

/// The fields of several objects as one.
pub fn merged<const N: usize>(objects: [Value; N]) -> Value {
    objects
        .into_iter()
        .filter_map(|object| if let Value::Object(fields) = object { Some(fields) } else { None })
        .flatten()
        .collect()
}

#[pyclass(frozen, module = "qtedit._qtedit")]
pub struct NativePlan(pub Plan);

#[pymethods]
impl NativePlan {
    fn size(&self) -> u64 {
        self.0.len()
    }

    fn notices(&self) -> String {
        json!(remedies::notices(self.0.notices())).to_string()
    }

    fn read_at<'py>(&self, py: Python<'py>, position: u64, most: u64) -> PyResult<Bound<'py, PyBytes>> {
        let count = usize::try_from(self.0.len().saturating_sub(position).min(most))?;
        PyBytes::new_with(py, count, |buffer| {
            detached(py, || {
                let mut plan = self.0.clone();
                Ok(plan.seek(SeekFrom::Start(position)).and_then(|_| plan.read_exact(buffer))?)
            })
        })
    }
}
