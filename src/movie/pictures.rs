//! Asking a picture's own bytes whether decoding can start at it, whatever the tables say.

use super::data_refs::{self, of_sample_entry};
use super::nal::{self, Framing};
use super::run::{RandomAccess, Run};
use super::sample_entry::config_bytes;
use super::track::{Track, TrackKind};
use crate::atom::{Atom, Sources, Span, SpanExt};
use crate::codec::nal::NalSyntax;
use crate::codec::picture::{self, Obu, OrderCount, PictureType};
use crate::codec::{avc, sei};
use crate::error::Result;

/// Enough for any header that is read here.
const HEADER_BYTES: u64 = 32;
const MOST_SEI_BYTES: u64 = 16 << 10;
/// Far more than come before a picture's first slice or frame.
const MOST_UNITS: usize = 256;

enum Codec<'a> {
    Nal { framing: Framing, pps_units: Vec<&'a [u8]> },
    Av1,
    Vp9,
}

impl<'a> Codec<'a> {
    /// `None` if its pictures cannot be asked, or need not be.
    fn of(sample_entry: &'a Atom) -> Option<Self> {
        const AV1C_FIELDS: usize = 4;
        if sample_entry.child(b"sinf").is_some() || sample_entry.is(b"encv") {
            return None;
        }
        if let Some(framing) = Framing::of(sample_entry) {
            let pps_type = *framing.syntax.parameter_set_types().end();
            let sets = nal::parameter_sets(sample_entry).unwrap_or_default().into_iter();
            let pps_units = sets.filter(|set| set.nal_unit_type == pps_type).map(|set| set.bytes).collect();
            return Some(Self::Nal { framing, pps_units });
        }
        if let Some(record) = config_bytes(sample_entry, b"av1C") {
            let sequence_header = record.get(AV1C_FIELDS..).and_then(Obu::read);
            let has_stills = sequence_header.is_some_and(|obu| obu.announces_still_pictures());
            return if has_stills { None } else { Some(Self::Av1) };
        }
        sample_entry.is(b"vp09").then_some(Self::Vp9)
    }
}

/// The pictures of one track.
pub(crate) struct Pictures<'a> {
    track: Track<'a>,
    /// For each sample entry.
    codecs: Vec<Option<Codec<'a>>>,
}

impl<'a> Track<'a> {
    /// `None` if none of its samples can be asked: they are not H.264, H.265, AV1 or VP9, or are encrypted or in
    /// another file.
    pub(crate) fn pictures(&self) -> Option<Pictures<'a>> {
        if self.kind() != TrackKind::Video {
            return None;
        }
        let entries = self.sample_entries().iter().zip(data_refs::links(self.atom));
        let codecs: Vec<_> =
            entries.map(|(sample_entry, link)| if link.is_some() { None } else { Codec::of(sample_entry) }).collect();
        codecs.iter().any(Option::is_some).then_some(Pictures { track: *self, codecs })
    }
}

impl Pictures<'_> {
    /// Of a run's first sample; `None` if that is in doubt. Only a read that fails is an error.
    pub fn type_of(&self, run: &Run) -> Result<Option<PictureType>> {
        let (sources, bytes) = (&self.track.movie.sources, run.slice(0, 1).bytes());
        let Some(codec) = of_sample_entry(&self.codecs, run.sample_entry) else { return Ok(None) };
        if !sources.holds(&bytes) {
            return Ok(None);
        }
        let sample = SampleBytes::new(sources, bytes)?;
        match codec {
            Codec::Nal { framing, pps_units } => type_of_nal_units(&sample, *framing, pps_units),
            Codec::Av1 => type_of_obus(&sample),
            Codec::Vp9 => Ok(picture::of_vp9(&sample.start)),
        }
    }

    /// Of a run's first sample; `None` unless it is H.264 that states one.
    pub fn order_count(&self, run: &Run) -> Result<Option<OrderCount>> {
        let (sources, bytes) = (&self.track.movie.sources, run.slice(0, 1).bytes());
        let Some(Codec::Nal { framing, .. }) = of_sample_entry(&self.codecs, run.sample_entry) else { return Ok(None) };
        let record = self.track.sample_entry(run.sample_entry).and_then(|entry| config_bytes(entry, b"avcC"));
        let Some(layout) = record.and_then(avc::slice_layout).filter(|_| sources.holds(&bytes)) else {
            return Ok(None);
        };
        let (sample, mut at) = (SampleBytes::new(sources, bytes)?, 0);
        for _ in 0..MOST_UNITS {
            let Some(place) = sample.nal_unit_at(at, *framing)? else { break };
            let unit = sample.read(place.start, place.size().min(HEADER_BYTES))?;
            if unit.first().is_some_and(|&header| framing.syntax.is_slice(framing.syntax.nal_unit_type(header))) {
                return Ok(OrderCount::of_slice(&unit, layout));
            }
            at = place.end;
        }
        Ok(None)
    }

    /// Asks at most `most` of the listed sync samples, and gives the number of one that is none.
    ///
    /// They are spread from the second to the last: a table that lists every picture is wrong from its second entry on,
    /// and one whose numbers slip stays wrong to its end.
    pub fn find_false_sync_sample(&self, most: u64) -> Result<Option<u64>> {
        let mut runs = self.track.runs()?;
        let mut places = spread(runs.clone().count_random_access_points(), most).into_iter().peekable();
        let mut passed = 0u64;
        while let Some(run) = runs.next_run() {
            if run.access == RandomAccess::None {
                continue;
            }
            while let Some(place) = places.next_if(|place| place - passed < run.count.into()) {
                let sample = run.slice((place - passed) as u32, run.count);
                if self.type_of(&sample)? == Some(PictureType::Predicted) {
                    return Ok(Some(sample.number));
                }
            }
            passed = passed.saturating_add(run.count.into());
        }
        Ok(None)
    }
}

