//! Keeping the timecode that readers see in step with a trim.

use crate::atom::{Atom, Form};
use crate::error::{Error, ErrorKind, Notice, NoticeKind, Remedy, Result};
use crate::movie::timeline::total_duration;
use crate::movie::track::Track;
use crate::movie::{Movie, padding};
use crate::values::time::Time;

impl Movie {
    /// For a movie whose edit lists have just been cut from those of `source`. Most readers go by a timecode's first
    /// sample and ignore edits, so that sample is made to label the first picture on show.
    pub(in crate::edit) fn follow_timecode(&mut self, source: &Movie) -> Result<()> {
        let cut = self.clone();
        for track in cut.timecode_tracks() {
            let mut draft = self.clone();
            match draft.restart_timecode(&track) {
                Ok(()) => *self = draft,
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                Err(error) if starts_elsewhere(&track, source)? => {
                    let message = format!(
                        "most programs will still read the timecode of the old start in track {}, as {}",
                        track.id(),
                        error.message()
                    );
                    self.notify(NoticeKind::Compatibility, message);
                }
                Err(_) => {}
            }
        }
        for track in cut.tracks().filter(Track::has_sonys_timecode) {
            if starts_elsewhere(&track, source)? {
                let id = track.id();
                let message =
                    format!("most programs will still read the timecode of the old start, hidden in track {id}");
                self.add_notice(Notice::new(NoticeKind::HiddenMaterial, message).advising(Remedy::Discard));
            }
        }
        if cut.timecode_tracks().next().is_some() {
            self.warn_of_timecodes_in(self.tags_with_timecodes(), source);
        }
        Ok(())
    }

    fn restart_timecode(&mut self, track: &Track) -> Result<()> {
        if track.runs()?.any(|run| !self.sources.holds(&run.bytes())) {
            return Err(Error::unsupported("its samples are not in the file"));
        }
        let mut marks = track.timecode_marks()?;
        let Some(first) = marks.first() else { return Ok(()) };
        if track.first_sample_states(first)? {
            return Ok(());
        }
        let edits = track.edits()?;
        if edits.iter().any(|edit| edit.rate != 1.0) {
            return Err(Error::unsupported("it does not play at its normal speed"));
        }
        for mark in &mut marks {
            mark.frame = track.counting(mark.sample_entry)?.1.wrapped(mark.frame);
        }
        let new_addresses = self.sources.next_address();
        let lacks_room = self.lacks_room_before_media();
        self.write_timecode(track.position(), &marks, total_duration(&edits))?;
        // Beside the header the new samples would push all the media along, and the save could not be a patch.
        let is_new = |atom: &Atom| atom.is(b"mdat") && atom.body().stored().is_some_and(|at| at.start >= new_addresses);
        let atoms = self.root.children_mut();
        if lacks_room && let Some(place) = atoms.iter().position(is_new) {
            atoms[place..].rotate_left(1);
        }
        Ok(())
    }

    /// Whether media follows the header closely, and something could be added behind it.
    fn lacks_room_before_media(&self) -> bool {
        const ENOUGH: u64 = 256;
        let atoms = self.root.children();
        let after_header = atoms.iter().skip_while(|atom| !atom.is(b"moov")).skip(1);
        let room: u64 = after_header.take_while(|atom| padding::is_free(atom)).filter_map(Atom::original_size).sum();
        let ends_plainly =
            atoms.last().is_some_and(|last| last.is(b"mdat") && matches!(last.form(), Form::Compact | Form::Wide));
        self.is_fast_start() && room < ENOUGH && ends_plainly
    }
}

/// Whether it starts at another time in its media than it did in `source`.
fn starts_elsewhere(track: &Track, source: &Movie) -> Result<bool> {
    let start = |track: &Track| -> Result<Option<Time>> { Ok(track.edits()?.iter().find_map(|edit| edit.media_start)) };
    Ok(start(track)? != start(&source.track_at(track.position())?)?)
}
