//! Writing a timecode track's samples.

use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::atom::fields::{Counted, Text};
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::{NewTrack, base_media_header, set_references};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::timecode::Mark;
use crate::movie::timeline::{Edit, tidied};
use crate::movie::track::{SAMPLE_TABLE, Track};
use crate::values::time::Time;

impl Movie {
    /// One sample that lasts as long as the pictures, which all refer to it.
    pub(super) fn add_timecode_track(&mut self, sample_entry: TimecodeSampleEntry, frame: u64) -> Result<()> {
        let hosts: Vec<usize> = self.main_pictures().map(|track| track.position()).collect();
        let end = self.main_pictures().map(|track| track.duration()).max().unwrap_or(self.duration());
        let mark = Mark { start: Time::ZERO, frame, sample_entry: 1, phase: Time::ZERO };
        let Samples { tables, bytes: samples, .. } = samples_of(&[mark], end, sample_entry.time_scale)?;
        let (id, _) = self.add_new_track(NewTrack {
            handler: b"tmcd",
            handler_name: "TimeCodeHandler",
            timescale: sample_entry.time_scale,
            media_header: self.timecode_media_header(),
            sample_entry: Atom::new(b"tmcd", sample_entry),
            tables,
            samples,
        })?;
        for host in hosts {
            set_references(self.trak_mut(host)?, b"tmcd", vec![id]);
        }
        self.refresh_profile()
    }

    pub(in crate::edit) fn timecode_media_header(&self) -> Atom {
        if !self.is_quicktime() {
            return Atom::new(b"nmhd", NullMediaHeader::default());
        }
        let look = TimecodeMediaInfo {
            size: 12,
            background_color: Color { red: 0xFFFF, green: 0xFFFF, blue: 0xFFFF },
            font_name: Some(Counted { text: Text::from("Lucida Grande") }),
            ..TimecodeMediaInfo::default()
        };
        base_media_header(Atom::container(b"tmcd", [Atom::new(b"tcmi", look)]))
    }

    /// Gives a timecode track one sample for each mark, in new media. Most readers go by the first sample alone, and
    /// take no notice of edits.
    pub(in crate::edit) fn write_timecode(&mut self, position: usize, marks: &[Mark], end: Time) -> Result<()> {
        let before = self.clone();
        let old = before.track_at(position)?;
        let Samples { tables, bytes, edits } = samples_of(marks, end, old.timescale())?;
        let base = self.add_media(bytes).start;
        let trak = self.trak_mut(position)?;
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
        if let Some(stbl) = trak.find_mut(SAMPLE_TABLE) {
            stbl.remove_where(|table| !matches!(table.code(), b"stsd" | b"stts" | b"stsc" | b"stsz" | b"stco"));
            tables.install(stbl, base)?;
        }
        let track = self.track_at(position)?;
        if track.edits()? != edits || track.duration() != end {
            self.write_edits(&[(position, edits)])?;
        }
        self.drop_orphaned_media(&before, &[])?;
        require_marks(&self.track_at(position)?, marks)
    }
}

struct Samples {
    tables: Tables,
    bytes: Vec<u8>,
    edits: Vec<Edit>,
}

/// Each sample starts with a frame. Where its mark is inside that frame an edit skips up to it, so that the count still
/// changes when the picture does.
fn samples_of(marks: &[Mark], end: Time, timescale: u32) -> Result<Samples> {
    let first = marks.first().map_or(Time::ZERO, |mark| mark.start);
    let (mut tables, mut bytes, mut edits) = (Tables::default(), Vec::new(), vec![Edit::gap(first)]);
    // In ticks: how much the edits have skipped so far, and how much they have played.
    let mut skipped = 0i64;
    let mut played = 0i64;
    for (index, mark) in marks.iter().enumerate() {
        let frame = u32::try_from(mark.frame).map_err(|_| Error::unsupported("a timecode passes 32 bits"))?;
        let until = match marks.get(index + 1) {
            Some(next) => Time::new((next.start - first).to_units(timescale), timescale),
            None => end - first,
        };
        skipped = skipped.saturating_add(mark.phase.floor(timescale));
        let offset = Time::new(skipped, timescale);
        edits.push(Edit::media(Time::new(played, timescale) + offset..until + offset));
        played = until.floor(timescale).max(1);
        tables.append_sample(&mut bytes, &frame.to_be_bytes(), played.saturating_add(skipped), mark.sample_entry)?;
    }
    Ok(Samples { tables, bytes, edits: tidied(edits) })
}

fn require_marks(track: &Track, marks: &[Mark]) -> Result<()> {
    let (found, tick) = (track.timecode_marks()?, Time::new(1, track.timescale()));
    let is_same = |(found, meant): (&Mark, &Mark)| {
        (found.frame, found.sample_entry) == (meant.frame, meant.sample_entry)
            && found.start.max(meant.start) - found.start.min(meant.start) <= tick
    };
    if found.len() == marks.len() && found.iter().zip(marks).all(is_same) {
        return Ok(());
    }
    Err(track.error(Error::unsupported("the timecode does not read back as it was written, so nothing was changed")))
}
