//! All the checks, from every layer.

use crate::movie::Movie;
use crate::movie::check::{self, Problem, Report};
use crate::{containers, rtp};

impl Movie {
    /// Everything that is wrong with the file: malformed atoms, tables that disagree, missing media, bad edits, wrong
    /// durations, dangling references, a stale profile, broken hints. Pictures and sound are not decoded.
    ///
    /// ```
    /// let problems = qtedit::Movie::open("fixtures/clip.mp4")?.check();
    /// assert!(problems.iter().all(|problem| problem.severity < qtedit::Severity::Error));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn check(&self) -> Vec<Problem> {
        let mut report = Report::new(self);
        let read = self.verify_reads(|movie| {
            check::check(&mut report);
            rtp::check(&mut report, movie);
            containers::check(&mut report, movie);
        });
        if let Err(failure) = read {
            report.error(&self.root, format!("it could not all be read: {}", failure.message()));
        }
        report.finish()
    }
}
