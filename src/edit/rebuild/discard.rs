//! Leaving out of a rebuild what does not play.

use super::track::{Placement, TrackRebuild};
use crate::atom::bodies::{EntryList, SampleToChunk};
use crate::edit::body_mut;
use crate::edit::proof::prove_nothing_plays;
use crate::error::{Cause, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::timeline::{placed, played_count};
use crate::movie::track::{SAMPLE_ENTRIES, Track, TrackKind};
use crate::values::time::Time;

impl Movie {
    /// Narrows each rebuild to what plays. Takes out those that are then of no use, and gives their tracks' IDs.
    pub(super) fn discard(&mut self, rebuilds: &mut Vec<TrackRebuild>) -> Result<Vec<u32>> {
        self.notices.retain(|notice| !matches!(notice.kind, NoticeKind::HiddenMaterial | NoticeKind::StaleHints));
        let is_picture = |rebuild: &TrackRebuild| rebuild.source.track.kind() == TrackKind::Video;
        for rebuild in rebuilds.iter_mut().filter(|rebuild| is_picture(rebuild)) {
            rebuild.discard(false, &mut self.sources)?;
        }
        // Only players that follow several edits can play such pictures, and they can play the sound exactly too.
        let keeps_sound_exact = rebuilds.iter().any(|rebuild| is_picture(rebuild) && played_count(rebuild.edits()) > 1);
        for rebuild in rebuilds.iter_mut() {
            if !matches!(rebuild.source.track.kind(), TrackKind::Video | TrackKind::Hint) {
                rebuild.discard(keeps_sound_exact, &mut self.sources)?;
            }
            let edits = played_count(rebuild.edits());
            if rebuild.source.track.kind() == TrackKind::Audio && edits > 1 && !keeps_sound_exact {
                let message = format!(
                    "the sound of track {} cannot start anew at each cut, and takes {edits} edits; \
                     browsers play what lies hidden between them",
                    rebuild.place.id
                );
                self.notify(NoticeKind::Compatibility, message);
            }
        }
        let dropped = self.useless_tracks(rebuilds)?;
        rebuilds.retain(|rebuild| !dropped.contains(&rebuild.place.id));
        Ok(dropped)
    }

    /// Warns of each.
    fn useless_tracks(&mut self, rebuilds: &[TrackRebuild]) -> Result<Vec<u32>> {
        let cut: Vec<u32> =
            rebuilds.iter().filter(|rebuild| rebuild.is_cut()).map(|rebuild| rebuild.place.id).collect();
        let mut useless = Vec::new();
        for rebuild in rebuilds {
            let (track, Placement { id, .. }) = (&rebuild.source.track, rebuild.place);
            let notice = if rebuild.has_lost_all_samples() {
                prove_nothing_plays(&rebuild.source.presentation)?;
                Notice::new(NoticeKind::TrackLeftOut, format!("dropped track {id}, which plays nothing"))
            } else if track.kind() == TrackKind::Hint && track.referenced(b"hint").iter().any(|id| cut.contains(id)) {
                let message = format!("dropped hint track {id}, whose samples were cut");
                Notice::new(NoticeKind::StaleHints, message).advising(Remedy::RemakeHintTrack(id))
            } else {
                continue;
            };
            self.retract(&Cause::NothingKeptOfTrack(id));
            self.add_notice(notice);
            useless.push(id);
        }
        Ok(useless)
    }

    /// For the rebuilt movie.
    pub(super) fn finish_discard(&mut self) -> Result<()> {
        let rebuilt = self.clone();
        let mut warnings = Vec::new();
        for track in rebuilt.tracks() {
            if let Some(number) = only_entry_in_use(&track)? {
                self.keep_only_sample_entry(track.position(), number)?;
            }
            let starts: Vec<Time> = placed(&track.edits()?).map(|(stretch, _)| stretch.start).collect();
            warnings.extend(Self::player_warnings(&track, &starts)?);
        }
        self.replace_player_warnings(warnings);
        self.warn_of_hidden_pictures(Some(Remedy::Snap))
    }

    fn keep_only_sample_entry(&mut self, position: usize, number: u32) -> Result<()> {
        let trak = self.trak_mut(position)?;
        body_mut::<EntryList>(trak, SAMPLE_ENTRIES)?.entry_count = 1;
        if let Some(stsd) = trak.find_mut(SAMPLE_ENTRIES) {
            let kept = stsd.children_mut().swap_remove(number as usize - 1);
            *stsd.children_mut() = vec![kept];
        }
        for row in body_mut::<SampleToChunk>(trak, &[b"mdia", b"minf", b"stbl", b"stsc"])?.runs.iter_mut() {
            row.description = 1;
        }
        Ok(())
    }
}

/// The number of the sample entry that all pictures use, if the track has others that differ. Browsers know only the
/// first.
fn only_entry_in_use(track: &Track) -> Result<Option<u32>> {
    if track.kind() != TrackKind::Video || track.sample_entries().len() < 2 {
        return Ok(None);
    }
    let mut used = track.runs()?.map(|run| run.sample_entry);
    let Some(number) = used.next() else { return Ok(None) };
    let bytes = track.sample_entries().iter().map(|entry| entry.to_bytes(&track.movie.sources));
    let has_others = bytes.collect::<Result<Vec<_>>>()?.windows(2).any(|pair| pair[0] != pair[1]);
    let is_only = track.sample_entry(number).is_some() && used.all(|other| other == number);
    Ok(if has_others && is_only { Some(number) } else { None })
}
