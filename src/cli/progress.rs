//! A bar for a long way through a file's bytes.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use qtedit::Progress;

/// Work that takes less than this needs no bar.
const A_MOMENT: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Bar(Arc<OnceLock<ProgressBar>>);

impl Bar {
    /// The callback that moves it.
    pub fn follower(&self) -> impl Fn(Progress) + Send + Sync + use<> {
        let (bar, start) = (self.0.clone(), Instant::now());
        move |progress| {
            if start.elapsed() >= A_MOMENT {
                let style =
                    || ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
                let create =
                    || ProgressBar::new(progress.total).with_style(style().unwrap_or(ProgressStyle::default_bar()));
                bar.get_or_init(create).set_position(progress.done);
            }
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = self.0.get() {
            bar.finish_and_clear();
        }
    }
}
