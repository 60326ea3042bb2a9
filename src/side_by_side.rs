//! Sharing work among processors.

use crate::error::Result;

pub(crate) fn processors() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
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
    std::thread::scope(|scope| {
        let start = |share| (share, std::thread::Builder::new().spawn_scoped(scope, move || all_of(share)));
        let others: Vec<_> = shares.map(start).collect();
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
