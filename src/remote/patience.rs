//! Waiting between tries.

use crate::error::Result;
use crate::file::Stop;
use std::time::{Duration, Instant};

/// How often a wait looks at the caller's wish to stop.
pub(super) const GLANCE: Duration = Duration::from_millis(50);

pub(super) const FIRST_PAUSE: Duration = Duration::from_millis(200);

pub(super) const LONGEST_PAUSE: Duration = Duration::from_secs(20);

pub(super) const LONGEST_PAUSE_ASKED_FOR: Duration = Duration::from_secs(60);

/// For requests that have to be seen through.
pub(super) const NEVER: Stop = &|| Ok(());

/// Longer after each try, and by chance, so that many clients do not come back at once.
pub(super) fn pause(tries: u32, asked_for: Duration, stop: Stop) -> Result<()> {
    let longest = FIRST_PAUSE.saturating_mul(1 << tries.saturating_sub(1).min(16)).min(LONGEST_PAUSE);
    let until = Instant::now() + asked_for.min(LONGEST_PAUSE_ASKED_FOR) + longest.mul_f64(0.5 + fastrand::f64() / 2.0);
    while let Some(left) = until.checked_duration_since(Instant::now()) {
        stop()?;
        std::thread::sleep(left.min(GLANCE));
    }
    Ok(())
}
