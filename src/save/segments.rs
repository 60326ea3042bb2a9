//! A plan taken apart, for committing it to somewhere that is no file.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::Plan;
use crate::atom::{Gather, Piece, Source, Sources, Span, SpanExt};
use crate::error::{Error, Result};

/// A stretch of a [`Plan`]'s result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Segment<'a> {
    /// Bytes that are in memory.
    Bytes(&'a [u8]),
    /// Bytes of a source, as they are.
    #[non_exhaustive]
    Range {
        /// 0 is what the movie was read from. Those that it took samples from follow, in the order of taking.
        source: usize,
        /// The source's real path, or its URL without secrets. A reader has neither.
        path: Option<&'a Path>,
        /// Where in the source.
        range: Range<u64>,
    },
}

/// The bytes of a file that is to be written.
#[derive(Clone, Copy)]
pub(crate) struct OutputBytes<'a> {
    pub sources: &'a Sources,
    pub output: &'a Gather,
}

impl OutputBytes<'_> {
    #[cfg(feature = "remote")]
    pub fn read(&self, positions: &Span) -> Result<Vec<u8>> {
        let mut bytes = vec![0; positions.size() as usize];
        self.sources.read_gathered(self.output, positions.start, &mut bytes)?;
        Ok(bytes)
    }

    pub fn bytes_from_urls(&self, positions: Span) -> Result<u64> {
        let mut total = 0;
        self.sources.pieces_of(self.output, positions, |piece| {
            if let Piece::Reader(reader, span) = piece {
                total += reader.url().map_or(0, |_| span.size());
            }
            Ok::<(), Error>(())
        })?;
        Ok(total)
    }
}

impl Plan {
    pub(crate) fn content(&self) -> OutputBytes<'_> {
        OutputBytes { sources: &self.layout.sources, output: &self.layout.output }
    }

    /// The result in order, as new bytes and ranges of sources. With these, a store that can copy ranges by itself
    /// can be made to hold the result. That no source has changed is then yours to see to.
    ///
    /// ```
    /// use qtedit::{Movie, SaveOptions, Segment};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mp4")?;
    /// movie.faststart();
    /// let (old, mut new) = (std::fs::read("fixtures/clip.mp4")?, Vec::<u8>::new());
    /// for segment in movie.plan(&SaveOptions::new())?.segments()? {
    ///     match segment {
    ///         Segment::Bytes(bytes) => new.extend(bytes),
    ///         Segment::Range { source: 0, range, .. } => new.extend(&old[range.start as usize..range.end as usize]),
    ///         _ => unreachable!("this movie has one source"),
    ///     }
    /// }
    /// assert!(Movie::from_bytes(new)?.is_fast_start());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn segments(&self) -> Result<Vec<Segment<'_>>> {
        let OutputBytes { sources, output } = self.content();
        let address = |source: &&Source| match source {
            Source::File(file) => Arc::as_ptr(file).addr(),
            Source::Reader(reader) => Arc::as_ptr(reader).addr(),
            _ => 0,
        };
        let origins: Vec<usize> = sources.origins().iter().map(address).collect();
        let range_of = |address: usize, path, range| Segment::Range {
            source: origins.iter().position(|&origin| origin == address).unwrap_or(0),
            path,
            range,
        };
        let mut segments = Vec::new();
        sources.pieces_of(output, 0..output.len(), |piece| {
            segments.push(match piece {
                Piece::Bytes(bytes) => Segment::Bytes(bytes),
                Piece::File(file, span) => range_of(std::ptr::from_ref(file).addr(), file.path.as_deref(), span),
                Piece::Reader(reader, span) => range_of(std::ptr::from_ref(reader).addr(), reader.url(), span),
            });
            Ok::<(), Error>(())
        })?;
        Ok(segments)
    }
}
