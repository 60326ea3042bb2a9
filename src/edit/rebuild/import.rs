//! Bringing in a track of another movie.

use super::track::Placement;
use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Full, UFixed32};
use crate::atom::{self, Atom, Scope};
use crate::edit::body_mut;
use crate::error::{Error, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::track::{DATA_REFS, Track, TrackKind, sample_entries_mut};
use crate::values::language::Language;

impl Movie {
    /// Adds a copy of its atom, without what ties it to that movie.
    pub(in crate::edit) fn import(&mut self, track: &Track) -> Result<Placement> {
        if track.kind() == TrackKind::Hint {
            return Err(
                track.error(Error::unsupported("a hint track cannot be moved").advising(Remedy::AddMediaThenHints))
            );
        }
        // Its atoms remember addresses in the other movie, so they are read afresh.
        let theirs = Movie { root: track.movie.writable_root()?, ..track.movie.clone() };
        let span = self.sources.add_bytes(theirs.track_at(track.position())?.atom.to_bytes(&theirs.sources)?);
        let parsed = atom::parse(&self.sources, span, Scope::Movie)?;
        let mut trak =
            parsed.child(b"trak").cloned().ok_or_else(|| Error::malformed("the track does not read back"))?;
        trak.remove(b"tref");
        let mut is_redescribed = false;
        if track.movie.is_quicktime() && !self.is_quicktime() {
            use_mp4_headers(&mut trak)?;
            is_redescribed = track.kind() == TrackKind::Audio && self.describe_sound_for_mp4(track, &mut trak)?;
        }
        self.join_alternate_group(track.kind(), body_mut(&mut trak, &[b"tkhd"])?);
        let (id, position) = self.append_track(trak)?;
        Ok(Placement { id, position, is_imported: true, is_redescribed })
    }

    /// It becomes one more choice in its kind's alternate group, if there is one.
    fn join_alternate_group(&self, kind: TrackKind, header: &mut TrackHeader) {
        let alternates = self.tracks().filter(|other| other.kind() == kind).filter_map(|other| other.header().ok());
        header.alternate_group = alternates.map(|other| other.alternate_group).find(|&group| group != 0).unwrap_or(0);
        if header.alternate_group != 0 {
            header.full.flags &= !TrackHeader::ENABLED;
        }
    }

    /// Gives whether the sample entries were converted.
    fn describe_sound_for_mp4(&mut self, track: &Track, trak: &mut Atom) -> Result<bool> {
        // Tables that count frames mean nothing without the QuickTime fields.
        let counts_frames = track.runs()?.nominal_size().is_some();
        let entries = sample_entries_mut(trak);
        let converted = entries.iter().map(mp4_sound_sample_entry).collect::<Option<Vec<Atom>>>();
        if !counts_frames && let Some(converted) = converted {
            entries.clone_from_slice(&converted);
            return Ok(true);
        }
        let message = "the added sound keeps its QuickTime description, which some MP4 readers do not know";
        self.notify(NoticeKind::Compatibility, message);
        Ok(false)
    }
}

/// MP4 has no Macintosh language codes, counted names, data handlers or aliases.
fn use_mp4_headers(trak: &mut Atom) -> Result<()> {
    let header = body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?;
    header.language = Language::from_field(header.language).packed();
    if let Some(handler) = trak.child_mut(b"mdia").and_then(Atom::first_mut::<Handler>) {
        *handler = Handler::new(&[0; 4], &handler.subtype.0, &[0; 4], &handler.name());
    }
    if let Some(minf) = trak.find_mut(&[b"mdia", b"minf"]) {
        minf.remove(b"hdlr");
    }
    for entry in trak.find_mut(DATA_REFS).into_iter().flat_map(Atom::children_mut) {
        *entry = Atom::new(b"url ", DataReference::THIS_FILE);
    }
    Ok(())
}

/// QuickTime has more fields, and keeps the codec's configuration inside a `wave` atom.
fn mp4_sound_sample_entry(sample_entry: &Atom) -> Option<Atom> {
    let old = sample_entry.get::<AudioSampleEntry>()?;
    let (kind, configuration) = match sample_entry.code() {
        b".mp3" | b"ms\0U" => (b"mp4a", mp3_descriptor(old.rate())),
        kind => (kind, decoder_configuration(sample_entry)?),
    };
    let body = AudioSampleEntry {
        head: old.head.clone(),
        channels: old.channel_count().try_into().ok()?,
        sample_bits: if old.v2.is_some() || old.sample_bits == 0 { 16 } else { old.sample_bits },
        // A rate that does not fit is left to the configuration.
        sample_rate: UFixed32::try_from(old.rate()).unwrap_or_default(),
        ..AudioSampleEntry::default()
    };
    let others = sample_entry.children().iter().filter(|atom| !atom.is(b"wave") && atom.kind() != configuration.kind());
    Some(Atom::new(kind, body).with_children([configuration.clone()]).with_children(others.cloned()))
}

/// A copy of the atom that configures the decoder, under the name that MP4 gives it.
fn decoder_configuration(sample_entry: &Atom) -> Option<Atom> {
    let format = sample_entry.code();
    let name = match format {
        b"mp4a" => b"esds",
        b"alac" => b"alac",
        b"ac-3" => b"dac3",
        b"ec-3" => b"dec3",
        b"Opus" => b"dOps",
        b"fLaC" => b"dfLa",
        b"samr" | b"sawb" => b"damr",
        _ => return None,
    };
    // QuickTime names AMR's after the format.
    let is_it = |atom: &&Atom| atom.is(name) || name == b"damr" && atom.is(format);
    let wrapped = sample_entry.all(b"wave").flat_map(Atom::children);
    let mut found = sample_entry.children().iter().chain(wrapped).find(is_it)?.clone();
    found.set_kind(name);
    Some(found)
}

/// An `esds` that names MPEG-1 sound or, at the lower rates, MPEG-2.
fn mp3_descriptor(rate: f64) -> Atom {
    // The descriptors' tags, and these values, are those of ISO/IEC 14496-1.
    const ELEMENTARY_STREAM: u8 = 3;
    const DECODER_CONFIG: u8 = 4;
    const SYNC_LAYER_CONFIG: u8 = 6;
    const MPEG_1_SOUND: u8 = 0x6B;
    const MPEG_2_SOUND: u8 = 0x69;
    const SOUND_STREAM: u8 = 0x15;
    const PREDEFINED_FOR_MP4: u8 = 2;
    let object_type = if rate >= 32_000.0 { MPEG_1_SOUND } else { MPEG_2_SOUND };
    let descriptor = |tag: u8, content: &[u8]| [&[tag, content.len() as u8], content].concat();
    // The buffer size and the two bit rates are not known.
    let decoder = descriptor(DECODER_CONFIG, &[&[object_type, SOUND_STREAM][..], &[0; 11]].concat());
    let sync_layer = descriptor(SYNC_LAYER_CONFIG, &[PREDEFINED_FOR_MP4]);
    let stream = descriptor(ELEMENTARY_STREAM, &[&[0; 3], &decoder[..], &sync_layer].concat());
    Atom::new(b"esds", StreamDescriptor { full: Full::default(), descriptors: Blob(stream) })
}
