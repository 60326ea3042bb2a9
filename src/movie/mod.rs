//! What the atoms mean. Nothing here changes a movie.

pub(crate) mod baseline;
pub(crate) mod changes;
pub(crate) mod chapters;
pub(crate) mod check;
pub(crate) mod compression;
pub(crate) mod container;
pub(crate) mod data_refs;
pub(crate) mod diff;
mod durations;
pub(crate) mod format;
pub(crate) mod fragments;
pub(crate) mod gapless;
mod later_headers;
pub(crate) mod nal;
pub(crate) mod offsets;
pub(crate) mod outline;
pub(crate) mod padding;
pub(crate) mod parameter_sets;
pub(crate) mod picture_order;
pub(crate) mod pictures;
pub(crate) mod presentation;
pub(crate) mod privacy;
pub(crate) mod profile;
pub(crate) mod properties;
pub(crate) mod run;
pub(crate) mod run_lengths;
pub(crate) mod runs;
pub(crate) mod sample_entry;
pub(crate) mod samples;
mod settings;
pub(crate) mod side_tables;
pub(crate) mod silence;
pub(crate) mod spans;
pub(crate) mod subtitles;
pub(crate) mod tags;
mod tally;
pub(crate) mod timecode;
pub(crate) mod timeline;
pub(crate) mod track;
pub(crate) mod web;
pub(crate) mod weight;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::atom::bodies::{ExtendsHeader, FileType, MovieHeader};
use crate::atom::{Atom, Code, Form, ReadAt, Sources, Span, Typed};
use crate::error::{Cause, Error, Notice, NoticeKind, Result};
use crate::file::OpenFile;
use crate::values::time::Time;
use baseline::Baseline;
use compression::Compression;
use format::Format;
use privacy::Content;

/// A QuickTime or MP4 file whose header is in memory and whose media is still in its source.
///
/// Edits change only this value; nothing is written before [`save`](Self::save) or [`plan`](Self::plan). An edit that
/// fails leaves the movie as it was. Cloning is cheap.
#[derive(Clone)]
pub struct Movie {
    pub(crate) sources: Sources,
    /// The tree that edits see: a compressed header is inflated, and leftovers of an interrupted save are gone.
    pub(crate) root: Atom,
    /// The tree as the file holds it.
    pub(crate) stored: Atom,
    pub(crate) baseline: Baseline,
    pub(crate) compression: Option<Compression>,
    pub(crate) leftovers: Leftovers,
    /// Whether a save should leave no padding unless told otherwise.
    pub(crate) prefers_no_padding: bool,
    /// Whether an edit has laid all the media out anew.
    pub(crate) is_rebuilt: bool,
    /// An address in new media that should land at the start of a block.
    pub(crate) block_aligned: Option<u64>,
    /// The files of the other movies whose samples it has taken.
    pub(crate) lenders: Vec<Arc<OpenFile>>,
    /// What it was recovered from, which no save may take the place of.
    pub(crate) recording: Option<PathBuf>,
    pub(crate) path: Option<PathBuf>,
    pub(crate) file: Option<Arc<OpenFile>>,
    /// What it was read from, if that is a URL.
    pub(crate) object: Option<Arc<dyn ReadAt>>,
    /// What a strip was asked to remove. A save keeps it out of the file's attributes too.
    pub(crate) stripped: Vec<Content>,
    /// The ranges that the last cut kept, if it worked them out itself.
    pub(crate) kept: Option<Vec<Range<Time>>>,
    pub(crate) notices: Vec<Notice>,
}

/// What an interrupted save left in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leftovers {
    None,
    /// Scratch space among the atoms, or behind the first `len` bytes.
    Scratch {
        len: u64,
    },
    /// A half-done shift. The primary source is the file as it was before, pieced together.
    Shift,
}

impl fmt::Debug for Movie {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Movie").field("path", &self.path).field("format", &self.format()).finish_non_exhaustive()
    }
}

impl Movie {
    /// A file that is being made from nothing.
    pub(crate) fn from_tree(root: Atom, sources: Sources) -> Self {
        Self {
            sources,
            baseline: Baseline::of(&root),
            root,
            stored: Atom::root([]),
            compression: None,
            leftovers: Leftovers::None,
            prefers_no_padding: false,
            is_rebuilt: false,
            block_aligned: None,
            lenders: Vec::new(),
            recording: None,
            path: None,
            file: None,
            object: None,
            stripped: Vec::new(),
            kept: None,
            notices: Vec::new(),
        }
    }

