//! Restating negative durations as they are read.

use crate::atom::bodies::{DurationRun, TimeToSample};
use crate::edit::body_mut;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;

impl Movie {
    /// Those in fragments stay, as a rebuild writes its tables from what is read.
    pub(super) fn mend_durations(&mut self) -> Result<()> {
        let before = self.clone();
        for (position, track) in before.tracks().enumerate() {
            let Some(holder) = track.negative_duration() else { continue };
            if holder.is(b"stts") {
                let runs = track.listed_durations().map(|(count, duration)| DurationRun { count, duration }).collect();
                body_mut::<TimeToSample>(self.trak_mut(position)?, &[b"mdia", b"minf", b"stbl", b"stts"])?.runs = runs;
            }
            let message = format!(
                "a sample of track {} had a negative duration; it now lasts one tick, and those after it make up for that",
                track.id()
            );
            self.notify(NoticeKind::Compatibility, message);
        }
        Ok(())
    }
}
