//! Writing profile atoms.

use crate::atom::bodies::{Profile, ProfileRecord};
use crate::atom::table::Table;
use crate::atom::{Atom, FourCc};
use crate::error::Result;
use crate::movie::Movie;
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
            moov.all_mut(b"trak").for_each(|trak| _ = trak.remove(b"prfl"));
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
        let mut computed = self.compute_profile()?.into_iter().map(|(_, records)| records);
        let of_movie = computed.next().unwrap_or_default();
        if let Some(top_level) = self.root.first_mut::<Profile>() {
            top_level.records = merged(Some(top_level), of_movie.clone());
        }
        let moov = self.moov_mut()?;
        moov.all_mut(b"trak").zip(computed).for_each(|(trak, records)| write(trak, b"tkhd", records, creates));
        write(moov, b"mvhd", of_movie, creates);
        Ok(())
    }
}

fn merged(old: Option<&Profile>, mut records: Vec<ProfileRecord>) -> Table<ProfileRecord> {
    let is_ours = |record: &&ProfileRecord| record.part == UNIVERSAL && definition(record.feature).is_some();
    let old = old.filter(|old| old.full.version == 0).map_or(&[][..], |old| &old.records);
    records.extend(old.iter().filter(|record| !is_ours(record) && record.feature != FourCc::NONE));
    Table(records)
}

fn write(owner: &mut Atom, header: &[u8; 4], records: Vec<ProfileRecord>, creates: bool) {
    let records = merged(owner.first(), records);
    let (old, header) = (owner.position(b"prfl"), owner.position(header).unwrap_or(0));
    if old.is_none() && !creates {
        return;
    }
    owner.remove(b"prfl");
    // Readers stop looking once they meet the header.
    let place = old.unwrap_or(header).min(header).min(owner.children().len());
    owner.children_mut().insert(place, Atom::new(b"prfl", Profile { records, ..Profile::default() }));
}