/// At most `most` places below `count`, in rising order: all, or else evenly from the second to the last.
fn spread(count: u64, most: u64) -> Vec<u64> {
    if count <= most {
        return (0..count).collect();
    }
    let steps = u128::from(most.saturating_sub(1).max(1));
    (0..most).map(|step| 1 + (u128::from(count - 2) * u128::from(step) / steps) as u64).collect()
}

/// A sample whose start is at hand, so that one read mostly does.
struct SampleBytes<'a> {
    sources: &'a Sources,
    bytes: Span,
    start: Vec<u8>,
}

impl<'a> SampleBytes<'a> {
    fn new(sources: &'a Sources, bytes: Span) -> Result<Self> {
        const USUAL: u64 = 1024;
        Ok(Self { sources, start: sources.read_start(&bytes, USUAL)?, bytes })
    }

    fn len(&self) -> u64 {
        self.bytes.size()
    }

    /// At most `limit` bytes from a position in the sample.
    fn read(&self, at: u64, limit: u64) -> Result<Vec<u8>> {
        let end = (at + limit).min(self.len());
        match self.start.get(at as usize..end as usize) {
            Some(bytes) => Ok(bytes.to_vec()),
            None => Ok(self.sources.read(self.bytes.start + at..self.bytes.start + end)?),
        }
    }

    /// Where the NAL unit lies whose length is at this position. `None` if it is empty or does not fit.
    fn nal_unit_at(&self, at: u64, framing: Framing) -> Result<Option<Span>> {
        let length = self.read(at, framing.length_size.into())?;
        let len = length.iter().fold(0, |len, &byte| len << 8 | u64::from(byte));
        let start = at + u64::from(framing.length_size);
        Ok((len > 0 && start + len <= self.len()).then_some(start..start + len))
    }
}

fn type_of_nal_units(sample: &SampleBytes, framing: Framing, pps_units: &[&[u8]]) -> Result<Option<PictureType>> {
    const FORBIDDEN_ZERO_BIT: u8 = 0x80;
    let syntax = framing.syntax;
    let mut at = 0;
    let mut has_intra_slice = false;
    for _ in 0..MOST_UNITS {
        let Some(place) = sample.nal_unit_at(at, framing)? else { break };
        at = place.end;
        let unit = sample.read(place.start, place.size().min(HEADER_BYTES))?;
        let Some(&header) = unit.first().filter(|&header| header & FORBIDDEN_ZERO_BIT == 0) else { break };
        let nal_unit_type = syntax.nal_unit_type(header);
        if syntax.is_random_access(nal_unit_type) {
            return Ok(Some(PictureType::RandomAccess));
        }
        if nal_unit_type == syntax.sei_type() {
            let unit = sample.read(place.start, place.size().min(MOST_SEI_BYTES))?;
            if sei::recovery_count(syntax, &unit).is_some() {
                return Ok(Some(PictureType::RandomAccess));
            }
        }
        if !syntax.is_slice(nal_unit_type) {
            continue;
        }
        if syntax == NalSyntax::H265 {
            let is_intra = picture::h265_slice_is_intra(&unit, pps_units);
            return Ok(is_intra.map(|is_intra| if is_intra { PictureType::Intra } else { PictureType::Predicted }));
        }
        let Some(slice) = picture::h264_slice_header(&unit) else { return Ok(None) };
        let starts_second_field = has_intra_slice && slice.is_first_of_picture;
        if starts_second_field || slice.is_intra && slice.speaks_for_all {
            return Ok(Some(PictureType::Intra));
        }
        if !slice.is_intra {
            return Ok(Some(PictureType::Predicted));
        }
        has_intra_slice = true;
    }
    Ok(has_intra_slice.then_some(PictureType::Intra))
}

fn type_of_obus(sample: &SampleBytes) -> Result<Option<PictureType>> {
    let mut at = 0;
    for _ in 0..MOST_UNITS {
        let bytes = sample.read(at, HEADER_BYTES)?;
        let Some(obu) = Obu::read(&bytes) else { break };
        at = obu.size.map_or(sample.len(), |size| at + size);
        if at > sample.len() {
            break;
        }
        if obu.announces_still_pictures() {
            return Ok(Some(PictureType::RandomAccess));
        }
        if obu.starts_a_frame() {
            return Ok(obu.picture_type());
        }
    }
    Ok(None)
}
