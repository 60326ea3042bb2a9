//! Taking tracks out of a movie, and mending what referred to them.

use super::adding::set_references;
use crate::atom::bodies::{MovieHeader, TrackDefaults, TrackHeader};
use crate::atom::{Atom, Span, SpanExt};
use crate::edit::body_mut;
use crate::error::Result;
use crate::movie::track::{TrackKind, id_of};
use crate::movie::{Movie, offsets};

impl Movie {
    /// Removes the tracks' atoms, and any `mdat` that held only their samples. Says whether all their bytes are gone.
    pub(crate) fn remove_tracks(&mut self, ids: &[u32]) -> Result<bool> {
        if ids.is_empty() {
            return Ok(true);
        }
        let before = self.clone();
        let moov = self.moov_mut()?;
        moov.remove_where(|atom| atom.is(b"trak") && ids.contains(&id_of(atom)));
        if let Some(mvex) = moov.child_mut(b"mvex") {
            mvex.remove_where(|atom| atom.get::<TrackDefaults>().is_some_and(|trex| ids.contains(&trex.track_id)));
        }
        self.mend_references(ids)?;
        self.mend_groups(&before, ids)?;
        self.keep_chapters_attached(&before)?;
        if !self.tracks().any(|track| track.kind() == TrackKind::Hint)
            && let Some(moov) = self.root.child_mut(b"moov")
            && moov.child_mut(b"udta").is_some_and(|udta| udta.remove(b"hnti"))
        {
            moov.remove_empty(b"udta");
        }
        // An ID that we handed out is taken back, so that adding a track and removing it changes nothing.
        let highest = self.track_ids().into_iter().max().unwrap_or(0);
        let header = body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?;
        while header.next_track_id > highest.saturating_add(1) && ids.contains(&(header.next_track_id - 1)) {
            header.next_track_id -= 1;
        }
        if !self.is_fragmented() {
            self.update_duration()?;
        }
        self.drop_orphaned_media(&before, ids)
    }

    fn mend_references(&mut self, removed: &[u32]) -> Result<()> {
        let before = self.clone();
        for track in before.tracks() {
            for (kind, ids) in track.references().filter(|(_, ids)| ids.iter().any(|id| removed.contains(id))) {
                // Hint samples and input maps name a reference by its place in the list, which zero keeps.
                let is_indexed = matches!(&kind.0, b"hint" | b"ssrc");
                let mut mended = Vec::new();
                for &id in ids.iter() {
                    if !removed.contains(&id) {
                        mended.push(id);
                    } else if is_indexed {
                        mended.push(0);
                    }
                }
                set_references(self.trak_mut(track.position())?, &kind.0, mended);
            }
        }
        Ok(())
    }

    /// A group whose enabled track is gone would be silent.
    fn mend_groups(&mut self, before: &Movie, removed: &[u32]) -> Result<()> {
        let is_default = |header: &&TrackHeader| header.alternate_group != 0 && header.full.has(TrackHeader::ENABLED);
        let lost =
            before.tracks().filter(|track| removed.contains(&track.id())).filter_map(|track| track.header().ok());
        for group in lost.filter(is_default).map(|header| header.alternate_group) {
            let members =
                || self.tracks().filter(|track| track.header().is_ok_and(|header| header.alternate_group == group));
            let has_default = members().any(|track| track.header().is_ok_and(|header| is_default(&header)));
            let heir = if has_default { None } else { members().next().map(|track| track.position()) };
            if let Some(position) = heir {
                body_mut::<TrackHeader>(self.trak_mut(position)?, &[b"tkhd"])?.full.flags |= TrackHeader::ENABLED;
            }
        }
        Ok(())
    }

    /// A chapter track that nothing refers to would turn into subtitles.
    fn keep_chapters_attached(&mut self, before: &Movie) -> Result<()> {
        let (present, attached) = (self.track_ids(), self.chapter_track_ids());
        let mut orphans = before.chapter_track_ids();
        orphans.retain(|id| present.contains(id) && !attached.contains(id));
        orphans.dedup();
        let is_host = |kind| matches!(kind, TrackKind::Video | TrackKind::Audio);
        let host = self.tracks().find(|track| is_host(track.kind()) && !orphans.contains(&track.id()));
        if !orphans.is_empty()
            && let Some((position, ids)) = host.map(|host| (host.position(), host.referenced(b"chap")))
        {
            set_references(self.trak_mut(position)?, b"chap", [ids, orphans].concat());
        }
        Ok(())
    }

    /// Removes each `mdat` that only `before` had a use for. Says whether the `removed` tracks' bytes are all gone.
    pub(in crate::edit) fn drop_orphaned_media(&mut self, before: &Movie, removed: &[u32]) -> Result<bool> {
        let atoms = self.root.children();
        let payload = |(index, atom): (usize, &Atom)| {
            let follows_fragment = index.checked_sub(1).is_some_and(|before| atoms[before].is(b"moof"));
            if atom.is(b"mdat") && !follows_fragment { atom.body().stored() } else { None }
        };
        let payloads: Vec<Span> = atoms.iter().enumerate().filter_map(payload).collect();
        let was_used = offsets::reached(&before.root, &payloads)?;
        let is_used = offsets::reached(&self.root, &payloads)?;
        let orphaned =
            (0..payloads.len()).filter(|&index| was_used[index] && !is_used[index]).map(|index| &payloads[index]);
        // An offset hidden in a malformed table may still need it.
        let mut orphaned: Vec<&Span> = orphaned.collect();
        if !orphaned.is_empty() && offsets::require_all_visible(&self.root).is_err() {
            orphaned.clear();
        }
        self.root.remove_where(|atom| atom.body().stored().is_some_and(|span| orphaned.contains(&&span)));
        let is_gone = |bytes: Span| bytes.is_empty() || orphaned.iter().any(|payload| payload.covers(&bytes));
        let mut tracks = before.tracks().filter(|track| removed.contains(&track.id()));
        Ok(tracks.all(|track| track.runs().is_ok_and(|mut runs| runs.all(|run| is_gone(run.bytes())))))
    }
}
