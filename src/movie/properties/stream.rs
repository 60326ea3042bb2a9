//! Finding a stream's own parameters, by its codec.

use super::color::Color;
use super::layout::FieldOrder;
use super::parameters::Parameters;
use super::{av1, h26x};
use crate::atom::Span;
use crate::movie::codec::config_bytes;
use crate::movie::data_refs;
use crate::movie::nal::{self, Framing};
use crate::movie::track::Track;

impl Track<'_> {
    /// Those of the first description. Only ProRes has them in its pictures, the first of which is then read.
    pub(crate) fn stream(&self) -> Parameters {
        let Some(description) = self.descriptions().first() else { return Parameters::default() };
        let read = |kind, parse: fn(&[u8]) -> Option<Parameters>| config_bytes(description, kind).and_then(parse);
        let is_prores = matches!(description.code(), [b'a', b'p', b'c' | b'4', _]);
        let found = read(b"avcC", h26x::read_avc).or_else(|| read(b"hvcC", h26x::read_hevc));
        let found = found.or_else(|| read(b"av1C", av1::read)).or_else(|| read(b"vpcC", read_vp9));
        found
            .or_else(|| {
                is_prores.then(|| read_prores(&self.movie.sources.read_start(&self.first_sample()?, 32).ok()?))?
            })
            .unwrap_or_default()
    }

    /// `None` if it is in another file.
    fn first_sample(&self) -> Option<Span> {
        let first = self.runs().ok()?.next()?.slice(0, 1);
        data_refs::of_description(&data_refs::links(self.atom), first.description).is_none().then(|| first.bytes())
    }

    /// The payload of an SEI message of this type, from the description or the first picture.
    pub(crate) fn first_message(&self, wanted: u32) -> Option<Vec<u8>> {
        let description = self.descriptions().first()?;
        let framing = Framing::of(description)?;
        let (kind, header_len) = framing.messages();
        let described = config_bytes(description, b"hvcC").and_then(h26x::hevc_sets).unwrap_or_default();
        let in_picture = self
            .first_sample()
            .and_then(|bytes| framing.leading_units(&self.movie.sources, &bytes, |own| own == kind).ok());
        let units = described
            .iter()
            .filter(|set| set.kind == kind)
            .map(|set| set.bytes)
            .chain(in_picture.iter().flatten().map(Vec::as_slice));
        units
            .into_iter()
            .find_map(|unit| Some(nal::message_in(&nal::without_escapes(unit.get(header_len..)?), wanted)?.to_vec()))
    }
}

fn read_vp9(config: &[u8]) -> Option<Parameters> {
    let &[1, _, _, _, profile, level, packed, primaries, transfer, matrix, ..] = config else { return None };
    Some(Parameters {
        profile: Some(format!("Profile {profile}")),
        codec_details: Some(format!("{profile:02}.{level:02}.{:02}", packed >> 4)),
        bit_depth: Some((packed >> 4).into()),
        color: Color::from_stream([primaries, transfer, matrix].map(u32::from), Some(packed & 1 == 1)),
        ..Parameters::default()
    })
}

fn read_prores(frame: &[u8]) -> Option<Parameters> {
    let &[flags, _, primaries, transfer, matrix] = frame.get(20..25).filter(|_| &frame[4..8] == b"icpf")? else {
        return None;
    };
    let orders = [FieldOrder::Progressive, FieldOrder::TopFirst, FieldOrder::BottomFirst];
    // ProRes says "unknown" with zero too.
    let codes = [primaries, transfer, matrix].map(|code| if code == 0 { 2 } else { code.into() });
    Some(Parameters {
        color: Color::from_stream(codes, None),
        field_order: orders.get(usize::from(flags >> 2 & 3)).copied(),
        ..Parameters::default()
    })
}
