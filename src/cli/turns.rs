//! Letting only so many threads do something at once.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::cli::inputs::Jobs;

pub struct Turns {
    jobs: Jobs,
    taken: Mutex<usize>,
    freed: Condvar,
}

/// Dropping it lets the next thread in.
pub struct Turn<'a>(&'a Turns);

impl Turns {
    pub fn new(jobs: Jobs) -> Self {
        Self { jobs, taken: Mutex::new(0), freed: Condvar::new() }
    }

    pub fn take(&self) -> Turn<'_> {
        let (most, taken) = (self.jobs.count(), self.taken.lock().unwrap_or_else(PoisonError::into_inner));
        *self.freed.wait_while(taken, |taken| *taken >= most).unwrap_or_else(PoisonError::into_inner) += 1;
        Turn(self)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        *self.0.taken.lock().unwrap_or_else(PoisonError::into_inner) -= 1;
        self.0.freed.notify_one();
    }
}
