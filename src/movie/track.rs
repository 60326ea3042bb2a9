//! Tracks: finding one, and describing it.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use super::{Movie, sample_entry};
use crate::atom::bodies::*;
use crate::atom::fields::Matrix;
use crate::atom::{Atom, Code, FourCc};
use crate::error::{Cause, Error, Result};
use crate::values::language::Language;
use crate::values::time::Time;

pub(crate) const MAX_TRACKS: usize = 1024;
pub(crate) const SAMPLE_TABLE: &[&Code] = &[b"mdia", b"minf", b"stbl"];
pub(crate) const SAMPLE_ENTRIES: &[&Code] = &[b"mdia", b"minf", b"stbl", b"stsd"];
pub(crate) const DATA_REFS: &[&Code] = &[b"mdia", b"minf", b"dinf", b"dref"];

/// What a track holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TrackKind {
    /// Pictures.
    Video,
    /// Sound.
    Audio,
    /// Text: chapters, subtitles or captions.
    Text,
    /// Timecode.
    Timecode,
    /// Timed metadata, such as position or motion.
    Metadata,
    /// Instructions for a streaming server.
    Hint,
    /// Anything else; [`TrackInfo::handler`] says what.
    Other,
}

impl fmt::Display for TrackKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Names a track. It parses from an ID, `video` or `audio`, and a `u32` converts into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrackSelector {
    /// The track with this ID.
    Id(u32),
    /// The only video track.
    Video,
    /// The only audio track.
    Audio,
}

impl From<u32> for TrackSelector {
    fn from(id: u32) -> Self {
        Self::Id(id)
    }
}

impl FromStr for TrackSelector {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "video" => Ok(Self::Video),
            "audio" | "sound" => Ok(Self::Audio),
            id => id.parse().map(Self::Id).map_err(|_| {
                Error::invalid(format!("'{text}' is not a track; give an ID as `info` shows it, or video or audio"))
            }),
        }
    }
}

/// A track's links of one type to other tracks. It parses from `chap=4,5`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrackReference {
    /// The type, such as `chap`, `tmcd` or `hint`.
    pub kind: String,
    /// The tracks referred to.
    pub track_ids: Vec<u32>,
}

impl FromStr for TrackReference {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = || Error::invalid("write a type and track IDs, such as fall=3 or chap=4,5");
        let (kind, ids) = text.split_once('=').ok_or_else(invalid)?;
        let track_ids = ids.split_terminator(',').map(|id| id.trim().parse().map_err(|_| invalid()));
        Ok(Self { kind: kind.to_owned(), track_ids: track_ids.collect::<Result<_>>()? })
    }
}

/// A summary of a track. A value that does not apply, or that the file does not state, is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrackInfo {
    /// The track's ID.
    pub id: u32,
    /// What it holds.
    pub kind: TrackKind,
    /// Its media type, such as `vide` or `sbtl`.
    pub handler: String,
    /// The format of its first description (its sample entry), such as `avc1`.
    pub codec: Option<String>,
    /// How long it plays, with its edits.
    pub duration: Time,
    /// How many ticks of its media's clock make a second.
    #[doc(alias("timescale"))]
    pub time_scale: u32,
    /// How many samples its tables list.
    pub samples: u64,
    /// The width of its pictures as they are stored.
    pub width: Option<u32>,
    /// The height of its pictures as they are stored.
    pub height: Option<u32>,
    /// Its average number of pictures a second.
    pub frame_rate: Option<f64>,
    /// How far its pictures are turned clockwise for display, in degrees, after any mirroring.
    pub rotation: f64,
    /// Whether its pictures are mirrored left to right.
    pub mirrored: bool,
    /// Its number of sound channels.
    pub channels: Option<u32>,
    /// Its sound's sample rate in hertz.
    pub sample_rate: Option<f64>,
    /// Its language.
    pub language: Language,
    /// The name that a person gave it.
    pub name: Option<String>,
    /// The name in its handler, which mostly says only what wrote it.
    pub handler_name: Option<String>,
    /// Whether it plays by default.
    pub enabled: bool,
    /// Its alternate group; 0 for none.
    pub group: u16,
    /// Its layer; lower is nearer the viewer.
    pub layer: i16,
    /// Its volume; 1 is full.
    pub volume: f64,
    /// Whether a player may choose it by itself (it has no `txas`).
    pub auto_select: bool,
    /// Its media characteristics (`tagc`).
    pub characteristics: Vec<String>,
    /// Its links to other tracks.
    pub references: Vec<TrackReference>,
}