    /// The path that the movie was opened from, or its URL [without secrets](crate::without_secrets).
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The version that was read, as [`Stored::version`](crate::Stored::version) lists it.
    pub fn version(&self) -> Option<String> {
        self.file.as_ref().map(|file| file.stamp.version()).or_else(|| self.object.as_ref()?.version())
    }

    /// The file whose mode and date a copy takes: its own, or the recording that it was recovered from.
    pub(crate) fn origin_file(&self) -> Option<&Arc<OpenFile>> {
        if self.recording.is_some() { self.lenders.first() } else { self.file.as_ref() }
    }

    /// The size in bytes of the file as it was read.
    pub fn file_size(&self) -> u64 {
        self.sources.primary().end
    }

    /// The major brand, such as `qt` or `isom`. Old QuickTime files have none.
    pub fn brand(&self) -> Option<String> {
        self.root.first::<FileType>().map(|file_type| file_type.major_brand.trimmed())
    }

    /// How long the movie plays.
    pub fn duration(&self) -> Time {
        let stated = self.header().ok().and_then(|header| header.clock.duration).unwrap_or(0);
        let stated = Time::from_units(stated, self.timescale());
        if !self.is_fragmented() {
            return stated;
        }
        let announced = self.root.find(&[b"moov", b"mvex"]).and_then(Atom::first::<ExtendsHeader>);
        let announced = announced.map_or(stated, |header| Time::from_units(header.duration, self.timescale()));
        self.tracks().map(|track| track.duration()).max().filter(|&longest| longest > Time::ZERO).unwrap_or(announced)
    }

    /// The average number of bits a second that a connection must carry to keep up with playback.
    pub fn bit_rate(&self) -> Option<u64> {
        let seconds = self.duration().as_secs_f64();
        (seconds > 0.0).then(|| (self.file_size() as f64 * 8.0 / seconds).ceil() as u64)
    }

    /// Whether the header comes before all media, so that playback can start while the file downloads.
    pub fn is_fast_start(&self) -> bool {
        let header = self.root.position(b"moov").unwrap_or(0);
        !self.root.children()[..header].iter().any(padding::holds_media)
    }

    /// Whether samples are described in fragments, after the header.
    pub fn is_fragmented(&self) -> bool {
        self.root.find(&[b"moov", b"mvex"]).is_some() || self.root.child(b"moof").is_some()
    }

    /// The same for a short movie as for a long one, so that a caller's mistake shows at once.
    pub(crate) fn require_all_fragments(&self) -> Result<()> {
        if self.sources.skips_fragments && self.is_fragmented() {
            return self.named(Err(Error::unsupported("it was opened without its fragments")));
        }
        Ok(())
    }

    /// Whether the file ends as one does that is still being recorded or downloaded.
    pub(crate) fn looks_unfinished(&self) -> bool {
        let read = &self.baseline.root;
        let ends_openly = read.children().last().is_some_and(|last| !matches!(last.form(), Form::Compact | Form::Wide));
        let lacks_fragment_index = read.child(b"moof").is_some() && read.child(b"mfra").is_none();
        ends_openly || lacks_fragment_index
    }

    /// Whether the header is compressed (`cmov`).
    pub fn is_compressed(&self) -> bool {
        self.compression.is_some()
    }

    /// What opening the file and editing it so far had to say to a person.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Fails if a table that was [put off](crate::OpenOptions::defer_tables) has since been needed, and could not be
    /// read or came from a file that has changed. What the movie has said of its samples is then not to be trusted.
    pub fn verify_tables(&self) -> Result<()> {
        let outcome = self.sources.deferral().map_or(Ok(false), |deferral| deferral.outcome());
        let was_needed = !matches!(outcome, Ok(false));
        if was_needed && let Some(file) = &self.file {
            self.named(file.require_no_sign_of_change())?;
        }
        self.named(self.sources.require_tables_read().map_err(Error::from))
    }

    /// Runs `look`, and fails if any read of the movie's source failed meanwhile.
    ///
    /// Edits and saves do this by themselves. It is for what cannot fail, such as [`Track::properties`], which leaves
    /// out what it could not read.
    ///
    /// ```
    /// let movie = qtedit::Movie::open("fixtures/hevc.mp4")?;
    /// let properties: Vec<_> = movie.verify_reads(|movie| movie.tracks().map(|track| track.properties()).collect())?;
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    ///
    /// [`Track::properties`]: crate::Track::properties
    pub fn verify_reads<'a, T>(&'a self, look: impl FnOnce(&'a Self) -> T) -> Result<T> {
        self.reading(|| Ok(look(self)))
    }

