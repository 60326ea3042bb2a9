//! Opening a movie, and the saves that read it again.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::atom::{Atom, Form, Source, Sources};
use crate::error::{NoticeKind, Result};
use crate::movie::file::{Lock, OpenFile};
use crate::movie::outline::AtomTree;
use crate::movie::track::MAX_TRACKS;
use crate::movie::{Leftovers, Movie, compression, format};
use crate::save::recover::{self, Recovered};
use crate::save::{Outcome, SaveOptions};

fn sources_of(file: &OpenFile) -> Sources {
    Sources::new(Source::File(file.handle.clone()), file.metadata.len())
}

impl Movie {
    /// Opens a movie and reads its header, waiting first for any save that is under way.
    ///
    /// No lock is kept. If another program changes the file before you save, the save fails with
    /// [`ErrorKind::Changed`](crate::ErrorKind::Changed); to make other editors wait instead, use
    /// [`open_locked`](Self::open_locked).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let movie = Self::open_with(path.as_ref(), Lock::Shared)?;
        movie.file.iter().for_each(OpenFile::unlock);
        Ok(movie)
    }

    /// Opens a movie and keeps it locked until it is saved in place or dropped, so that concurrent edits take turns.
    ///
    /// Until then, opening the same file again blocks, even in this thread.
    pub fn open_locked(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), Lock::Exclusive)
    }

    fn open_with(path: &Path, lock: Lock) -> Result<Self> {
        let open = || {
            let file = OpenFile::open(path, lock)?;
            let movie = Self::from_sources(sources_of(&file))?;
            Ok(Self { file: Some(file), path: Some(path.to_owned()), ..movie })
        };
        open().map_err(|error: crate::Error| error.in_file(path))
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

    fn from_sources(mut sources: Sources) -> Result<Self> {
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
        Ok(movie)
    }

    /// A file that is being made from nothing.
    pub(crate) fn from_tree(root: Atom, sources: Sources) -> Self {
        Self {
            sources,
            root,
            stored: Atom::root([]),
            compression: None,
            leftovers: Leftovers::None,
            prefers_no_padding: false,
            path: None,
            file: None,
            notices: Vec::new(),
        }
    }

    /// Saves to the file that the movie was read from, with the default options.
    ///
    /// However this ends, even with the process killed, the file is the old movie or the new one.
    pub fn save(&mut self) -> Result<Outcome> {
        self.save_with(&SaveOptions::new())
    }

    /// Saves to the file that the movie was read from, then reads it again so that editing can go on.
    pub fn save_with(&mut self, options: &SaveOptions) -> Result<Outcome> {
        let mut outcome = self.plan(options)?.commit()?;
        outcome.notices.splice(..0, self.notices.iter().cloned());
        if let Some(file) = &self.file {
            *self = Self { path: self.path.clone(), ..Self::open(&file.real_path)? };
        }
        Ok(outcome)
    }

    /// Saves to a new file with the default options. The file that was read stays as it is.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        self.plan(&SaveOptions::new())?.save_as(path)
    }
}

impl AtomTree {
    /// Reads the atoms of a file as they lie, even if it has no movie header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let open = || {
            let mut sources = sources_of(&OpenFile::open(path, Lock::Shared)?);
            let root = recover::parse(&mut sources)?.stored;
            format::require_atoms(&root, &sources)?;
            Ok(Self::new(root, sources))
        };
        open().map_err(|error: crate::Error| error.in_file(path))
    }
}