/// A view of one track of a [`Movie`].
#[derive(Clone, Copy)]
pub struct Track<'a> {
    pub(crate) movie: &'a Movie,
    pub(crate) atom: &'a Atom,
}

impl fmt::Debug for Track<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Track").field("id", &self.id()).field("kind", &self.kind()).finish_non_exhaustive()
    }
}

impl Movie {
    /// The tracks, in file order.
    pub fn tracks(&self) -> impl Iterator<Item = Track<'_>> {
        self.root.child(b"moov").into_iter().flat_map(|moov| moov.all(b"trak")).map(|atom| Track { movie: self, atom })
    }

    /// The one track that `selector` names.
    pub fn track(&self, selector: impl Into<TrackSelector>) -> Result<Track<'_>> {
        let selector = selector.into();
        let chapters = self.chapter_track_ids();
        let is_named = |track: &Track| match selector {
            TrackSelector::Id(id) => track.id() == id,
            TrackSelector::Video => track.kind() == TrackKind::Video && !chapters.contains(&track.id()),
            TrackSelector::Audio => track.kind() == TrackKind::Audio,
        };
        let name = match selector {
            TrackSelector::Id(id) => format!("track {id}"),
            TrackSelector::Video => "video track".to_owned(),
            TrackSelector::Audio => "audio track".to_owned(),
        };
        let named: Vec<Track> = self.tracks().filter(is_named).collect();
        self.named(Err(match named[..] {
            [track] => return Ok(track),
            [] => {
                let missing =
                    Error::not_found(format!("there is no {name}; the tracks are {}", list_of(self.tracks())));
                // A wrong ID is more likely a slip.
                if matches!(selector, TrackSelector::Id(_)) { missing } else { missing.because(Cause::DoesNotApply) }
            }
            _ => Error::not_found(format!("there is more than one {name}: {}; give an ID", list_of(named.into_iter()))),
        }))
    }

    /// The picture tracks that are not there as chapters.
    pub(crate) fn main_pictures(&self) -> impl Iterator<Item = Track<'_>> {
        let chapters: Vec<u32> = self.chapter_tracks().iter().map(Track::id).collect();
        self.tracks().filter(move |track| track.kind() == TrackKind::Video && !chapters.contains(&track.id()))
    }

    pub(crate) fn track_ids(&self) -> Vec<u32> {
        self.tracks().map(|track| track.id()).collect()
    }
}

/// For a message: `1 (video), 2 (audio)`.
fn list_of<'a>(tracks: impl Iterator<Item = Track<'a>>) -> String {
    const MOST_LISTED: usize = 20;
    let names: Vec<String> =
        tracks.take(MOST_LISTED).map(|track| format!("{} ({})", track.id(), track.kind())).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}

pub(crate) fn id_of(trak: &Atom) -> u32 {
    trak.first::<TrackHeader>().map_or(0, |header| header.track_id)
}

/// How many of an `stsd`'s children are sample entries. Flash's encoders leave padding behind them.
pub(crate) fn entry_count(stsd: &Atom) -> usize {
    let stated = stsd.get::<EntryList>().map_or(0, |list| list.entry_count as usize);
    // With a count of zero, players take the first all the same or play nothing.
    stated.max(1).min(stsd.children().len())
}

/// A track's sample entries, to change them.
pub(crate) fn sample_entries_mut(trak: &mut Atom) -> &mut [Atom] {
    let Some(stsd) = trak.find_mut(SAMPLE_ENTRIES) else { return &mut [] };
    let count = entry_count(stsd);
    &mut stsd.children_mut()[..count]
}

impl<'a> Track<'a> {
    /// The track's ID.
    pub fn id(&self) -> u32 {
        id_of(self.atom)
    }

    /// What the track holds.
    pub fn kind(&self) -> TrackKind {
        match &self.handler().map_or([0; 4], |handler| handler.subtype.0) {
            b"vide" | b"auxv" | b"pict" => TrackKind::Video,
            b"soun" => TrackKind::Audio,
            b"text" | b"sbtl" | b"subt" | b"subp" | b"clcp" => TrackKind::Text,
            b"tmcd" => TrackKind::Timecode,
            b"meta" | b"camm" => TrackKind::Metadata,
            b"hint" => TrackKind::Hint,
            _ => TrackKind::Other,
        }
    }