    /// The same for work that can fail, with the file's name on its error.
    pub(crate) fn reading<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let watch = self.sources.watch_reads();
        self.named(watch.verify(work()))
    }

    pub(crate) fn notify(&mut self, kind: NoticeKind, message: impl Into<String>) {
        self.add_notice(Notice::new(kind, message));
    }

    /// Takes back the notices of something that a later edit has mended.
    pub(crate) fn retract(&mut self, cause: &Cause) {
        self.notices.retain(|notice| notice.specific_cause() != Some(cause));
    }

    pub(crate) fn add_notice(&mut self, notice: Notice) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// Adds another movie's sources, and gives the function that turns its spans into ours.
    pub(crate) fn borrow_from(&mut self, other: &Movie) -> impl Fn(Span) -> Option<Span> + use<> {
        let is_another = |file: &&Arc<OpenFile>| self.file.as_ref().is_none_or(|own| own.real_path != file.real_path);
        self.lenders.extend(other.file.iter().chain(&other.lenders).filter(is_another).cloned());
        self.sources.adopt(&other.sources)
    }

    /// Adds the file's name to an error on its way out of the crate.
    pub(crate) fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.in_file(self.path()))
    }

    pub(crate) fn error_at(&self, atom: &Atom, error: Error) -> Error {
        error.at(self.root.path_of(atom), atom.file_offset()).in_file(self.path())
    }

    pub(crate) fn moov(&self) -> Result<&Atom> {
        self.root.child(b"moov").ok_or_else(|| no_header(self.format()))
    }

    pub(crate) fn moov_mut(&mut self) -> Result<&mut Atom> {
        let format = self.format();
        self.root.child_mut(b"moov").ok_or_else(|| no_header(format))
    }

    pub(crate) fn header(&self) -> Result<&MovieHeader> {
        self.require(self.moov()?, b"mvhd")
    }

    pub(crate) fn timescale(&self) -> u32 {
        let header = self.root.child(b"moov").and_then(Atom::first::<MovieHeader>);
        header.map_or(1, |header| header.clock.time_scale.max(1))
    }

    /// A child's body; `None` if there is no such child, and an error if it is malformed.
    pub(crate) fn optional<'a, T: Typed>(&self, parent: &'a Atom, kind: &Code) -> Result<Option<&'a T>> {
        parent.child(kind).map(|child| self.body_of(child)).transpose()
    }

    pub(crate) fn require<'a, T: Typed>(&self, parent: &'a Atom, kind: &Code) -> Result<&'a T> {
        self.body_of(self.require_child(parent, kind)?)
    }

    pub(crate) fn require_child<'a>(&self, parent: &'a Atom, kind: &Code) -> Result<&'a Atom> {
        let missing = || Error::malformed(format!("it has no '{}' atom", crate::atom::FourCc(*kind)));
        parent.child(kind).ok_or_else(|| self.error_at(parent, missing()))
    }

    pub(crate) fn body_of<'a, T: Typed>(&self, atom: &'a Atom) -> Result<&'a T> {
        atom.get().ok_or_else(|| self.damaged(atom))
    }

    pub(crate) fn require_well_formed(&self, atom: &Atom) -> Result<()> {
        if atom.damage().is_some() { Err(self.damaged(atom)) } else { Ok(()) }
    }

    fn damaged(&self, atom: &Atom) -> Error {
        let cause = atom.damage().unwrap_or_else(|| "its content is not what its type calls for".to_owned());
        self.error_at(atom, Error::malformed(format!("malformed: {cause}")))
    }
}

impl Movie {
    /// What kind of file this is, judged by its content.
    pub fn format(&self) -> Format {
        let Some(moov) = self.root.child(b"moov") else {
            return if self.root.child(b"pckg").is_some() { Format::Package } else { Format::Image };
        };
        if moov.child(b"rmra").or(moov.child(b"mdra")).is_some() {
            return Format::Reference;
        }
        match self.root.first::<FileType>().map(|file_type| &file_type.major_brand.0) {
            None if self.is_fragmented() || moov.child(b"iods").is_some() => Format::Mp4,
            None | Some(b"qt  ") => Format::QuickTime,
            Some([b'3', b'g', ..] | b"kddi") => Format::ThreeGpp,
            Some(_) => Format::Mp4,
        }
    }

    pub(crate) fn is_quicktime(&self) -> bool {
        matches!(self.format(), Format::QuickTime | Format::Reference)
    }
}

fn no_header(format: Format) -> Error {
    Error::unsupported(format!("this is a {format}, which has no movie header"))
}
