//! The plan: a finished file that exists only as a list of segments.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use super::layout::Layout;
use super::{SaveOptions, last_look};
use crate::error::{Carried, Notice, Result};
use crate::movie::Movie;

/// The edited file, ready to be inspected, streamed or committed.
///
/// It holds the new header and refers to everything else in its source, so it costs little memory however large the
/// movie is. It is itself [`Read`] and [`Seek`]:
///
/// ```
/// use std::io::Read;
///
/// let mut movie = qtedit::Movie::open("fixtures/clip.mp4")?;
/// movie.faststart();
/// let mut plan = movie.plan(&qtedit::SaveOptions::new())?;
///
/// let content_length = plan.len();
/// let mut upload = Vec::new();
/// plan.read_to_end(&mut upload)?;
/// assert_eq!(upload.len() as u64, content_length);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// If a source has changed, the read that would give the last byte fails, so that no mixture passes for a whole file.
#[derive(Clone)]
pub struct Plan {
    pub(crate) movie: Movie,
    pub(super) layout: Arc<Layout>,
    pub(crate) options: SaveOptions,
    notices: Vec<Notice>,
    position: u64,
}

impl Movie {
    /// Lays out the edited file and rewrites its offsets, without writing anything.
    ///
    /// Fails if an offset cannot follow its bytes, or if picture or sound would be lost that no edit was asked to remove.
    pub fn plan(&self, options: &SaveOptions) -> Result<Plan> {
        let plan = self.reading(|| {
            self.require_all_fragments()?;
            last_look::require_picture_and_sound(self)?;
            let layout = Arc::new(Layout::of(self, options.padding)?);
            let notices = last_look::notices(self, &layout)?;
            let options = self.recording.iter().fold(options.clone(), SaveOptions::protect);
            Ok(Plan { movie: self.clone(), layout, options, notices, position: 0 })
        });
        self.verify_tables().and(plan)
    }

    /// Writes the edited movie to `writer` with the default options, and gives the number of bytes written.
    pub fn write_to(&self, writer: impl Write) -> Result<u64> {
        self.plan(&SaveOptions::new())?.write_to(writer)
    }
}

impl Plan {
    /// The size in bytes of the finished file.
    #[expect(clippy::len_without_is_empty, reason = "a movie is never empty")]
    pub fn len(&self) -> u64 {
        self.layout.len()
    }

    /// The size in bytes of the movie header in the finished file.
    pub fn header_len(&self) -> u64 {
        self.layout.placed.iter().find(|(atom, _)| atom.is(b"moov")).map_or(0, |(_, span)| span.end - span.start)
    }

    /// What a person should know about the result wherever it goes, such as that its content credentials (C2PA) no
    /// longer verify. An [`Outcome`](crate::Outcome) has these too.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Writes the whole file to `writer`, and gives the number of bytes written.
    pub fn write_to(&self, writer: impl Write) -> Result<u64> {
        let written = self.movie.file.as_ref().map_or(Ok(()), |file| file.require_no_sign_of_change());
        let written = written.and_then(|()| {
            super::copy::stream(&self.layout.sources, &self.layout.output, writer, &self.options)?;
            self.require_source_unchanged()
        });
        self.movie.named(written.map(|()| self.len()))
    }

    pub(crate) fn require_source_unchanged(&self) -> Result<()> {
        self.require_lenders_unchanged()?;
        self.movie.file.as_ref().map_or(Ok(()), |file| file.require_unchanged())
    }

    pub(super) fn require_lenders_unchanged(&self) -> Result<()> {
        let mut lenders = self.movie.lenders.iter();
        lenders.try_for_each(|file| file.require_unchanged().map_err(|error| error.in_file(&*file.real_path)))
    }
}

impl Read for Plan {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.len().saturating_sub(self.position).min(buffer.len() as u64) as usize;
        self.layout.read_at(self.position, &mut buffer[..count])?;
        if count > 0 && self.position + count as u64 == self.len() {
            self.movie.named(self.require_source_unchanged()).map_err(Carried::wrap)?;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Plan {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(by) => self.len().checked_add_signed(by),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
        };
        self.position = position.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "seek before the start"))?;
        Ok(self.position)
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("movie", &self.movie).field("len", &self.len()).finish_non_exhaustive()
    }
}
