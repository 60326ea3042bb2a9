//! What a track's sample entries and parameter sets say of its codec and its picture.

pub(crate) mod color;
pub(crate) mod layout;
mod names;
pub(crate) mod stream;

use std::convert::Infallible;

use serde::Serialize;

use super::track::Track;
use crate::atom::Atom;
use crate::atom::bodies::{ContentLight, MasteringColors, SampleSizes};
use crate::codec::dolby::DolbyVision;
use crate::codec::sei;
use crate::movie::sample_entry;
use color::{Color, LightLevel, MasteringDisplay};
use layout::{Crop, FieldOrder, PixelAspect, Projection, Stereo};

/// What a track is, beyond its [`TrackInfo`](crate::TrackInfo). What does not apply, or is not stated, is `None`.
///
/// It describes the track's first description (its sample entry). Where that and the stream's own parameters both
/// speak, this has the description's word.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrackProperties {
    /// The codec as ffprobe names it, such as `h264` or `mp3`.
    pub codec_name: Option<String>,
    /// Its profile, such as `High` or `LC`.
    pub profile: Option<String>,
    /// What goes into a `codecs=` parameter (RFC 6381), such as `avc1.64001f`.
    pub codec_string: Option<String>,
    /// The average number of bits a second.
    pub bit_rate: Option<u64>,
    /// The bits of one component of a pixel, or of one sample of lossless sound.
    pub bit_depth: Option<u32>,
    /// The colour space.
    pub color: Option<Color>,
    /// The colour space that the stream itself states, where that is another. ffmpeg goes by this one.
    pub stream_color: Option<Color>,
    /// `HDR10`, `PQ` or `HLG`.
    pub hdr: Option<&'static str>,
    /// Dolby Vision's profile, with the kind of picture that it falls back to: `5`, `8.4`.
    pub dolby_vision: Option<String>,
    /// The display that it was graded on.
    pub mastering_display: Option<MasteringDisplay>,
    /// How bright it gets.
    pub light_level: Option<LightLevel>,
    /// The shape of a pixel.
    pub pixel_aspect: Option<PixelAspect>,
    /// The part of the stored picture that is shown.
    pub crop: Option<Crop>,
    /// Whether it is interlaced, and in which order.
    pub field_order: Option<FieldOrder>,
    /// How it holds a picture for each eye.
    pub stereo: Option<Stereo>,
    /// How it maps to a sphere.
    pub spherical: Option<Projection>,
    /// The order of its ambisonic sound.
    pub ambisonic_order: Option<u32>,
    /// Whether it is subtitles that are shown without being asked for.
    pub forced: bool,
    /// Whether it is there as the movie's chapters, or their pictures.
    pub is_chapters: bool,
}

impl Track<'_> {
    /// Its codec, colour, shape and the like.
    pub fn properties(&self) -> TrackProperties {
        let general = TrackProperties {
            bit_rate: self.bit_rate(),
            forced: layout::is_forced(self.atom),
            is_chapters: self.movie.chapter_tracks().iter().any(|track| track.id() == self.id()),
            ..TrackProperties::default()
        };
        let Some(sample_entry) = self.sample_entries().first() else { return general };
        let stream = self.stream();
        let color = color::stated(sample_entry).map(|stated| stated.or_range_of(stream.color)).or(stream.color);
        let mastering_display = sample_entry.first::<MasteringColors>().map(MasteringDisplay::from_stored);
        let is_mastered =
            || mastering_display.is_some() || self.first_sei_payload(sei::MASTERING_DISPLAY_COLOUR_VOLUME).is_some();
        TrackProperties {
            codec_name: names::codec_name(sample_entry, self.kind()),
            profile: stream.profile.clone().or_else(|| names::profile(sample_entry)),
            codec_string: Some(names::codec_string(sample_entry, &stream)),
            bit_depth: stream.bit_depth.or_else(|| names::bit_depth(sample_entry)),
            hdr: color.and_then(|color| color.hdr(is_mastered)),
            color,
            stream_color: stream.color.filter(|own| color.is_some_and(|color| own.contradicts(color))),
            dolby_vision: dolby_vision(sample_entry),
            mastering_display,
            light_level: sample_entry.first::<ContentLight>().map(LightLevel::from_stored),
            pixel_aspect: layout::pixel_aspect(sample_entry).or(stream.pixel_aspect),
            crop: layout::crop(sample_entry),
            field_order: layout::field_order(sample_entry).or(stream.field_order),
            stereo: layout::stereo(self.atom, sample_entry),
            spherical: layout::projection(self.atom, sample_entry),
            ambisonic_order: layout::ambisonic_order(sample_entry),
            ..general
        }
    }

    fn bit_rate(&self) -> Option<u64> {
        let sizes = self.sample_table().ok()?.first::<SampleSizes>();
        let bytes: u128 = match sizes.filter(|table| !table.sizes.is_empty() && !self.movie.is_fragmented()) {
            Some(table) => {
                let mut total = 0;
                let Ok(()) = table.sizes.scan::<Infallible>(|sizes| {
                    total += sizes.iter().map(|&size| u64::from(size)).sum::<u64>();
                    Ok(())
                });
                total.into()
            }
            None => self.tally()?.bytes,
        };
        let bits_by_timescale = bytes.checked_mul(8 * u128::from(self.timescale()))?;
        u64::try_from(bits_by_timescale.checked_div(self.totals().1.into())?).ok()
    }
}

fn dolby_vision(sample_entry: &Atom) -> Option<String> {
    let record = [b"dvcC", b"dvvC", b"dvwC"].iter().find_map(|kind| sample_entry::config_bytes(sample_entry, kind))?;
    Some(match DolbyVision::read(record)? {
        DolbyVision { profile, compatibility_id: 0, .. } => profile.to_string(),
        DolbyVision { profile, compatibility_id, .. } => format!("{profile}.{compatibility_id}"),
    })
}
