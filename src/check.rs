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
        check::check(&mut report);
        rtp::check(&mut report, self);
        containers::check(&mut report, self);
        report.finish()
    }
}
