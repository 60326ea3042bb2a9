//! Opening a movie.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::atom::{Atom, Form, ReadAt, Source, Sources, Trail};
use crate::error::{NoticeKind, Result};
use crate::file::{self, Lock, OpenFile};
use crate::movie::outline::AtomTree;
use crate::movie::track::MAX_TRACKS;
use crate::movie::{Leftovers, Movie, compression, format, padding};
use crate::save::SaveOptions;
use crate::save::recover::{self, Recovered};
use crate::{remote, url};

/// Options for opening a movie.
///
/// ```
/// let movie = qtedit::OpenOptions::new().defer_tables(true).open("fixtures/clip.mp4")?;
/// let bit_rate = movie.track(1)?.properties().bit_rate;
/// movie.verify_tables()?;
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    locks: bool,
    defers_tables: bool,
    skips_fragments: bool,
    waiting: SaveOptions,
}

impl OpenOptions {
    /// Those of [`Movie::open`]: no lock is kept, and the whole header is read.
    pub fn new() -> Self {
        Self::default()
    }

    /// With the `cancel_when` of a save.
    pub(crate) fn waiting_as(options: &SaveOptions) -> Self {
        Self { waiting: options.clone(), ..Self::default() }
    }

    /// Whether the file stays locked, as by [`Movie::open_locked`].
    pub fn lock(self, locks: bool) -> Self {
        Self { locks, ..self }
    }

    /// Whether long sample tables stay in the file until they are used. Reading or changing a tag then costs a few
    /// kilobytes, however long the movie is.
    ///
    /// The movie is then no snapshot. Once its file has changed, by its own save too, edits and saves fail, and what
    /// it says of samples may be wrong; [`Movie::verify_tables`] tells.
    pub fn defer_tables(self, defers_tables: bool) -> Self {
        Self { defers_tables, ..self }
    }

    /// Whether to pass over a fragmented movie's fragments, but for the first few and the last. Its header, and the
    /// tags before and behind the fragments, then cost a few reads, however long it is.
    ///
    /// Such a movie is only for reading those. It cannot be saved, its samples cannot be listed, and its durations and
    /// counts leave the fragments out.
    pub fn skip_fragments(self, skips_fragments: bool) -> Self {
        Self { skips_fragments, ..self }
    }

    /// Asks `callback` whether to stop waiting for another program's lock or, for as long as the movie is read from a
    /// URL, for its server.
    pub fn cancel_when(self, callback: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { waiting: self.waiting.cancel_when(callback), ..self }
    }

    /// Opens a movie, waiting first for any save that is under way. With the feature `remote`, `path` may be a URL.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Movie> {
        let path = path.as_ref();
        let (Opened { file, object }, movie) = self.read(path, |sources| {
            let movie = Movie::from_sources(sources)?;
            read_large_metadata(&movie)?;
            Ok(movie.sources.require_tables_read().map(|()| movie)?)
        })?;
        Ok(Movie { file, object, path: Some(url::without_secrets(path).into_owned()), ..movie })
    }

    /// Reads a file under its lock, or one version of an object.
    pub(super) fn read<T>(&self, path: &Path, read: impl FnOnce(Sources) -> Result<T>) -> Result<(Opened, T)> {
        file::require_file_system().map_err(|error| error.in_file(path))?;
        let read = |source, len| {
            let mut sources = Sources::new(source, len).deferring_tables(self.defers_tables);
            sources.skips_fragments = self.skips_fragments;
            read(sources)
        };
        let opened = if url::is_url(path) {
            remote::open(path, &self.waiting).and_then(|(object, len)| {
                Ok((Opened { file: None, object: Some(object.clone()) }, read(Source::Reader(object), len)?))
            })
        } else {
            let lock = if self.locks { Lock::Exclusive } else { Lock::Shared };
            let stop = || self.waiting.require_not_cancelled();
            OpenFile::open(path, lock, &stop, |handle, len| read(Source::File(handle), len))
                .map(|(file, read)| (Opened { file: Some(file.into()), object: None }, read))
        };
        opened.map_err(|error| error.in_file(path))
    }
}

pub(super) struct Opened {
    pub file: Option<Arc<OpenFile>>,
    object: Option<Arc<dyn ReadAt>>,
}

