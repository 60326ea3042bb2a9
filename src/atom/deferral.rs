//! Sample tables that were left in their file.

use crate::error::Carried;
use std::io::{self};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// What has become of a movie's tables that were put off.
#[derive(Default)]
pub(crate) struct Deferral {
    pub failure: OnceLock<io::Error>,
    pub was_used: AtomicBool,
}

impl Deferral {
    /// Fails if a table could not be read, and was taken to be empty. Otherwise says whether any was read.
    pub fn outcome(&self) -> io::Result<bool> {
        match self.failure.get() {
            Some(error) => Err(Carried::copy_of(error)),
            None => Ok(self.was_used.load(Ordering::Relaxed)),
        }
    }
}
