//! An open file that many values read from, and that a save can exchange or close under all of them.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::platform;

pub(crate) struct Handle(Mutex<State>);

struct State {
    file: Option<Arc<File>>,
    /// What has been read since `record` began.
    readings: Option<Vec<Reading>>,
}

/// Bytes that were read, by their checksum.
pub(super) struct Reading {
    at: u64,
    len: usize,
    checksum: u32,
}

fn checksum(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}

/// Whether `file` still holds what was read.
pub(super) fn still_holds(file: &File, readings: &[Reading]) -> io::Result<bool> {
    let mut buffer = Vec::new();
    for reading in readings {
        buffer.resize(reading.len, 0);
        match platform::read_at(file, reading.at, &mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(false),
            read => read?,
        }
        if checksum(&buffer) != reading.checksum {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Handle {
    pub fn new(file: impl Into<Arc<File>>) -> Arc<Self> {
        Arc::new(Self(Mutex::new(State { file: Some(file.into()), readings: None })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn file(&self) -> io::Result<Arc<File>> {
        self.state().file.clone().ok_or_else(|| io::Error::other("the file was replaced by a save; open it again"))
    }

    pub fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        platform::read_at(&*self.file()?, at, buffer)?;
        if let Some(readings) = &mut self.state().readings {
            readings.push(Reading { at, len: buffer.len(), checksum: checksum(buffer) });
        }
        Ok(())
    }

    /// Runs `read`, and also gives all that it read through this handle.
    pub(super) fn record<T>(&self, read: impl FnOnce() -> T) -> (T, Vec<Reading>) {
        self.state().readings = Some(Vec::new());
        let result = read();
        (result, self.state().readings.take().unwrap_or_default())
    }

    pub(super) fn exchange(&self, file: Arc<File>) {
        self.state().file = Some(file);
    }

    pub(super) fn close(&self) {
        self.state().file = None;
    }
}
