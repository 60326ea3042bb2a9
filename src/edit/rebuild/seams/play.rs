//! Edits that show something all the time.

use crate::error::{Error, Result};
use crate::movie::presentation::Presentation;
use crate::movie::timeline::{Edit, placed};
use crate::values::time::Time;

/// Such an edit, and when it starts.
#[derive(Clone, Copy, Debug)]
pub(in crate::edit) struct Play {
    pub start: Time,
    pub edit: Edit,
}

impl Play {
    pub fn end(&self) -> Time {
        self.start + self.edit.duration
    }

    /// The tick of the media that it would reach at a viewer's time.
    pub fn tick_at(&self, time: Time, timescale: u32) -> i64 {
        self.edit.media_time(time - self.start).map_or(0, |reached| reached.to_units(timescale))
    }
}

/// A track's edits, without what they play outside its media.
pub(in crate::edit) fn plays_of(presentation: &Presentation) -> Result<Vec<Play>> {
    let timescale = presentation.timescale();
    let media_start = Time::new(presentation.media.start, timescale);
    let media_end = Time::new(presentation.media.end, timescale);
    let mut plays = Vec::new();
    for (stretch, edit) in placed(&presentation.edits) {
        let Some(from) = edit.media_start else { continue };
        if edit.rate < 0.0 {
            let message = "an edit plays backwards, so it is not known which samples it needs";
            return Err(presentation.track.error(Error::unsupported(message)));
        }
        let (lead, until) = (edit.elapsed_at(media_start), edit.elapsed_at(media_end));
        if lead < until {
            let edit = Edit { duration: until - lead, media_start: Some(from.max(media_start)), ..*edit };
            plays.push(Play { start: stretch.start + lead, edit });
        }
    }
    Ok(plays)
}
