//! Finding the bytes that constructors name.

use super::sample::{Constructor, HintSample, OWN_TRACK};
use crate::atom::{Sources, Span, SpanExt};
use crate::error::{Error, Result};
use crate::movie::data_refs::LinkedFiles;
use crate::movie::run::Run;
use crate::movie::track::{Track, TrackKind};

/// A track whose samples can be looked up by number.
pub(super) struct SampleStore<'a> {
    pub track: Track<'a>,
    pub runs: Vec<Run>,
    linked: LinkedFiles,
    sources: Sources,
    /// Whether its tables count audio frames, so that a packet's data may span many "samples".
    is_stream: bool,
}

impl<'a> SampleStore<'a> {
    pub fn new(track: Track<'a>) -> Result<Self> {
        let (runs, mut sources): (Vec<Run>, _) = (track.runs()?.collect(), track.movie.sources.clone());
        let linked = LinkedFiles::open(&track, &runs.iter().map(|run| run.sample_entry).collect(), &[], &mut sources)?;
        track.require_believable_count(&sources)?;
        let is_stream = track.kind() == TrackKind::Audio && runs.iter().all(|run| run.duration == run.frames);
        Ok(Self { track, runs, linked, sources, is_stream })
    }

    pub fn samples(&self) -> impl Iterator<Item = Run> + '_ {
        self.runs.iter().flat_map(|run| (0..run.count).map(|index| run.slice(index, index + 1)))
    }

    /// The addresses of part of a run.
    fn address(&self, run: &Run, part: Span) -> Result<Span> {
        let bytes = run.offset.saturating_add(part.start)..run.offset.saturating_add(part.end);
        let found =
            self.linked.locate(run.sample_entry, bytes.clone(), |own| Some(own).filter(|own| self.sources.holds(own)));
        found.ok_or_else(|| self.track.outside(&bytes))
    }

    pub fn require_present(&self, run: &Run) -> Result<()> {
        self.address(run, 0..run.bytes().size()).map(drop)
    }

    /// Guards work that reads every sample against tables that list the same bytes over and over.
    pub fn require_believable_size(&self) -> Result<()> {
        let claimed = self.runs.iter().fold(0u64, |total, run| total.saturating_add(run.bytes().size()));
        if claimed > self.sources.most_sample_bytes() {
            return Err(self
                .track
                .error(Error::malformed(format!("its samples claim {claimed} bytes, far more than the file has"))));
        }
        Ok(())
    }

    pub fn read(&self, run: &Run, part: Span) -> Result<Vec<u8>> {
        Ok(self.sources.read(self.address(run, part)?)?)
    }

    pub fn hint_sample(&self, sample: &Run) -> Result<HintSample> {
        HintSample::parse(&self.read(sample, 0..sample.size.into())?, sample.number)
            .map_err(|error| self.track.error(error))
    }

    /// The addresses of `len` bytes from `offset` in a sample. `block` is the constructor's bytes and samples per block.
    fn find(&self, sample: u64, offset: u64, len: u64, block: (u16, u16)) -> Result<Vec<Span>> {
        let outside = || {
            Error::malformed(format!(
                "{len} bytes at {offset} in sample {sample} of track {} do not exist",
                self.track.id()
            ))
        };
        let runs = &self.runs[self.runs.partition_point(|run| run.end_number() <= sample)..];
        let first = runs.first().filter(|run| run.number <= sample).ok_or_else(outside)?;
        let (bytes, samples) = match block {
            (bytes, samples) if self.is_stream && (bytes > 1 || samples > 1) => {
                (bytes.max(1).into(), samples.max(1).into())
            }
            _ => (first.size, first.frames),
        };
        if !self.is_stream && offset + len > first.size.into() {
            return Err(outside());
        }
        let mut wanted = (sample - first.number) * u64::from(bytes) / u64::from(samples) + offset;
        let (mut left, mut found) = (len, Vec::new());
        for run in runs {
            let part = wanted.min(run.bytes().size())..(wanted + left).min(run.bytes().size());
            (wanted, left) = (wanted - part.start, left - part.size());
            found.push(self.address(run, part)?);
            if left == 0 {
                return Ok(found);
            }
        }
        Err(outside())
    }
}

/// A hint track and the tracks that it refers to.
pub(super) struct Stores<'a> {
    pub own: SampleStore<'a>,
    referenced: Vec<Option<SampleStore<'a>>>,
}

impl<'a> Stores<'a> {
    pub fn new(hint: Track<'a>) -> Result<Self> {
        let store = |id: u32| hint.movie.tracks().find(|track| track.id() == id).map(SampleStore::new).transpose();
        let referenced =
            hint.referenced(b"hint").into_iter().take(i8::MAX as usize + 1).map(store).collect::<Result<_>>()?;
        Ok(Self { own: SampleStore::new(hint)?, referenced })
    }

    fn store(&self, reference: i8) -> Result<&SampleStore<'a>> {
        let found = if reference == OWN_TRACK {
            Some(&self.own)
        } else {
            self.referenced.get(reference as usize).and_then(Option::as_ref)
        };
        found.ok_or_else(|| Error::malformed(format!("track reference {reference} names no track")))
    }

    /// Appends a constructor's bytes to `packet`; with no packet, only checks that they exist.
    pub fn construct(&self, constructor: &Constructor, packet: Option<&mut Vec<u8>>) -> Result<()> {
        match *constructor {
            Constructor::Nothing { .. } | Constructor::Sample { length: 0, .. } => {}
            Constructor::Immediate { length, ref data } => {
                packet.into_iter().for_each(|packet| packet.extend(&data[..length.into()]))
            }
            Constructor::Sample { track_reference, length, sample, offset, bytes_per_block, samples_per_block } => {
                let store = self.store(track_reference)?;
                let spans =
                    store.find(sample.into(), offset.into(), length.into(), (bytes_per_block, samples_per_block))?;
                if let Some(packet) = packet {
                    spans
                        .into_iter()
                        .try_for_each(|span| store.sources.read(span).map(|bytes| packet.extend(bytes)))?;
                }
            }
            Constructor::Description { track_reference, length, sample_entry, offset, .. } => {
                let track = self.store(track_reference)?.track;
                let atom = track.sample_entry(sample_entry);
                let bytes = atom.map(|atom| atom.to_bytes(&track.movie.sources)).transpose()?.unwrap_or_default();
                let outside = || {
                    Error::malformed(format!(
                        "{length} bytes at {offset} in description {sample_entry} of track {} do not exist",
                        track.id()
                    ))
                };
                let part =
                    bytes.get(offset as usize..).and_then(|rest| rest.get(..length.into())).ok_or_else(outside)?;
                packet.into_iter().for_each(|packet| packet.extend(part));
            }
        }
        Ok(())
    }
}
