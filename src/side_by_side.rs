//! Sharing work among processors.

use std::io;
use std::sync::mpsc;
use std::thread::{self, Scope, ScopedJoinHandle};

use crate::error::Result;

pub(crate) fn processors() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Starts a thread, and waits until it runs. Linux may queue a new thread behind its parent for milliseconds, while it
/// looks for an idle processor for one that wakes.
pub(crate) fn start<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, T>> {
    let (not_yet_running, running) = mpsc::sync_channel::<()>(0);
    let thread = thread::Builder::new().spawn_scoped(scope, move || {
        drop(not_yet_running);
        work()
    })?;
    _ = running.recv();
    Ok(thread)
}

/// Does the work for each item, on at most this many threads, and gives the results in order.
pub(crate) fn map<I: Sync, T: Send>(
    items: &[I],
    threads: usize,
    work: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let all_of = |share: &[I]| share.iter().map(&work).collect::<Result<Vec<T>>>();
    let mut shares = items.chunks(items.len().div_ceil(threads.max(1)).max(1));
    let own = shares.next().unwrap_or_default();
    if shares.len() == 0 {
        return all_of(own);
    }
    thread::scope(|scope| {
        let others: Vec<_> = shares.map(|share| (share, start(scope, move || all_of(share)))).collect();
        let mut results = all_of(own)?;
        for (share, thread) in others {
            let outcome = match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                // No thread could be started.
                Err(_) => all_of(share),
            };
            results.extend(outcome?);
        }
        Ok(results)
    })
}
