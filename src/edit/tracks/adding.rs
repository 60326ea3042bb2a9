//! Adding a track to a movie.

use crate::atom::bodies::*;
use crate::atom::fields::Full;
use crate::atom::table::Table;
use crate::atom::{Atom, Code};
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::track::{DATA_REFS, MAX_TRACKS};
use crate::values::language::Language;
use crate::values::time::Time;

/// A disabled track that serves other tracks, such as chapters or hints.
pub(crate) struct NewTrack {
    pub handler: &'static Code,
    pub handler_name: &'static str,
    pub timescale: u32,
    /// `gmhd`, `hmhd` or the like.
    pub media_header: Atom,
    pub sample_entry: Atom,
    /// With chunk offsets counted from the start of `samples`.
    pub tables: Tables,
    pub samples: Vec<u8>,
}

pub(crate) fn one_entry_list(kind: &Code, entry: Atom) -> Atom {
    Atom::new(kind, EntryList { entry_count: 1, ..EntryList::default() }).with_children([entry])
}

/// QuickTime's `gmhd`, with what a kind of media adds to it.
pub(crate) fn base_media_header(own: impl Into<Option<Atom>>) -> Atom {
    const DITHERED_COPY: u16 = 0x40;
    let opcolor = Color { red: 0x8000, green: 0x8000, blue: 0x8000 };
    let gmin = BaseMediaInfo { graphics_mode: DITHERED_COPY, opcolor, ..BaseMediaInfo::default() };
    Atom::container(b"gmhd", [Atom::new(b"gmin", gmin)]).with_children(own.into())
}

/// Makes a track's references of one kind these; none removes that kind.
pub(crate) fn set_references(trak: &mut Atom, kind: &Code, ids: Vec<u32>) {
    if ids.is_empty() {
        if trak.child_mut(b"tref").is_some_and(|tref| tref.remove(kind)) {
            trak.remove_empty(b"tref");
        }
        return;
    }
    if trak.child(b"tref").is_none() {
        trak.insert_after(&[b"prfl", b"tkhd", b"tapt", b"edts"], Atom::container(b"tref", []));
    }
    trak.ensure_child(b"tref").put(kind, TrackIds { track_ids: Table(ids) });
}

impl Movie {
    /// The header's next track ID, or one above the highest in use if it says less.
    fn next_track_id(&self) -> Result<u32> {
        let above_used = self.track_ids().into_iter().max().unwrap_or(0).saturating_add(1);
        Ok(self.header()?.next_track_id.max(above_used))
    }

    /// Writers of fragments often leave this field unset.
    pub(in crate::edit) fn mend_next_track_id(&mut self) -> Result<()> {
        body_mut::<MovieHeader>(self.moov_mut()?, &[b"mvhd"])?.next_track_id = self.next_track_id()?;
        Ok(())
    }

    /// Gives the track a fresh ID and puts it after the others. Returns its ID and its position.
    pub(crate) fn append_track(&mut self, mut trak: Atom) -> Result<(u32, usize)> {
        let used = self.track_ids();
        if used.len() >= MAX_TRACKS {
            return Err(Error::limit(format!("a movie can have at most {MAX_TRACKS} tracks")));
        }
        let next = self.next_track_id()?;
        let id = if next == u32::MAX { (1..).find(|id| !used.contains(id)).unwrap_or(1) } else { next };
        body_mut::<TrackHeader>(&mut trak, &[b"tkhd"])?.track_id = id;
        let moov = self.moov_mut()?;
        body_mut::<MovieHeader>(moov, &[b"mvhd"])?.next_track_id = next.saturating_add(1);
        if let Some(mvex) = moov.child_mut(b"mvex") {
            mvex.children_mut()
                .push(Atom::new(b"trex", TrackDefaults { track_id: id, description: 1, ..Default::default() }));
        }
        moov.insert_after(&[b"mvhd", b"trak"], trak);
        Ok((id, used.len()))
    }

    pub(crate) fn add_new_track(&mut self, new: NewTrack) -> Result<(u32, usize)> {
        let is_quicktime = self.is_quicktime();
        let Clock { created, modified, .. } = self.header()?.clock;
        let mut stbl = Atom::container(b"stbl", [one_entry_list(b"stsd", new.sample_entry)]);
        new.tables.install(&mut stbl, self.add_media(new.samples).start)?;
        let handler = |kind: &Code, subtype, name| Atom::new(b"hdlr", Handler::new(kind, subtype, &[0; 4], name));
        let data_handler = is_quicktime.then(|| handler(b"dhlr", b"url ", "DataHandler"));
        let dinf = Atom::container(b"dinf", [one_entry_list(b"dref", Atom::new(b"url ", DataReference::THIS_FILE))]);
        let minf = Atom::container(
            b"minf",
            [Some(new.media_header), data_handler, Some(dinf), Some(stbl)].into_iter().flatten(),
        );
        let clock = Clock {
            created,
            modified,
            time_scale: new.timescale,
            duration: Some(new.tables.duration()),
            ..Clock::default()
        };
        let mdhd = Atom::new(b"mdhd", MediaHeader { clock, language: Language::UNDETERMINED.packed(), quality: 0 });
        let hdlr = handler(if is_quicktime { b"mhlr" } else { &[0; 4] }, new.handler, new.handler_name);
        let duration =
            Some(Time::from_units(new.tables.duration(), new.timescale).ceil(self.timescale()).unsigned_abs());
        let tkhd = TrackHeader {
            full: Full::flags(TrackHeader::IN_MOVIE),
            created,
            modified,
            duration,
            ..TrackHeader::default()
        };
        self.append_track(Atom::container(
            b"trak",
            [Atom::new(b"tkhd", tkhd), Atom::container(b"mdia", [mdhd, hdlr, minf])],
        ))
    }
}

/// Points every data reference at this file.
pub(crate) fn make_self_contained(trak: &mut Atom) {
    let is_elsewhere =
        |entry: &&mut Atom| entry.get::<DataReference>().is_some_and(|reference| !reference.is_this_file());
    for entry in trak.find_mut(DATA_REFS).into_iter().flat_map(Atom::children_mut).filter(is_elsewhere) {
        entry.replace_content(DataReference::THIS_FILE);
    }
}
