//! Changing what fragments say of their samples. They are then fit only to be read by a rebuild, which drops them.

use crate::atom::Atom;
use crate::atom::bodies::{FragmentHeader, TrackRun};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::fragments::{place, sample_flags_of};
use crate::movie::run::Run;
use crate::movie::runs::listed_samples;
use crate::movie::track::Track;

const BASE_DATA_OFFSET_PRESENT: u32 = 0x01;
const DATA_OFFSET_PRESENT: u32 = 0x01;
const FIRST_SAMPLE_FLAGS_PRESENT: u32 = 0x04;
const ALL_COLUMNS: u32 = TrackRun::DURATION | TrackRun::SIZE | TrackRun::FLAGS | TrackRun::DISPLAY_OFFSET;

impl Movie {
    /// States where each `trun`'s data is, so that it stays there when one before it loses samples.
    pub(super) fn pin_fragments(&mut self) -> Result<()> {
        let old = self.root.clone();
        let mvex = old.find(&[b"moov", b"mvex"]);
        for (moof, old_moof) in self.root.all_mut(b"moof").zip(old.all(b"moof")) {
            let trafs = moof.all_mut(b"traf").filter(|traf| traf.first::<FragmentHeader>().is_some());
            for (traf, placed) in trafs.zip(place(old_moof, mvex)) {
                if let Some(header) = traf.first_mut::<FragmentHeader>() {
                    header.full.flags |= BASE_DATA_OFFSET_PRESENT;
                    header.base_offset = Some(placed.base);
                }
                for (trun, (_, start)) in truns_of(traf).zip(placed.runs) {
                    let offset = i32::try_from(start.wrapping_sub(placed.base) as i64);
                    trun.full.flags |= DATA_OFFSET_PRESENT;
                    trun.data_offset = Some(offset.map_err(|_| Error::limit("a fragment has more than 2 GiB"))?);
                }
            }
        }
        Ok(())
    }

    /// Takes a track's samples from this number on out of its fragments, which must be pinned.
    pub(super) fn end_fragments_before(&mut self, track: &Track, end_number: u64) -> Result<()> {
        let mut left = end_number.saturating_sub(u64::from(listed_samples(track.sample_table()?)) + 1);
        for trun in self.truns_mut(track.id()) {
            let columns = (trun.full.flags & ALL_COLUMNS).count_ones();
            trun.sample_count = left.min(trun.sample_count.into()) as u32;
            trun.values.truncate(trun.sample_count as usize * columns as usize);
            left -= u64::from(trun.sample_count);
        }
        Ok(())
    }

    /// Lists `samples`, which are all those in the track's fragments, one by one.
    pub(super) fn restate_fragments(&mut self, track: &Track, mut samples: impl Iterator<Item = Run>) {
        let row = |sample: Run| {
            [sample.duration, sample.size, sample_flags_of(&sample), sample.composition_offset.cast_unsigned()]
        };
        for trun in self.truns_mut(track.id()) {
            trun.values = samples.by_ref().take(trun.sample_count as usize).flat_map(row).collect();
            trun.full.flags = trun.full.flags & !FIRST_SAMPLE_FLAGS_PRESENT | ALL_COLUMNS;
            trun.first_sample_flags = None;
        }
    }

    fn truns_mut(&mut self, track_id: u32) -> impl Iterator<Item = &mut TrackRun> {
        let is_its =
            move |traf: &&mut Atom| traf.first::<FragmentHeader>().is_some_and(|tfhd| tfhd.track_id == track_id);
        self.root.all_mut(b"moof").flat_map(|moof| moof.all_mut(b"traf")).filter(is_its).flat_map(truns_of)
    }
}

fn truns_of(traf: &mut Atom) -> impl Iterator<Item = &mut TrackRun> {
    traf.all_mut(b"trun").filter_map(Atom::get_mut)
}
