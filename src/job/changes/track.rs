//! A track's settings.

use std::str::FromStr;

use crate::edit::track_mut::TrackMut;
use crate::edit::tracks::settings::Flip;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::properties::color::{Color, LightLevel, MasteringDisplay};
use crate::movie::properties::layout::{Crop, FieldOrder, PixelAspect, Projection, Stereo};
use crate::movie::track::{TrackReference, TrackSelector};
use crate::values::language::Language;

/// Settings to change, for [`Step::Track`](crate::Step::Track). Each is explained at its method of [`TrackMut`].
///
/// `None` leaves a setting as it is, and `Some(None)` removes it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TrackChange {
    /// An empty one removes it.
    pub name: Option<String>,
    /// Makes `name` a translation.
    pub name_language: Option<Language>,
    /// Of its content.
    pub language: Option<Language>,
    /// Whether it plays by default.
    pub enabled: Option<bool>,
    /// Enables it, and disables its alternatives.
    pub make_default: bool,
    /// Its alternate group.
    pub group: Option<u16>,
    /// Lower is nearer the viewer.
    pub layer: Option<i16>,
    /// How loud it plays.
    pub volume: Option<Volume>,
    /// Such as `public.auxiliary-content`.
    pub add_characteristics: Vec<String>,
    /// They go before any are added.
    pub remove_characteristics: Vec<String>,
    /// Whether players may choose it by themselves.
    pub auto_select: Option<bool>,
    /// Each replaces those of its type.
    pub references: Vec<TrackReference>,
    /// Clockwise, in degrees.
    pub rotation: Option<i32>,
    /// Clockwise, in degrees, from how it is shown after any rotation.
    pub turn: Option<i32>,
    /// After any rotation and turn.
    pub flip: Option<Flip>,
    /// Such as `hvc1`.
    pub codec_tag: Option<String>,
    /// Its colour space.
    pub color: Option<Option<Color>>,
    /// Whether its values use the full range.
    pub full_range: Option<bool>,
    /// The display that it was graded on.
    pub mastering_display: Option<Option<MasteringDisplay>>,
    /// Its brightest pixel and picture.
    pub light_level: Option<Option<LightLevel>>,
    /// The shape of a pixel.
    pub pixel_aspect: Option<Option<PixelAspect>>,
    /// The part that is shown.
    pub crop: Option<Option<Crop>>,
    /// How it is interlaced.
    pub field_order: Option<Option<FieldOrder>>,
    /// How a 360 picture is projected.
    pub spherical: Option<Option<Projection>>,
    /// How it is shared between the eyes.
    pub stereo: Option<Option<Stereo>>,
    /// Of spatial sound.
    pub ambisonic_order: Option<Option<u32>>,
    /// Whether its subtitles show without being asked.
    pub forced: Option<bool>,
}

impl TrackChange {
    pub(in crate::job) fn apply(&self, movie: &mut Movie, track: TrackSelector) -> Result<()> {
        let mut track = movie.track_mut(track)?;
        self.apply_role(&mut track)?;
        self.apply_properties(&mut track)?;
        if_given(&self.rotation, |degrees| track.set_rotation(degrees))?;
        if_given(&self.turn, |degrees| track.turn(degrees))?;
        if_given(&self.flip, |way| track.flip(way))
    }

    fn apply_role(&self, track: &mut TrackMut) -> Result<()> {
        // The name is filed under the language, and the default is chosen within the group.
        if_given(&self.language, |language| track.set_language(&language))?;
        if_given(&self.name, |name| track.set_name(&name, self.name_language.as_ref()))?;
        if_given(&self.group, |group| track.set_group(group))?;
        if self.make_default {
            track.make_default()?;
        } else {
            if_given(&self.enabled, |is_enabled| track.set_enabled(is_enabled))?;
        }
        if_given(&self.layer, |layer| track.set_layer(layer))?;
        if_given(&self.volume, |Volume(volume)| track.set_volume(volume))?;
        self.remove_characteristics.iter().try_for_each(|tag| track.remove_characteristic(tag))?;
        self.add_characteristics.iter().try_for_each(|tag| track.add_characteristic(tag))?;
        if_given(&self.auto_select, |is_allowed| track.set_auto_select(is_allowed))?;
        self.references.iter().try_for_each(|reference| track.set_references(&reference.kind, &reference.track_ids))
    }

    fn apply_properties(&self, track: &mut TrackMut) -> Result<()> {
        if_given(&self.codec_tag, |tag| track.set_codec_tag(&tag))?;
        if_given(&self.color, |color| track.set_color(color))?;
        if_given(&self.full_range, |is_full| track.set_full_range(is_full))?;
        if_given(&self.mastering_display, |display| track.set_mastering_display(display.as_ref()))?;
        if_given(&self.light_level, |level| track.set_light_level(level))?;
        if_given(&self.pixel_aspect, |aspect| track.set_pixel_aspect(aspect))?;
        if_given(&self.crop, |crop| track.set_crop(crop))?;
        if_given(&self.field_order, |order| track.set_field_order(order))?;
        if_given(&self.spherical, |projection| track.set_spherical(projection))?;
        if_given(&self.stereo, |stereo| track.set_stereo(stereo))?;
        if_given(&self.ambisonic_order, |order| track.set_ambisonic_order(order))?;
        if_given(&self.forced, |is_forced| track.set_forced(is_forced))
    }
}

fn if_given<T: Clone>(value: &Option<T>, set: impl FnOnce(T) -> Result<()>) -> Result<()> {
    value.clone().map_or(Ok(()), set)
}

/// A track's volume, where 1 is full. It parses from `0.5` or `50%`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Volume(pub f64);

impl FromStr for Volume {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |text: &str| text.trim().parse::<f64>().ok();
        let volume = match text.strip_suffix('%') {
            Some(percent) => number(percent).map(|percent| percent / 100.0),
            // A large bare number is a percentage that lost its sign, and would be deafening.
            None => number(text).filter(|&number| number <= 8.0),
        };
        volume
            .map(Self)
            .ok_or_else(|| Error::invalid("write a number up to 8 such as 0.5, or a percentage such as 50%"))
    }
}
