//! A track's settings.

use super::fields::{Fields, refuse_if, yes_or_no};
use crate::{
    Color, Crop, Error, FieldOrder, Flip, Language, LightLevel, MasteringDisplay, Movie, PixelAspect, Projection,
    Result, Stereo, TrackMut, TrackSelector,
};

/// Left as it is, removed, or set.
type Removable<T> = Option<Option<T>>;

#[derive(Clone)]
pub(super) struct TrackChange {
    track: TrackSelector,
    name: Option<String>,
    name_language: Option<Language>,
    language: Option<Language>,
    is_enabled: Option<bool>,
    is_default: bool,
    group: Option<u16>,
    layer: Option<i16>,
    volume: Option<f64>,
    characteristics: Vec<String>,
    removed_characteristics: Vec<String>,
    auto_select: Option<bool>,
    references: Vec<(String, Vec<u32>)>,
    rotation: Option<i32>,
    flip: Option<Flip>,
    properties: Properties,
}

#[derive(Clone)]
struct Properties {
    codec_tag: Option<String>,
    color: Removable<Color>,
    is_full_range: Option<bool>,
    mastering_display: Removable<MasteringDisplay>,
    light_level: Removable<LightLevel>,
    pixel_aspect: Removable<PixelAspect>,
    crop: Removable<Crop>,
    field_order: Removable<FieldOrder>,
    spherical: Removable<Projection>,
    stereo: Removable<Stereo>,
    ambisonic_order: Removable<u32>,
    is_forced: Option<bool>,
}

impl TrackChange {
    pub fn read(fields: &mut Fields) -> Result<Self> {
        let no_track = || Error::invalid("each of the tracks needs a \"track\", such as 2 or \"audio\"");
        let track = fields.one("track")?.ok_or_else(no_track)?;
        let (enables, disables) = (fields.flag("enable")?, fields.flag("disable")?);
        let change = Self {
            track,
            name: fields.one("name")?,
            name_language: fields.one("name_lang")?,
            language: fields.one("lang")?,
            is_enabled: (enables || disables).then_some(enables),
            is_default: fields.flag("default")?,
            group: fields.one("group")?,
            layer: fields.one("layer")?,
            volume: fields.one_by("volume", volume)?,
            characteristics: fields.many("characteristic tagc")?,
            removed_characteristics: fields.many("remove_characteristic")?,
            auto_select: fields.one_by("auto_select", yes_or_no)?,
            references: fields.many_by("ref", reference)?,
            rotation: fields.one("rotate")?,
            flip: fields.one_by("flip", flip)?,
            properties: Properties::read(fields)?,
        };
        refuse_if(disables && (enables || change.is_default), "disable cannot go with enable or default")?;
        refuse_if(change.name_language.is_some() && change.name.is_none(), "name_lang goes with name")?;
        Ok(change)
    }

    pub fn apply(&self, movie: &mut Movie) -> Result<()> {
        let mut track = movie.track_mut(self.track)?;
        // The name is filed under the language, and the default is chosen within the group.
        if_given(&self.language, |language| track.set_language(&language))?;
        if_given(&self.name, |name| track.set_name(&name, self.name_language.as_ref()))?;
        if_given(&self.group, |group| track.set_group(group))?;
        if self.is_default {
            track.make_default()?;
        } else {
            if_given(&self.is_enabled, |is_enabled| track.set_enabled(is_enabled))?;
        }
        if_given(&self.layer, |layer| track.set_layer(layer))?;
        if_given(&self.volume, |volume| track.set_volume(volume))?;
        self.removed_characteristics.iter().try_for_each(|tag| track.remove_characteristic(tag))?;
        self.characteristics.iter().try_for_each(|tag| track.add_characteristic(tag))?;
        if_given(&self.auto_select, |is_allowed| track.set_auto_select(is_allowed))?;
        self.references.iter().try_for_each(|(kind, ids)| track.set_references(kind, ids))?;
        self.properties.apply(&mut track)?;
        if_given(&self.rotation, |degrees| track.set_rotation(degrees))?;
        if_given(&self.flip, |way| track.flip(way))
    }
}

impl Properties {
    fn read(fields: &mut Fields) -> Result<Self> {
        Ok(Self {
            codec_tag: fields.one("codec_tag")?,
            color: fields.removable("color colour")?,
            is_full_range: fields.one_by("color_range range", is_full_range)?,
            mastering_display: fields.removable("mastering_display")?,
            light_level: fields.removable("light_level")?,
            pixel_aspect: fields.removable("pixel_aspect")?,
            crop: fields.removable("crop")?,
            field_order: fields.removable("field_order")?,
            spherical: fields.removable("spherical")?,
            stereo: fields.removable("stereo")?,
            ambisonic_order: fields.removable("ambisonic")?,
            is_forced: fields.one_by("forced", yes_or_no)?,
        })
    }

    fn apply(&self, track: &mut TrackMut) -> Result<()> {
        if_given(&self.codec_tag, |tag| track.set_codec_tag(&tag))?;
        if_given(&self.color, |color| track.set_color(color))?;
        if_given(&self.is_full_range, |is_full| track.set_full_range(is_full))?;
        if_given(&self.mastering_display, |display| track.set_mastering_display(display.as_ref()))?;
        if_given(&self.light_level, |level| track.set_light_level(level))?;
        if_given(&self.pixel_aspect, |aspect| track.set_pixel_aspect(aspect))?;
        if_given(&self.crop, |crop| track.set_crop(crop))?;
        if_given(&self.field_order, |order| track.set_field_order(order))?;
        if_given(&self.spherical, |projection| track.set_spherical(projection))?;
        if_given(&self.stereo, |stereo| track.set_stereo(stereo))?;
        if_given(&self.ambisonic_order, |order| track.set_ambisonic_order(order))?;
        if_given(&self.is_forced, |is_forced| track.set_forced(is_forced))
    }
}

fn if_given<T: Clone>(value: &Option<T>, set: impl FnOnce(T) -> Result<()>) -> Result<()> {
    value.clone().map_or(Ok(()), set)
}

fn volume(text: &str) -> Result<f64> {
    let (number, full) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    // A large bare number is a percentage that lost its sign, and would be deafening.
    let number = number.trim().parse::<f64>().ok().filter(|&number| number <= 8.0 || text.ends_with('%'));
    number
        .map(|number| number / full)
        .ok_or_else(|| Error::invalid("write a number up to 8 such as 0.5, or a percentage such as 50%"))
}

fn reference(text: &str) -> Result<(String, Vec<u32>)> {
    let parsed = text.split_once('=').and_then(|(kind, ids)| {
        Some((kind.to_owned(), ids.split_terminator(',').map(|id| id.trim().parse().ok()).collect::<Option<_>>()?))
    });
    parsed.ok_or_else(|| Error::invalid("write a type and track IDs, such as fall=3 or chap=4,5"))
}

fn flip(text: &str) -> Result<Flip> {
    match text {
        "horizontal" | "h" => Ok(Flip::Horizontal),
        "vertical" | "v" => Ok(Flip::Vertical),
        _ => Err(Error::invalid("write horizontal or vertical")),
    }
}

fn is_full_range(text: &str) -> Result<bool> {
    match text {
        "full" | "pc" => Ok(true),
        "limited" | "tv" => Ok(false),
        _ => Err(Error::invalid("write full or limited")),
    }
}
