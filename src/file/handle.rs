//! An open file that many values read from, and that a save can exchange or close under all of them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::calls;

pub(crate) struct Handle {
    state: Mutex<State>,
    /// Known if it is a source of media.
    pub path: Option<PathBuf>,
}

struct State {
    file: Option<Arc<File>>,
    /// Whether every read is noted.
    is_recording: bool,
    /// The checksum of the bytes that were noted, by their offset and length. Some clocks tick only every second or
    /// two, and so miss a change.
    readings: BTreeMap<(u64, usize), u32>,
}

impl Handle {
    pub fn new(file: impl Into<Arc<File>>) -> Arc<Self> {
        Self::with_path(file.into(), None)
    }

    pub fn at(path: &Path, file: File) -> Arc<Self> {
        Self::with_path(file.into(), Some(path.to_owned()))
    }

    fn with_path(file: Arc<File>, path: Option<PathBuf>) -> Arc<Self> {
        let state = Mutex::new(State { file: Some(file), is_recording: false, readings: BTreeMap::new() });
        Arc::new(Self { state, path })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn file(&self) -> io::Result<Arc<File>> {
        self.state().file.clone().ok_or_else(|| io::Error::other("the file was replaced by a save; open it again"))
    }

    pub fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        calls::read_at(&*self.file()?, at, buffer)?;
        if self.state().is_recording {
            self.note(at, buffer);
        }
        Ok(())
    }

    /// Of two readings of the same bytes, the first counts.
    pub fn note(&self, at: u64, bytes: &[u8]) {
        self.state().readings.entry((at, bytes.len())).or_insert_with(|| crc32fast::hash(bytes));
    }

    /// Runs `read`, and notes all that it reads through this handle.
    pub(super) fn record<T>(&self, read: impl FnOnce() -> T) -> T {
        self.state().is_recording = true;
        let result = read();
        self.state().is_recording = false;
        result
    }

    /// Whether `file` still holds what was noted.
    pub(super) fn is_still_in(&self, file: &File) -> io::Result<bool> {
        let mut buffer = Vec::new();
        for (&(at, len), &checksum) in &self.state().readings {
            buffer.resize(len, 0);
            match calls::read_at(file, at, &mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(false),
                read => read?,
            }
            if crc32fast::hash(&buffer) != checksum {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn exchange(&self, file: Arc<File>) {
        self.state().file = Some(file);
    }

    pub(super) fn close(&self) {
        self.state().file = None;
    }
}