    /// A summary of the track.
    pub fn info(&self) -> TrackInfo {
        let header = self.header().cloned().unwrap_or_default();
        let first = self.sample_entries().first();
        let video = first.and_then(Atom::get::<VisualSampleEntry>);
        let sound = first.and_then(|sample_entry| sample_entry::sound_of(sample_entry, self.timescale()));
        let (samples, length) = self.totals();
        let (rotation, mirrored) = orientation(&header.matrix);
        let user_data = self.atom.child(b"udta");
        let texts =
            |kind| user_data.into_iter().flat_map(move |udta| udta.all(kind)).filter_map(Atom::get::<PlainText>);
        TrackInfo {
            id: self.id(),
            kind: self.kind(),
            handler: self.handler().map(|handler| handler.subtype.trimmed()).unwrap_or_default(),
            codec: first.map(|sample_entry| sample_entry.kind().trimmed()),
            duration: self.duration(),
            time_scale: self.timescale(),
            samples,
            width: video.map(|video| video.width.into()),
            height: video.map(|video| video.height.into()),
            frame_rate: (video.is_some() && length > 0)
                .then(|| samples as f64 * f64::from(self.timescale()) / length as f64),
            rotation,
            mirrored,
            channels: sound.and_then(|sound| sound.channels),
            sample_rate: sound.map(|sound| sound.rate),
            language: self.language(),
            name: self.name(),
            handler_name: self.handler().map(Handler::name).filter(|name| !name.is_empty()),
            enabled: self.is_enabled(),
            group: header.alternate_group,
            layer: header.layer,
            volume: header.volume.into(),
            auto_select: self.atom.child(b"txas").is_none(),
            characteristics: texts(b"tagc").map(|tag| tag.text.decode()).collect(),
            references: self
                .references()
                .map(|(kind, ids)| TrackReference { kind: kind.trimmed(), track_ids: ids.to_vec() })
                .collect(),
        }
    }

    pub(crate) fn is_enabled(&self) -> bool {
        self.header().is_ok_and(|header| header.full.has(TrackHeader::ENABLED))
    }

    /// Whether it is picture or sound that a viewer takes for the movie itself.
    pub(crate) fn is_main(&self) -> bool {
        self.kind() == TrackKind::Audio || self.movie.main_pictures().any(|main| main.atom.is_same_node(self.atom))
    }

    /// Whether it is one JPEG or PNG picture, as a cover is that is stored as a track.
    pub(crate) fn is_cover(&self) -> bool {
        let is_still = |sample_entry: &Atom| matches!(sample_entry.code(), b"jpeg" | b"png ");
        self.kind() == TrackKind::Video && self.sample_entries().iter().all(is_still) && self.totals().0 == 1
    }

    /// Whether each sample is a subtitle that says nothing of its own time, and so can be shown for any.
    pub(crate) fn has_plain_cues(&self) -> bool {
        let is_plain = |sample_entry: &Atom| matches!(sample_entry.code(), b"tx3g" | b"text" | b"wvtt");
        self.kind() == TrackKind::Text && self.sample_entries().iter().all(is_plain)
    }

