//! Samples: listing them, finding one by time, and reading its bytes.

use std::fmt;

use super::data_refs::LinkedFiles;
use super::presentation::Shown;
use super::run::{RandomAccess, Run};
use super::runs::Runs;
use super::runs::listed_samples;
use super::track::{Track, TrackKind};
use crate::atom::{Sources, Span};
use crate::error::{Error, Result};
use crate::values::time::Time;

/// One frame, or one packet of sound. Times are in the media's own timeline, before any edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// Its number in the track's tables, from 1. Where those count audio frames, the number of its first frame.
    pub number: u64,
    /// Where its bytes start in the file that holds them. For media added since the movie was opened, this means
    /// something only to [`Track::read_sample`].
    pub offset: u64,
    /// How many bytes it has.
    pub size: u32,
    /// When it is decoded.
    #[doc(alias("DTS"))]
    pub decode_time: Time,
    /// When it is shown.
    #[doc(alias("composition_time", "CTS", "PTS"))]
    pub display_time: Time,
    /// How long it lasts.
    pub duration: Time,
    /// Whether decoding can start here. Partial key frames (`stps`) count.
    #[doc(alias("is_sync", "sync_sample", "stss"))]
    pub is_key: bool,
    /// The number of its description (its sample entry), from 1.
    #[doc(alias("sample_entry", "sample_description_index"))]
    pub description: u32,
}

impl Sample {
    fn first_of(run: &Run, timescale: u32) -> Self {
        Self {
            number: run.number,
            offset: run.offset,
            size: run.size,
            decode_time: Time::new(run.decode_time, timescale),
            display_time: Time::new(run.composition_time(), timescale),
            duration: Time::new(run.duration.into(), timescale),
            is_key: run.access != RandomAccess::None,
            description: run.sample_entry,
        }
    }
}

/// A track's samples in decode order. It holds no list of them.
pub struct Samples<'a> {
    runs: Runs<'a>,
    current: Run,
    timescale: u32,
}

impl fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Samples").finish_non_exhaustive()
    }
}

impl Samples<'_> {
    /// The next sample, and how many in a row, itself included, lie end to end and are alike. All of them are passed.
    ///
    /// For uncompressed sound that is a whole chunk at a time.
    pub fn next_run(&mut self) -> Option<(Sample, u32)> {
        let begun = std::mem::take(&mut self.current);
        let run = if begun.count > 0 { begun } else { self.runs.next()? };
        Some((Sample::first_of(&run, self.timescale), run.count))
    }
}

impl Iterator for Samples<'_> {
    type Item = Sample;

    fn next(&mut self) -> Option<Sample> {
        self.nth(0)
    }

    fn nth(&mut self, mut skipped: usize) -> Option<Sample> {
        while skipped >= self.current.count as usize {
            skipped -= std::mem::take(&mut self.current).count as usize;
            self.current = self.runs.next()?;
        }
        let found = self.current.slice(skipped as u32, self.current.count);
        self.current = found.slice(1, found.count);
        Some(Sample::first_of(&found, self.timescale))
    }
}

impl<'a> Track<'a> {
    /// The track's samples, fragments included.
    ///
    /// ```
    /// let movie = qtedit::Movie::open("fixtures/clip.mp4")?;
    /// let video = movie.track(qtedit::TrackSelector::Video)?;
    /// for sample in video.samples()?.filter(|sample| sample.is_key) {
    ///     let bytes = video.read_sample(&sample)?;
    ///     println!("{} bytes at {}", bytes.len(), sample.display_time);
    /// }
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn samples(&self) -> Result<Samples<'a>> {
        if self.kind() != TrackKind::Audio {
            self.require_believable_count(&self.movie.sources)?;
        }
        Ok(Samples { runs: self.runs()?, current: Run::default(), timescale: self.timescale() })
    }

    /// Guards work that is done for each sample against a header that claims far more than its file could hold.
    pub(crate) fn require_believable_count(&self, sources: &Sources) -> Result<()> {
        const ALWAYS_BELIEVED: u64 = 500_000;
        let (runs, most) = (self.runs()?, ALWAYS_BELIEVED.max(sources.total_len()));
        if self.totals().0.saturating_add(listed_samples(self.sample_table()?).into()) <= most {
            return Ok(());
        }
        // Tables that count frames of sound list many for each sample.
        let count = runs.fold(0u64, |count, run| count.saturating_add(run.count.into()));
        if count > most {
            return Err(self.error(Error::limit(format!("it claims {count} samples, more than the file has bytes"))));
        }
        Ok(())
    }

    /// The sample on show at `time` in the movie. `None` in a gap or past the end.
    pub fn sample_at(&self, time: Time) -> Result<Option<Sample>> {
        Ok(self.presentation()?.sample_at(time)?.map(|run| Sample::first_of(&run, self.timescale())))
    }

    /// The key frame from which to decode to get the sample on show at `time`. That is an earlier one than the nearest
    /// where the picture takes a while to recover, or the tables say that sound needs some packets before it.
    #[doc(alias("sync_sample", "random_access"))]
    pub fn key_frame_at(&self, time: Time) -> Result<Option<Sample>> {
        let presentation = self.presentation()?;
        let Some(shown) = presentation.sample_at(time)? else { return Ok(None) };
        let start = presentation.lead_in(&[])?.start_for(&Shown::only(&shown))?;
        Ok(match start {
            Some(start) if start.sample.access != RandomAccess::None => {
                Some(Sample::first_of(&start.sample, self.timescale()))
            }
            _ => None,
        })
    }

    /// Reads a sample's bytes. One in another file is read only if that is in or below the movie's folder.
    pub fn read_sample(&self, sample: &Sample) -> Result<Vec<u8>> {
        let span = sample.offset..sample.offset.saturating_add(sample.size.into());
        let mut sources = self.movie.sources.clone();
        let linked = LinkedFiles::open(self, &[sample.description].into(), &[], &mut sources)?;
        let located = linked.locate(sample.description, span.clone(), Some).ok_or_else(|| self.outside(&span))?;
        self.read_from(&sources, located)
    }

    pub(crate) fn outside(&self, span: &Span) -> Error {
        self.error(Error::malformed(format!("the sample at byte {} lies outside the file", span.start)))
    }

    pub(crate) fn read_from(&self, sources: &Sources, span: Span) -> Result<Vec<u8>> {
        if !span.is_empty() && !sources.holds(&span) {
            return Err(self.outside(&span));
        }
        self.movie.named(sources.read(span).map_err(Error::from))
    }
}
