//! What stands in for `remote` when that feature is off.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use crate::atom::ReadAt;
use crate::error::{Error, Result};
use crate::file::Stored;
use crate::save::{Outcome, Plan, SaveOptions};

pub(crate) enum Intent {
    Preview,
    Write,
}

fn absent<T>() -> Result<T> {
    Err(Error::unsupported("this is a URL, and qtedit was built without its cargo feature `remote`"))
}

pub(crate) fn open(_: &Path, _: &SaveOptions) -> Result<(Arc<dyn ReadAt>, u64)> {
    absent()
}

pub(crate) fn read_start(_: &Path, _: u64) -> Result<Vec<u8>> {
    absent()
}

pub(crate) fn list(_: &Path) -> Result<Vec<Stored>> {
    absent()
}

pub(crate) fn save(_: &Plan, _: &Path, _: Intent) -> Result<Outcome> {
    absent()
}

pub(crate) fn create<T>(_: &Path, _: &SaveOptions, _: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    absent()
}
