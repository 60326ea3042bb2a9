//! Changing between the two tags of H.264, H.265 and Dolby Vision.
//!
//! One of each pair promises that the sample entry has all the parameter sets. The other lets the samples bring more.

use crate::atom::bodies::Binary;
use crate::atom::{Atom, FourCc};
use crate::codec::hevc;
use crate::edit::track_mut::TrackMut;
use crate::error::{Cause, Error, Result};
use crate::movie::parameter_sets::{completed_records, tag_pair};
use crate::movie::track::{TrackKind, sample_entries_mut};

impl TrackMut<'_> {
    /// Changes `hev1` to `hvc1`, or `dvhe` to `dvh1`, as Apple's players need; `avc3` to `avc1`; or any of them back.
    ///
    /// Parameter sets that only the samples have are copied into the sample description. Fails if one is missing, or
    /// changes within the track. So the start of every key frame is read, and of every sample if sets are copied.
    pub fn set_codec_tag(&mut self, tag: &str) -> Result<()> {
        let track = self.track()?;
        let known = |code: &FourCc| tag_pair(&code.0);
        let unknown = || {
            Error::invalid(format!(
                "'{tag}' is not a tag to change to; write hvc1, dvh1 or avc1, or hev1, dvhe or avc3"
            ))
        };
        let code = self.movie.named(
            FourCc::parse(&tag.trim().to_lowercase()).filter(|code| known(code).is_some()).ok_or_else(unknown),
        )?;
        if let Some(other) = track.sample_entries().iter().map(Atom::kind).find(|own| known(own) != known(&code)) {
            let instead =
                known(&other).map(|[promising, _]| format!("; it can be {}", FourCc(*promising))).unwrap_or_default();
            return Err(track.error(
                Error::unsupported(format!("track {} is {other}, which cannot become {code}{instead}", track.id()))
                    .because(Cause::DoesNotApply),
            ));
        }
        if track.sample_entries().iter().all(|sample_entry| sample_entry.kind() == code) {
            return Ok(());
        }
        let promises = known(&code).is_some_and(|[promising, _]| *promising == code.0);
        let records = if promises {
            completed_records(&track)
                .map_err(|error| track.error(error.context(format_args!("it cannot be {code}"))))?
        } else {
            vec![None; track.sample_entries().len()]
        };
        let retag = |sample_entry: &mut Atom| {
            sample_entry.set_kind(&code.0);
            Ok(())
        };
        self.change_sample_entries(TrackKind::Video, retag, |movie, position| {
            for (sample_entry, record) in sample_entries_mut(movie.trak_mut(position)?).iter_mut().zip(records) {
                update_record(sample_entry, record, promises);
            }
            movie.refresh_profile()
        })
    }
}

pub(crate) fn update_record(sample_entry: &mut Atom, completed: Option<Vec<u8>>, is_complete: bool) {
    let kind = if sample_entry.child(b"avcC").is_some() { b"avcC" } else { b"hvcC" };
    let Some(record) = sample_entry.child_mut(kind).and_then(Atom::get_mut::<Binary>) else { return };
    if let Some(completed) = completed {
        record.data.0 = completed;
    }
    if kind == b"hvcC" {
        hevc::set_array_completeness(&mut record.data.0, is_complete);
    }
}
