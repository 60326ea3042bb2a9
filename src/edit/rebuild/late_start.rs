//! A recording whose first fragment does not start at zero, as one that was cut from a stream.

use crate::edit::proof::prove_edit_list;
use crate::error::{Cause, Notice, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::timeline::{cut, leading_gap, total_duration};
use crate::values::time::Time;

const WORTH_A_WORD_SECONDS: i64 = 1;
/// No movie waits this long to begin. Such a start is a time of day, or a date.
const WALL_CLOCK_SECONDS: i64 = 24 * 3600;

impl Movie {
    /// Says that the movie starts with a gap, or takes the gap out if it cannot be meant.
    pub(super) fn settle_late_start(&mut self) -> Result<()> {
        let source = self.clone();
        let mut lists = Vec::new();
        for track in source.tracks().filter(|track| track.totals().0 > 0) {
            lists.push((track.position(), track.edits()?));
        }
        let gaps = || lists.iter().map(|(_, edits)| leading_gap(edits));
        let shared = gaps().min().unwrap_or(Time::ZERO);
        let longest = gaps().max().unwrap_or(Time::ZERO);
        let wall_clock = Time::new(WALL_CLOCK_SECONDS, 1);
        if shared < wall_clock {
            if longest >= wall_clock {
                let message =
                    format!("one track's fragments start {longest} after another's, and the movie is that much longer");
                self.notify(NoticeKind::Compatibility, message);
            } else if shared >= Time::new(WORTH_A_WORD_SECONDS, 1) {
                let message = format!(
                    "the first fragment starts at {shared}, so the movie begins with that long a gap; a trim removes it"
                );
                self.notify(NoticeKind::Compatibility, message);
            }
            return Ok(());
        }
        let end = lists.iter().map(|(_, edits)| total_duration(edits)).max().unwrap_or(shared);
        let kept = [shared..end];
        let moved: Vec<_> = lists.iter().map(|(position, edits)| (*position, cut(edits, &kept))).collect();
        self.write_edits(&moved)?;
        for (position, _) in &lists {
            prove_edit_list(&source.track_at(*position)?, &kept, &self.track_at(*position)?)?;
        }
        let message = format!(
            "the fragments' clock starts at {shared}, which looks like wall-clock time; the movie now starts at zero"
        );
        self.add_notice(Notice::compatibility(message).because(Cause::WallClockStart));
        Ok(())
    }
}