    /// The sample entry with this number, counted from 1.
    pub(crate) fn sample_entry(&self, number: u32) -> Option<&'a Atom> {
        self.sample_entries().get((number as usize).wrapping_sub(1))
    }

    /// Its place among the tracks, which unlike an ID is always unique.
    pub(crate) fn position(&self) -> usize {
        self.movie.tracks().position(|track| std::ptr::eq(track.atom, self.atom)).unwrap_or(usize::MAX)
    }

    pub(crate) fn language(&self) -> Language {
        const UNSPECIFIED: u16 = 0x7FFF;
        let extended = self.atom.child(b"mdia").and_then(Atom::first::<ExtendedLanguage>);
        let field = self.media_header().map_or(UNSPECIFIED, |header| header.language);
        extended.and_then(|extended| extended.tag.decode().parse().ok()).unwrap_or_else(|| Language::from_field(field))
    }

    pub(crate) fn name(&self) -> Option<String> {
        self.name_in_user_data().or_else(|| self.handler().map(Handler::name).filter(|name| !is_muxers_text(name)))
    }

    pub(crate) fn name_in_user_data(&self) -> Option<String> {
        let udta = self.atom.child(b"udta")?;
        let plain = udta.child(b"name").and_then(Atom::get::<PlainText>).map(|name| &name.text);
        let localized = |kind| udta.child(kind).and_then(Atom::get::<LocalizedText>).map(|name| &name.text);
        [plain, localized(b"tnam"), localized(b"titl")]
            .into_iter()
            .flatten()
            .map(|name| name.decode())
            .find(|name| !name.is_empty())
    }

    pub(crate) fn header(&self) -> Result<&'a TrackHeader> {
        self.movie.require(self.atom, b"tkhd")
    }

    pub(crate) fn media_header(&self) -> Result<&'a MediaHeader> {
        self.movie.require(self.movie.require_child(self.atom, b"mdia")?, b"mdhd")
    }

    pub(crate) fn timescale(&self) -> u32 {
        self.atom.child(b"mdia").and_then(Atom::first::<MediaHeader>).map_or(1, |header| header.clock.time_scale.max(1))
    }

    pub(crate) fn handler(&self) -> Option<&'a Handler> {
        self.atom.child(b"mdia")?.first()
    }

    pub(crate) fn sample_table(&self) -> Result<&'a Atom> {
        SAMPLE_TABLE.iter().try_fold(self.atom, |parent, kind| self.movie.require_child(parent, kind))
    }

    pub(crate) fn sample_entries(&self) -> &'a [Atom] {
        self.atom.find(SAMPLE_ENTRIES).map_or(&[], |stsd| &stsd.children()[..entry_count(stsd)])
    }

    pub(crate) fn references(&self) -> impl Iterator<Item = (FourCc, &'a [u32])> + use<'a> {
        let links = self.atom.child(b"tref").map(Atom::children).unwrap_or_default();
        links.iter().filter_map(|link| Some((link.kind(), &link.get::<TrackIds>()?.track_ids[..])))
    }

    pub(crate) fn referenced(&self, kind: &Code) -> Vec<u32> {
        self.references().filter(|(found, _)| found.0 == *kind).flat_map(|(_, ids)| ids).copied().collect()
    }

    /// For an edit that changes only the header's tables.
    pub(crate) fn require_no_fragments(&self) -> Result<()> {
        if self.fragments().next().is_some() {
            let message = format!("track {} is stored in fragments; remux the movie first", self.id());
            return Err(Error::unsupported(message));
        }
        Ok(())
    }

    pub(crate) fn error(&self, error: Error) -> Error {
        self.movie.error_at(self.atom, error)
    }
}

/// Whether a handler's name only says what wrote the track.
pub(crate) fn is_muxers_text(name: &str) -> bool {
    const SIGNS: [&str; 9] =
        ["handle", "gpac", "produced by", "imported", "core media", "mssgen", "gestionnaire", "gopro", "trackid="];
    let lower = name.to_lowercase();
    let is_abbreviation = name.chars().count() <= 3 && name == lower;
    is_stock_name(name) || SIGNS.iter().any(|sign| lower.contains(sign)) || is_abbreviation
}

/// Whether it is made only of what makers write there. Any other word may be a file's name, or a date.
pub(crate) fn is_stock_name(name: &str) -> bool {
    const WORDS: &str = "aac alias alis ambarella animation apple audio avc avif bento caption chapter chapters closed code core \
        data datahandler dji gopro gpac handle handler hevc hint hinthandler iso l linux mainconcept media met meta metadata \
        metadhandle metahandle mp pict picture smash sos soun sound soundhandle soundhandler sprite still subtitle \
        subtitlehandler tcd text texthandler time timecode timecodehandler timed url usp vide video videohandle videohandler";
    let is_stock = |word: &str| WORDS.split_whitespace().any(|stock| stock.eq_ignore_ascii_case(word));
    let digits = name.chars().filter(char::is_ascii_digit).count();
    digits <= 3 && name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).all(is_stock)
}

/// Degrees clockwise, and whether a left-to-right mirroring comes before the turn.
pub(crate) fn orientation(matrix: &Matrix) -> (f64, bool) {
    let [a, b, c, d] = [matrix.a, matrix.b, matrix.c, matrix.d].map(f64::from);
    let degrees = ((-c).atan2(d).to_degrees() * 100.0).round() / 100.0;
    let determinant = a * d - b * c;
    // Adding zero turns -0 into 0.
    (degrees.rem_euclid(360.0) + 0.0, determinant < 0.0)
}
