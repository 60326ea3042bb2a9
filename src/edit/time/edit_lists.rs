//! Writing edit lists, and keeping durations in step with them.

use std::ops::Range;

use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::atom::fields::Fixed32;
use crate::edit::body_mut;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::timeline::{Edit, placed};
use crate::values::time::Time;

impl Movie {
    /// Gives the tracks at these positions new edit lists, in timescales fine enough to hold them.
    pub(crate) fn write_edits(&mut self, lists: &[(usize, Vec<Edit>)]) -> Result<()> {
        self.refine_timescale(lists.iter().flat_map(|(_, edits)| edits).map(|edit| edit.duration))?;
        let timescale = self.timescale();
        for (position, edits) in lists {
            self.refine_media_timescale(*position, edits)?;
            // An edit list cannot be empty or end in a gap.
            let nothing = [Edit::media(Time::ZERO..Time::ZERO)];
            write_list(self.trak_mut(*position)?, if edits.is_empty() { &nothing } else { edits }, timescale)?;
        }
        self.update_duration()
    }

    /// Makes the movie as long as its longest track.
    pub(crate) fn update_duration(&mut self) -> Result<()> {
        let longest = self.tracks().filter_map(|track| track.header().ok()?.duration).max().unwrap_or(0);
        body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?.clock.duration = Some(longest);
        Ok(())
    }
}

fn write_list(trak: &mut Atom, edits: &[Edit], timescale: u32) -> Result<()> {
    let media_timescale = body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.time_scale.max(1);
    // Ends are rounded rather than lengths, so that errors do not add up.
    let entry = |(stretch, edit): (Range<Time>, &Edit)| {
        let duration = stretch.end.to_units(timescale).abs_diff(stretch.start.to_units(timescale));
        let media_time = edit.media_start.map_or(-1, |start| start.to_units(media_timescale));
        Ok(EditEntry { duration, media_time, rate: Fixed32::try_from(edit.rate)? })
    };
    let edits = placed(edits).map(entry).collect::<Result<Vec<_>>>()?;
    let duration = edits.iter().fold(0u64, |total, edit| total.saturating_add(edit.duration));
    body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration);
    if trak.child(b"edts").is_none() {
        trak.insert_after(&[b"prfl", b"tkhd", b"tapt", b"clip", b"matt"], Atom::container(b"edts", []));
    }
    let edts = trak.ensure_child(b"edts");
    let full = edts.first::<EditList>().map(|old| old.full).unwrap_or_default();
    edts.tail_mut().clear();
    edts.put(b"elst", EditList { full, edits });
    Ok(())
}
