//! Locks, and waiting.
//!
//! A wait is a series of tries with the file closed in between. So it can be cancelled, and it does not stand in the way
//! of an editor who has to replace the file.

use std::fs::{File, TryLockError};
use std::io;
use std::time::{Duration, Instant};

use super::VolumeKind;
use crate::error::Result;

/// Asked now and then; its error ends the work.
pub(crate) type Stop<'a> = &'a dyn Fn() -> Result<()>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lock {
    Shared,
    Exclusive,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LockAttempt {
    Held,
    Busy,
    /// The file system has no locks.
    Unavailable,
}

pub(super) fn try_lock(file: &File, lock: Lock, volume: VolumeKind) -> LockAttempt {
    let tried = if lock == Lock::Shared { file.try_lock_shared() } else { file.try_lock() };
    match tried {
        Ok(()) => LockAttempt::Held,
        Err(TryLockError::WouldBlock) => LockAttempt::Busy,
        Err(TryLockError::Error(error)) => match error.kind() {
            io::ErrorKind::Interrupted => LockAttempt::Busy,
            io::ErrorKind::PermissionDenied if volume == VolumeKind::Smb => LockAttempt::Busy,
            _ => LockAttempt::Unavailable,
        },
    }
}

/// Pauses between tries, which grow longer.
pub(super) struct Pauses {
    start: Instant,
    next: Duration,
}

impl Pauses {
    const LONGEST: Duration = Duration::from_millis(50);
    /// Time enough for a virus scanner or a thumbnailer to let go of a file.
    const PATIENCE: Duration = Duration::from_millis(if cfg!(test) { 20 } else { 3000 });

    pub fn new() -> Self {
        Self { start: Instant::now(), next: Duration::from_micros(500) }
    }

    pub fn pause(&mut self) {
        std::thread::sleep(self.next);
        self.next = Self::LONGEST.min(self.next * 2);
    }

    pub fn has_patience(&self) -> bool {
        self.start.elapsed() < Self::PATIENCE
    }
}
