//! Finding a stream's own parameters, by its codec.

use super::color::Color;
use super::layout::{FieldOrder, PixelAspect};
use crate::atom::{Atom, Span};
use crate::codec::video::{Scan, VideoParameters};
use crate::codec::{av1, avc, hevc, prores, sei, vp9};
use crate::movie::data_refs;
use crate::movie::nal::{self, Framing};
use crate::movie::sample_entry::config_bytes;
use crate::movie::track::Track;

/// What a stream's own headers say, in the terms that a sample entry is compared in.
#[derive(Clone, Debug, Default)]
pub(crate) struct StreamProperties {
    pub profile: Option<String>,
    /// What follows the format's code in its RFC 6381 string.
    pub codec_details: Option<String>,
    pub bit_depth: Option<u32>,
    pub color: Option<Color>,
    pub pixel_aspect: Option<PixelAspect>,
    pub field_order: Option<FieldOrder>,
}

impl From<VideoParameters> for StreamProperties {
    fn from(parameters: VideoParameters) -> Self {
        let VideoParameters { profile, codec_details, bit_depth, signal, sample_aspect_ratio, scan } = parameters;
        Self {
            profile,
            codec_details,
            bit_depth,
            color: signal.and_then(|signal| Color::from_stream(signal.codes, signal.is_full_range)),
            pixel_aspect: sample_aspect_ratio.and_then(|(width, height)| PixelAspect::new(width, height).ok()),
            field_order: scan.map(|scan| match scan {
                Scan::Progressive => FieldOrder::Progressive,
                Scan::Interlaced => FieldOrder::Interlaced,
                Scan::TopFieldFirst => FieldOrder::TopFirst,
                Scan::BottomFieldFirst => FieldOrder::BottomFirst,
            }),
        }
    }
}

impl Track<'_> {
    /// Those of the first sample entry.
    pub(crate) fn stream(&self) -> StreamProperties {
        let Some(sample_entry) = self.sample_entries().first() else { return StreamProperties::default() };
        let found = (config_bytes(sample_entry, b"avcC").and_then(avc::parameters))
            .or_else(|| hevc::parameters(config_bytes(sample_entry, b"hvcC")?))
            .or_else(|| av1::parameters(config_bytes(sample_entry, b"av1C")?))
            .or_else(|| vp9::parameters(config_bytes(sample_entry, b"vpcC")?))
            .or_else(|| self.prores_parameters(sample_entry));
        found.unwrap_or_default().into()
    }

    /// Only ProRes has them in its pictures, the first of which is then read.
    fn prores_parameters(&self, sample_entry: &Atom) -> Option<VideoParameters> {
        if !matches!(sample_entry.code(), [b'a', b'p', b'c' | b'4', _]) {
            return None;
        }
        prores::parameters(&self.movie.sources.read_start(&self.first_sample()?, 32).ok()?)
    }

    /// `None` if it is in another file.
    fn first_sample(&self) -> Option<Span> {
        let first = self.runs().ok()?.next()?.slice(0, 1);
        data_refs::of_sample_entry(&data_refs::links(self.atom), first.sample_entry).is_none().then(|| first.bytes())
    }

    /// The payload of an SEI message of this type, from the sample entry or the first picture.
    pub(crate) fn first_sei_payload(&self, payload_type: u32) -> Option<Vec<u8>> {
        let sample_entry = self.sample_entries().first()?;
        let framing = Framing::of(sample_entry)?;
        let is_sei = |nal_unit_type| nal_unit_type == framing.syntax.sei_type();
        let parameter_sets = nal::parameter_sets(sample_entry).unwrap_or_default();
        let in_sample_entry = parameter_sets.iter().filter(|set| is_sei(set.nal_unit_type)).map(|set| set.bytes);
        let in_picture =
            self.first_sample().and_then(|bytes| framing.leading_units(&self.movie.sources, &bytes, is_sei).ok());
        let mut units = in_sample_entry.chain(in_picture.iter().flatten().map(Vec::as_slice));
        units.find_map(|unit| sei::payload_in(framing.syntax, unit, payload_type))
    }
}
