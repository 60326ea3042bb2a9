//! Ctrl-C and its kin. During a save they ask it to stop cleanly; at any other time they end the process at once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::{consts, flag};

struct Signals {
    /// The number of the signal that came, or zero.
    received: Arc<AtomicUsize>,
    is_idle: Arc<AtomicBool>,
    saves: Mutex<usize>,
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let signals = Signals { received: Arc::default(), is_idle: Arc::new(true.into()), saves: Mutex::new(0) };
    // Without a handler a signal still ends the process, and a save is safe against that too.
    for signal in ending_signals() {
        let _ = flag::register_conditional_default(signal, signals.is_idle.clone());
        let _ = flag::register_usize(signal, signals.received.clone(), signal as usize);
    }
    // With a handler, passing the file size limit is an ordinary write error.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
    signals
});

/// The signals that would end the process. One that is ignored, as under `nohup`, stays so.
#[cfg(target_os = "linux")]
fn ending_signals() -> Vec<i32> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = mask.unwrap_or(1 << (consts::SIGHUP - 1));
    let all = [consts::SIGINT, consts::SIGTERM, consts::SIGHUP];
    all.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect()
}

/// Here it cannot be told whether a hang-up is ignored, so that is left alone.
#[cfg(not(target_os = "linux"))]
fn ending_signals() -> Vec<i32> {
    vec![consts::SIGINT, consts::SIGTERM]
}

static WAS_ARMED: AtomicBool = AtomicBool::new(false);

pub fn is_requested() -> bool {
    WAS_ARMED.load(Ordering::Relaxed) && SIGNALS.received.load(Ordering::SeqCst) != 0
}

/// Held during a save. While there is one, a signal is only noted.
pub struct Shield(());

impl Shield {
    pub fn raise() -> Self {
        count_saves(1);
        WAS_ARMED.store(true, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Shield {
    fn drop(&mut self) {
        count_saves(-1);
    }
}

fn count_saves(change: isize) {
    let mut saves = SIGNALS.saves.lock().unwrap_or_else(PoisonError::into_inner);
    *saves = saves.saturating_add_signed(change);
    SIGNALS.is_idle.store(*saves == 0, Ordering::SeqCst);
}

/// Dies of the signal that was noted, so that a calling shell stops too.
pub fn finish() {
    if is_requested() {
        let _ = signal_hook::low_level::emulate_default_handler(SIGNALS.received.load(Ordering::SeqCst) as i32);
    }
}
