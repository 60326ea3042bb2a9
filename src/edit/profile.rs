//! Writing profile atoms.

use crate::atom::bodies::{Profile, ProfileRecord};
use crate::atom::table::Table;
use crate::atom::{Atom, Code, FourCc};
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::profile::Computed;
use crate::movie::profile::features::{UNIVERSAL, definition};

impl Movie {
    /// Writes a profile atom (`prfl`) for the movie and for each track, with every universal feature that can be
    /// computed. Brand-specific records are kept.
    pub fn update_profile(&mut self) -> Result<()> {
        self.edit(|movie| movie.write_profiles(true))
    }

    /// Removes every profile atom.
    pub fn remove_profile(&mut self) -> Result<()> {
        self.edit(|movie| {
            movie.root.remove(b"prfl");
            let moov = movie.moov_mut()?;
            moov.remove(b"prfl");
            for trak in moov.all_mut(b"trak") {
                trak.remove(b"prfl");
            }
            Ok(())
        })
    }

    /// Recomputes the profile atoms that exist. Every edit that changes what they describe ends with this.
    pub(crate) fn refresh_profile(&mut self) -> Result<()> {
        let has_one = |owner: &Atom| owner.child(b"prfl").is_some();
        if has_one(&self.root) || has_one(self.moov()?) || self.tracks().any(|track| has_one(track.atom)) {
            self.write_profiles(false)?;
        }
        Ok(())
    }

    fn write_profiles(&mut self, creates: bool) -> Result<()> {
        let owners = [&self.root, self.moov()?].into_iter().chain(self.tracks().map(|track| track.atom));
        if owners.filter_map(|owner| owner.child(b"prfl")).any(|prfl| !is_understood(prfl)) {
            let message =
                "a profile atom (prfl) that is malformed or of an unknown version is left as it is, and may be stale";
            self.notify(NoticeKind::Compatibility, message);
        }
        let computed = self.compute_profile()?;
        let Some((of_movie, of_tracks)) = computed.split_first() else { return Ok(()) };
        write(&mut self.root, None, of_movie, false);
        let moov = self.moov_mut()?;
        for (trak, of_track) in moov.all_mut(b"trak").zip(of_tracks) {
            write(trak, Some(b"tkhd"), of_track, creates);
        }
        write(moov, Some(b"mvhd"), of_movie, creates);
        Ok(())
    }
}

fn is_understood(prfl: &Atom) -> bool {
    prfl.get::<Profile>().is_some_and(|profile| profile.full.version == 0)
}

fn merged(old: Option<&Profile>, computed: &Computed) -> Vec<ProfileRecord> {
    let is_ours = |record: &ProfileRecord| {
        record.part == UNIVERSAL && definition(record.feature).is_some() && !computed.unknown.contains(&record.feature)
    };
    let kept = old.into_iter().flat_map(|old| old.records.iter()).filter(|record| !is_ours(record));
    computed.records.iter().chain(kept.filter(|record| record.feature != FourCc::NONE)).copied().collect()
}

/// Readers stop looking once they meet the `header`, so the profile goes before that.
fn write(owner: &mut Atom, header: Option<&Code>, computed: &Computed, creates: bool) {
    if !owner.child(b"prfl").map_or(creates, is_understood) {
        return;
    }
    let records = merged(owner.first(), computed);
    if header.is_none()
        && let Some(at_top_level) = owner.first_mut::<Profile>()
    {
        // It keeps its place among the media, whatever it comes to hold.
        at_top_level.records = Table(records);
        return;
    }
    let place = [owner.position(b"prfl"), header.and_then(|header| owner.position(header))].into_iter().flatten().min();
    owner.remove(b"prfl");
    if !records.is_empty() {
        let prfl = Atom::new(b"prfl", Profile { records: Table(records), ..Profile::default() });
        owner.children_mut().insert(place.unwrap_or(0), prfl);
    }
}
