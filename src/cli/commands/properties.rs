//! The options of `track` that describe its picture or sound, and how those are shown.

use std::str::FromStr;

use clap::builder::{BoolishValueParser, TypedValueParser};
use qtedit::{
    Color, Crop, FieldOrder, LightLevel, MasteringDisplay, PixelAspect, Projection, Stereo, TrackChange,
    TrackProperties,
};

use crate::cli::units;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Range {
    #[value(alias = "pc")]
    Full,
    #[value(alias = "tv")]
    Limited,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Picture and sound; the value none removes a setting")]
pub struct PropertyChanges {
    /// Retag hev1 as hvc1, or dvhe as dvh1, as Apple's players need; or back
    #[arg(long, value_name = "TAG")]
    codec_tag: Option<String>,
    /// Its colour space: bt709, bt601, bt2020-pq, bt2020-hlg, display-p3, or three codes such as 9/16/9
    #[arg(long, value_name = "SPACE", alias = "colour")]
    color: Option<OrNone<Color>>,
    /// The range of its values
    #[arg(long, value_enum, alias = "range")]
    color_range: Option<Range>,
    /// The display that it was graded on: p3:1000,0.0001, or as x265's --master-display
    #[arg(long, value_name = "DISPLAY")]
    mastering_display: Option<OrNone<MasteringDisplay>>,
    /// Its brightest pixel and brightest picture, in nits: 1000,400
    #[arg(long, value_name = "CLL,FALL")]
    light_level: Option<OrNone<LightLevel>>,
    /// The shape of a pixel, such as 4:3
    #[arg(long, value_name = "W:H")]
    pixel_aspect: Option<OrNone<PixelAspect>>,
    /// Show only this part: 1920x800 in the centre, or 1920x800+LEFT+TOP
    #[arg(long, value_name = "WxH+X+Y")]
    crop: Option<OrNone<Crop>>,
    /// progressive, tt (top first), bb (bottom first), tb or bt
    #[arg(long, value_name = "ORDER")]
    field_order: Option<OrNone<FieldOrder>>,
    /// Mark it as 360: equirectangular
    #[arg(long, value_name = "PROJECTION")]
    spherical: Option<OrNone<Projection>>,
    /// How it is shared between the eyes: top-bottom, left-right or mono
    #[arg(long, value_name = "LAYOUT")]
    stereo: Option<OrNone<Stereo>>,
    /// Mark the sound as ambisonic of this order; 1 takes four channels
    #[arg(long, value_name = "ORDER")]
    ambisonic: Option<OrNone<u32>>,
    /// Show these subtitles without being asked; --forced=no undoes it
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", value_parser = yes_or_no)]
    forced: Option<bool>,
}

/// A value, or the word `none`.
#[derive(Clone)]
struct OrNone<T>(Option<T>);

impl<T: FromStr> FromStr for OrNone<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        Ok(Self(if text.trim().eq_ignore_ascii_case("none") { None } else { Some(text.parse()?) }))
    }
}

fn yes_or_no(text: &str) -> Result<bool, &'static str> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(false);
    }
    let parsed = BoolishValueParser::new().parse_ref(&clap::Command::default(), None, text.as_ref());
    parsed.map_err(|_| "it is neither yes nor no")
}

impl PropertyChanges {
    pub fn into_change(self) -> TrackChange {
        let mut change = TrackChange::default();
        change.codec_tag = self.codec_tag;
        change.full_range = self.color_range.map(|range| range == Range::Full);
        change.color = self.color.map(|given| given.0);
        change.mastering_display = self.mastering_display.map(|given| given.0);
        change.light_level = self.light_level.map(|given| given.0);
        change.pixel_aspect = self.pixel_aspect.map(|given| given.0);
        change.crop = self.crop.map(|given| given.0);
        change.field_order = self.field_order.map(|given| given.0);
        change.spherical = self.spherical.map(|given| given.0);
        change.stereo = self.stereo.map(|given| given.0);
        change.ambisonic_order = self.ambisonic.map(|given| given.0);
        change.forced = self.forced;
        change
    }
}

/// For `info`. What nearly every track has, such as square pixels, is left out.
pub(super) fn summary(track: &TrackProperties) -> Vec<String> {
    let codec = track
        .codec_name
        .as_ref()
        .map(|name| [Some(name), track.profile.as_ref()].into_iter().flatten().cloned().collect::<Vec<_>>().join(" "));
    let interlacing = |order: FieldOrder| {
        if order == FieldOrder::Interlaced { order.to_string() } else { format!("interlaced ({order})") }
    };
    let facts = [
        codec,
        track.codec_string.clone().filter(|string| string.contains('.')),
        track.bit_rate.map(units::bit_rate),
        track.bit_depth.map(|bits| format!("{bits}-bit")),
        track.color.map(|color| color.to_string()).filter(|color| color != "unknown/unknown/unknown"),
        track.stream_color.map(|color| format!("but {color} in the stream")),
        track.hdr.map(str::to_owned),
        track.dolby_vision.as_ref().map(|profile| format!("Dolby Vision {profile}")),
        track
            .pixel_aspect
            .filter(|aspect| aspect.horizontal != aspect.vertical)
            .map(|aspect| format!("pixels {aspect}")),
        track.crop.map(|crop| format!("cropped to {crop}")),
        track.field_order.filter(|&order| order != FieldOrder::Progressive).map(interlacing),
        track.stereo.filter(|&stereo| stereo != Stereo::Mono).map(|stereo| format!("3D {stereo}")),
        track.spherical.map(|projection| format!("360 {projection}")),
        track.ambisonic_order.map(|order| format!("ambisonic order {order}")),
    ];
    facts.into_iter().flatten().collect()
}
