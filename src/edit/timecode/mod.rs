//! Setting, shifting and removing timecode.

mod follow;
mod rate;
mod track;

use crate::atom::bodies::TimecodeSampleEntry;
use crate::atom::{Atom, Body};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::timecode::label::{Counting, Label};
use crate::movie::timecode::{Mark, reel_of};
use crate::movie::timeline::total_duration;
use crate::movie::track::{Track, sample_entries_mut};
use crate::values::language::Language;
use rate::Rate;

impl Movie {
    /// Gives the first picture this label, such as `01:00:00:00` or, for drop frame, `01:00:00;00`. A movie with no
    /// timecode gets a track for it. Later jumps in the timecode keep their size.
    ///
    /// `frame_rate` defaults to that of the timecode that is there, or else of the pictures. A label that does not
    /// exist at that rate is an [`InvalidValue`](crate::ErrorKind::InvalidValue).
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mp4")?;
    /// movie.set_timecode("01:00:00:00", None)?;
    /// movie.shift_timecode("-1")?;
    /// assert_eq!(movie.start_timecode().as_deref(), Some("00:59:59:24"));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn set_timecode(&mut self, label: &str, frame_rate: Option<f64>) -> Result<()> {
        let label: Label = label.parse()?;
        let rate = frame_rate.map(Rate::given).transpose()?;
        self.edit(|movie| {
            let before = movie.clone();
            if movie.timecode_tracks().next().is_none() {
                let rate = rate.map_or_else(|| Rate::of_pictures(movie), Ok)?;
                let mut sample_entry = rate.sample_entry();
                sample_entry.set_drops(label.drops);
                let frame = counting_of(&sample_entry)?.frame(label)?;
                movie.add_timecode_track(sample_entry, frame)?;
            }
            for track in before.timecode_tracks() {
                movie.change_timecode_sample_entries(track.position(), |sample_entry| {
                    if let Some(sample_entry) = sample_entry.get_mut::<TimecodeSampleEntry>() {
                        sample_entry.set_drops(label.drops);
                        match rate {
                            Some(rate) => rate.apply_to(sample_entry),
                            None => rate::mend_frames_per_second(sample_entry),
                        }
                    }
                })?;
                movie.move_timecode(&track, |counting, _| counting.frame(label))?;
            }
            movie.warn_of_other_timecodes(&before);
            Ok(())
        })
    }

    /// Moves the timecode round the clock, by a number of frames (`-12`) or by a label (`+01:00:00:00`).
    pub fn shift_timecode(&mut self, by: &str) -> Result<()> {
        let by = by.trim();
        let is_earlier = by.starts_with('-');
        let amount = by.strip_prefix(['+', '-']).unwrap_or(by);
        let moved = |counting: Counting, frame: u64| match by.parse::<i32>() {
            Ok(frames) => Ok(counting.round_the_clock(frame, frames.into())),
            Err(_) => counting.frame_moved_by(frame, amount.parse()?, is_earlier),
        };
        self.edit(|movie| {
            let before = movie.clone();
            before.require_timecode()?;
            before.timecode_tracks().try_for_each(|track| movie.move_timecode(&track, moved))?;
            movie.warn_of_other_timecodes(&before);
            Ok(())
        })
    }

    /// Names the reel, tape or card that the timecode belongs to. An empty name removes it.
    pub fn set_reel_name(&mut self, name: &str) -> Result<()> {
        let len = match u8::try_from(name.len()) {
            Ok(len) if !name.contains('\0') => len,
            _ => return Err(Error::invalid("a reel's name has at most 255 bytes, and no NUL")),
        };
        // Editing programs expect Macintosh English, which has ASCII.
        let language = if name.is_ascii() { 0 } else { Language::UNDETERMINED.packed() };
        let atom = Atom::new(b"name", Body::raw([&[0, len], &language.to_be_bytes(), name.as_bytes()].concat()));
        let rename = |sample_entry: &mut Atom| {
            if reel_of(sample_entry).unwrap_or_default() == name {
                return;
            }
            sample_entry.remove(b"name");
            if !name.is_empty()
                && let Some(fields) = sample_entry.get_mut::<TimecodeSampleEntry>()
            {
                fields.reserved2.get_or_insert(0);
                // ffmpeg looks for it only in first place.
                sample_entry.children_mut().insert(0, atom.clone());
            }
        };
        self.edit(|movie| {
            let before = movie.clone();
            before.require_timecode()?;
            before.timecode_tracks().try_for_each(|track| {
                track.counting(1)?;
                movie.change_timecode_sample_entries(track.position(), rename)
            })
        })
    }

    /// Removes the timecode tracks.
    pub fn remove_timecode(&mut self) -> Result<()> {
        self.edit(|movie| {
            let before = movie.clone();
            before.timecode_tracks().try_for_each(|track| track.require_no_fragments())?;
            movie.remove_tracks(&before.timecode_tracks().map(|track| track.id()).collect::<Vec<_>>())?;
            movie.warn_of_other_timecodes(&before);
            movie.refresh_profile()
        })
    }

    fn require_timecode(&self) -> Result<()> {
        self.timecode_tracks().next().map(drop).ok_or_else(|| {
            Error::not_found("it has no timecode; set one first").because(crate::error::Cause::DoesNotApply)
        })
    }

    fn change_timecode_sample_entries(&mut self, position: usize, change: impl Fn(&mut Atom)) -> Result<()> {
        sample_entries_mut(self.trak_mut(position)?).iter_mut().for_each(change);
        Ok(())
    }

    /// `first` is given the count of the first picture, and gives its new one.
    fn move_timecode(&mut self, old: &Track, first: impl Fn(Counting, u64) -> Result<u64>) -> Result<()> {
        let marks = old.timecode_marks()?;
        let end = total_duration(&old.edits()?);
        let start = marks.first().ok_or_else(|| old.error(Error::unsupported("its timecode track shows nothing")))?;
        let (_, counting) = self.track_at(old.position())?.counting(start.sample_entry)?;
        let by = first(counting, start.frame)? as i64 - start.frame as i64;
        if by == 0 && old.first_sample_states(start)? {
            return Ok(());
        }
        let moved = |mark: &Mark| Mark { frame: counting.round_the_clock(mark.frame, by), ..*mark };
        old.require_no_fragments()?;
        self.write_timecode(old.position(), &marks.iter().map(moved).collect::<Vec<_>>(), end)
    }

    fn warn_of_other_timecodes(&mut self, before: &Movie) {
        let mut holders = self.tags_with_timecodes();
        holders.extend(self.tracks().filter(Track::has_sonys_timecode).map(|track| format!("track {}", track.id())));
        self.warn_of_timecodes_in(holders, before);
    }

    /// The names of the first few.
    fn tags_with_timecodes(&self) -> Vec<String> {
        let is_copy = |name: &str| name.to_lowercase().contains("timecode") || name.ends_with("©TIM");
        let mut holders: Vec<String> = self.all_tags().into_iter().map(|tag| tag.name).collect();
        holders.retain(|name| is_copy(name));
        holders.truncate(3);
        holders
    }

    fn warn_of_timecodes_in(&mut self, holders: Vec<String>, before: &Movie) {
        if !holders.is_empty() && self.start_timecode() != before.start_timecode() {
            let message = format!("a timecode of its own stays as it was in {}", holders.join(", "));
            self.notify(NoticeKind::Compatibility, message);
        }
    }
}

fn counting_of(sample_entry: &TimecodeSampleEntry) -> Result<Counting> {
    Counting::of(sample_entry).ok_or_else(|| Error::invalid("timecode counts at least one frame a second"))
}

impl TimecodeSampleEntry {
    fn set_drops(&mut self, drops: bool) {
        self.flags = self.flags & !Self::DROPS_FRAMES | if drops { Self::DROPS_FRAMES } else { 0 };
    }
}
