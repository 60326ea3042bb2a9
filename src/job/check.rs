//! All the checks, from every layer.

use crate::error::Remedy;
use crate::movie::Movie;
use crate::movie::check::{self, Problem, Report};
use crate::movie::web::problem::WebProblem;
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

    /// Why it will not play, or not start at once, in a page of Chrome, Firefox or Safari; the worst comes first. An
    /// error that [`check`](Self::check) finds counts for all three.
    ///
    /// ```
    /// use qtedit::{Movie, Playback, Remedy};
    ///
    /// let problems = Movie::open("fixtures/clip.mp4")?.check_for_web();
    /// assert_eq!((problems[0].playback, problems[0].remedy()), (Playback::StartsLate, Some(&Remedy::PrepareForWeb)));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn check_for_web(&self) -> Vec<WebProblem> {
        let problems = self.web_problems(Some(Remedy::PrepareForWeb));
        if problems.iter().any(|problem| problem.remedy() == Some(&Remedy::PrepareForWeb))
            && let Err(refusal) = self.clone().prepare_for_web()
        {
            return self.web_problems(refusal.remedy().cloned());
        }
        problems
    }
}