/// Reads the metadata that the parser leaves in the file for its size, so that a change to it is noticed too.
fn read_large_metadata(movie: &Movie) -> Result<()> {
    const MOST_READ: u64 = 1 << 20;
    let is_put_off = |trail: &Trail| movie.sources.deferral().is_some() && trail.is_child_of(b"stbl");
    let mut payloads = Vec::new();
    for top in movie.stored.children().iter().filter(|atom| matches!(atom.code(), b"moov" | b"uuid" | b"meta")) {
        top.walk(&mut |trail| {
            payloads.extend(trail.atom.body().stored().filter(|_| !padding::is_free(trail.atom) && !is_put_off(trail)))
        });
    }
    payloads.iter().try_for_each(|payload| Ok(movie.sources.read_start(payload, MOST_READ).map(drop)?))
}

impl Movie {
    /// Opens a movie and reads its header, waiting first for any save that is under way.
    ///
    /// No lock is kept. If another program changes the file before you save, the save fails with
    /// [`ErrorKind::Changed`](crate::ErrorKind::Changed); to make other editors wait instead, use
    /// [`open_locked`](Self::open_locked).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Opens a movie and keeps it locked until it is saved in place or dropped, so that concurrent edits take turns.
    ///
    /// Until then, opening the same file again blocks, even in this thread.
    pub fn open_locked(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().lock(true).open(path)
    }

    /// Like [`open_locked`](Self::open_locked), but the options' [`cancel_when`](SaveOptions::cancel_when) can end
    /// the wait for the lock. It is asked only while another program holds that.
    pub fn open_locked_with(path: impl AsRef<Path>, options: &SaveOptions) -> Result<Self> {
        OpenOptions::waiting_as(options).lock(true).open(path)
    }

    /// Reads a movie that is in memory.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::from_bytes(std::fs::read("fixtures/clip.mp4")?)?;
    /// movie.set_title("Harbour at dawn")?;
    /// let mut edited = Vec::new();
    /// movie.write_to(&mut edited)?;
    /// assert_eq!(qtedit::Movie::from_bytes(edited)?.title().as_deref(), Some("Harbour at dawn"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        Self::from_sources(Sources::from_bytes(bytes.into()))
    }

    /// Reads a movie's header from any seekable reader, and keeps the reader for the media.
    pub fn from_reader(mut reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        let len = reader.seek(SeekFrom::End(0))?;
        Self::from_sources(Sources::new(Source::Reader(Arc::new(Mutex::new(reader))), len))
    }

    fn from_sources(sources: Sources) -> Result<Self> {
        let watch = sources.watch_reads();
        watch.verify(Self::parse(sources))
    }

    fn parse(mut sources: Sources) -> Result<Self> {
        let Recovered { stored, mut root, leftovers } = recover::parse(&mut sources)?;
        format::require_atoms(&root, &sources)?;
        format::require_header(&root, &sources)?;
        let compression = compression::unwrap(&mut root, &mut sources)?;
        let mut movie = Self { stored, compression, leftovers, ..Self::from_tree(root, sources) };
        if movie.tracks().count() > MAX_TRACKS {
            return Err(crate::Error::limit(format!("it has more than {MAX_TRACKS} tracks")));
        }
        match leftovers {
            Leftovers::None => {}
            Leftovers::Scratch { .. } => movie
                .notify(NoticeKind::InterruptedSave, "an earlier save was interrupted; the next one tidies the file"),
            Leftovers::Shift => movie.notify(
                NoticeKind::InterruptedSave,
                "an earlier shift was interrupted, and other programs may not read the file; the next save restores it",
            ),
        }
        if let Some(Form::CutOff { missing, .. }) = movie.root.children().last().map(Atom::form) {
            movie.notify(
                NoticeKind::CutOff,
                format!("the file is cut off: the last {missing} bytes of its media are missing"),
            );
        }
        if let Some(notice) = format::unfinished_header(&movie.root, &movie.sources)? {
            movie.add_notice(notice);
        }
        Ok(movie)
    }
}

impl AtomTree {
    /// Reads the atoms of a file as they lie, even if it has no movie header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let read = |mut sources: Sources| {
            let watch = sources.watch_reads();
            let root = watch.verify(recover::parse(&mut sources))?.stored;
            format::require_atoms(&root, &sources)?;
            let notices = Vec::from_iter(format::unfinished_header(&root, &sources)?);
            Ok(Self::new(root, sources, notices))
        };
        OpenOptions::new().read(path.as_ref(), read).map(|(_, tree)| tree)
    }
}
