//! A picture's colour, shape and fields.

use super::settings::turned;
use crate::atom::bodies::{self, *};
use crate::atom::fields::{Blob, UFixed32};
use crate::atom::{Atom, Body, Code, FourCc};
use crate::codec::sei;
use crate::edit::body_mut;
use crate::edit::track_mut::TrackMut;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::properties::color::{self, Color, LightLevel, MasteringDisplay};
use crate::movie::properties::layout::{self, Crop, FIELD_CODES, FieldOrder, PixelAspect};
use crate::movie::track::{TrackKind, orientation, sample_entries_mut};

/// Gives a sample entry this child, or with `None` takes it away.
pub(super) fn put_or_remove(sample_entry: &mut Atom, kind: &Code, body: Option<impl Into<Body>>) {
    match body {
        Some(body) => sample_entry.put(kind, body),
        None => _ = sample_entry.remove(kind),
    }
}

/// QuickTime's own form has no place for a range.
fn color_info(Color { primaries, transfer, matrix, full_range }: Color, is_quicktime: bool) -> ColorInfo {
    let is_full_range = full_range == Some(true);
    let (kind, data) = if is_quicktime && !is_full_range {
        (b"nclc", Vec::new())
    } else {
        (b"nclx", vec![u8::from(is_full_range) << 7])
    };
    ColorInfo { kind: FourCc(*kind), indices: Some(ColorIndices { primaries, transfer, matrix }), data: Blob(data) }
}

impl Movie {
    /// States a track's colour in the form of the container that the movie now has.
    pub(in crate::edit) fn restate_color(&mut self, position: usize) -> Result<()> {
        let (in_stream, is_quicktime) = (self.track_at(position)?.stream().color, self.is_quicktime());
        for sample_entry in sample_entries_mut(self.trak_mut(position)?) {
            let Some(color) = color::stated(sample_entry) else { continue };
            let mut infos = sample_entry.all_mut(b"colr").filter_map(Atom::get_mut::<ColorInfo>);
            if let Some(info) = infos.find(|info| info.indices.is_some()) {
                *info = color_info(color.or_range_of(in_stream), is_quicktime);
            }
        }
        Ok(())
    }
}

impl TrackMut<'_> {
    /// Changes each sample entry of a track of this kind, and then its `trak`.
    pub(super) fn change_sample_entries(
        &mut self,
        kind: TrackKind,
        change: impl Fn(&mut Atom) -> Result<()>,
        finish: impl FnOnce(&mut Movie, usize) -> Result<()>,
    ) -> Result<()> {
        let track = self.track()?;
        if track.kind() != kind || track.sample_entries().is_empty() {
            let message = format!("this is a setting of {kind} tracks, and track {} is {}", track.id(), track.kind());
            return self.movie.named(Err(Error::invalid(message)));
        }
        for sample_entry in track.sample_entries() {
            self.movie.require_well_formed(sample_entry)?;
            // New atoms go before the tail, which would hide what is really part of the fields.
            if sample_entry.tail().len() > 8 && sample_entry.children().is_empty() && kind == TrackKind::Video {
                return Err(self.movie.error_at(sample_entry, Error::unsupported("its layout is its maker's own")));
            }
        }
        self.movie.edit(|movie| {
            sample_entries_mut(movie.trak_mut(self.position)?).iter_mut().try_for_each(change)?;
            finish(movie, self.position)
        })
    }

    fn change_pictures(&mut self, change: impl Fn(&mut Atom) -> Result<()>) -> Result<()> {
        self.change_sample_entries(TrackKind::Video, change, |_, _| Ok(()))
    }

    fn warn_that_stream_wins(&mut self, says: impl std::fmt::Display) -> Result<()> {
        let message = format!(
            "the stream of track {} itself says {says}, which ffmpeg and most players go by",
            self.track()?.id()
        );
        self.movie.notify(NoticeKind::Compatibility, message);
        Ok(())
    }

    /// States the colour space (`colr`), or with `None` leaves it to the stream. A range that `color` does not state
    /// stays as it is, and so does an ICC profile.
    pub fn set_color(&mut self, color: Option<Color>) -> Result<()> {
        let (track, is_quicktime) = (self.track()?, self.movie.is_quicktime());
        let old = track.sample_entries().first().and_then(color::stated);
        let in_stream = track.stream().color;
        let color = color.map(|color| color.or_range_of(old).or_range_of(in_stream));
        let is_full_range = color.is_some_and(|color| color.full_range == Some(true));
        let stored = color.map(|color| Atom::new(b"colr", color_info(color, is_quicktime)));
        self.change_pictures(|sample_entry| {
            let has_codes =
                |atom: &Atom| atom.is(b"colr") && atom.get::<ColorInfo>().is_none_or(|info| info.indices.is_some());
            let place = sample_entry.children().iter().position(has_codes).unwrap_or(sample_entry.children().len());
            sample_entry.remove_where(has_codes);
            sample_entry.children_mut().splice(place..place, stored.clone());
            Ok(())
        })?;
        if is_quicktime && is_full_range {
            let message =
                "QuickTime's colour atom cannot say full range, so MP4's was written, which old players ignore";
            self.movie.notify(NoticeKind::Compatibility, message);
        }
        match in_stream.filter(|own| color.is_none_or(|color| own.contradicts(color))) {
            Some(own) => self.warn_that_stream_wins(format_args!("the colour is {own}")),
            None => Ok(()),
        }
    }

    /// States whether values use their full range, and keeps the colour space.
    pub fn set_full_range(&mut self, is_full: bool) -> Result<()> {
        let color = self.track()?.properties().color.unwrap_or(Color::UNKNOWN);
        self.set_color(Some(Color { full_range: Some(is_full), ..color }))
    }

    /// States the display that an HDR picture was graded on (`mdcv`), or with `None` removes that.
    pub fn set_mastering_display(&mut self, display: Option<&MasteringDisplay>) -> Result<()> {
        self.set_hdr_metadata(
            b"mdcv",
            display.map(|display| display.0.clone().into()),
            sei::MASTERING_DISPLAY_COLOUR_VOLUME,
            "another mastering display",
        )
    }

    /// States how bright an HDR picture gets (`clli`), or with `None` removes that.
    pub fn set_light_level(&mut self, level: Option<LightLevel>) -> Result<()> {
        let stored = level.map(|LightLevel { max_content, max_frame_average }| {
            ContentLight { max_content, max_frame_average }.into()
        });
        self.set_hdr_metadata(b"clli", stored, sei::CONTENT_LIGHT_LEVEL_INFO, "another light level")
    }

    /// The SEI message of this type has the same bytes as the atom.
    fn set_hdr_metadata(&mut self, kind: &Code, body: Option<Body>, message: u32, what: &str) -> Result<()> {
        let bytes = body.clone().map(|body| Atom::new(kind, body).payload_bytes(&self.movie.sources)).transpose()?;
        self.change_pictures(|sample_entry| {
            put_or_remove(sample_entry, kind, body.clone());
            Ok(())
        })?;
        let in_stream = self.track()?.first_sei_payload(message);
        if in_stream.is_some() && in_stream != bytes {
            self.warn_that_stream_wins(format_args!("that it has {what}"))
        } else {
            Ok(())
        }
    }

    /// States the shape of a pixel (`pasp`), or with `None` leaves it to the stream. The track's size follows.
    pub fn set_pixel_aspect(&mut self, aspect: Option<PixelAspect>) -> Result<()> {
        let change = |sample_entry: &mut Atom| {
            put_or_remove(sample_entry, b"pasp", aspect.map(stored_aspect));
            Ok(())
        };
        self.change_sample_entries(TrackKind::Video, change, follow_shape)
    }

    /// Shows only a part of the stored picture (`clap`), or with `None` all of it. The track's size follows.
    pub fn set_crop(&mut self, crop: Option<Crop>) -> Result<()> {
        let aspect = self.track()?.properties().pixel_aspect.unwrap_or(PixelAspect::SQUARE);
        let change = |sample_entry: &mut Atom| {
            let video = sample_entry.get::<VisualSampleEntry>().cloned().unwrap_or_default();
            put_or_remove(sample_entry, b"clap", crop.map(|crop| aperture(crop, &video)).transpose()?);
            // Without one, ffmpeg takes the new size of the track for a new shape of its pixels.
            if crop.is_some() && layout::pixel_aspect(sample_entry).is_none() {
                sample_entry.put(b"pasp", stored_aspect(aspect));
            }
            Ok(())
        };
        self.change_sample_entries(TrackKind::Video, change, follow_shape)?;
        if crop.is_some() {
            self.movie.notify(
                NoticeKind::Compatibility,
                "ffmpeg before 7.1, and players built on it, show the whole picture",
            );
        }
        Ok(())
    }

    /// States whether the picture is interlaced and in which order (`fiel`), or with `None` leaves it to the stream.
    pub fn set_field_order(&mut self, order: Option<FieldOrder>) -> Result<()> {
        let stored = |order| match FIELD_CODES.iter().find(|(own, _)| *own == order) {
            Some(&(_, order)) => Ok(bodies::FieldOrder { field_count: 2, order }),
            None if order == FieldOrder::Progressive => Ok(bodies::FieldOrder { field_count: 1, order: 0 }),
            None => Err(Error::invalid("say which field comes first: tt, bb, tb or bt")),
        };
        let body = self.movie.named(order.map(stored).transpose())?;
        self.change_pictures(|sample_entry| {
            put_or_remove(sample_entry, b"fiel", body.clone());
            Ok(())
        })?;
        let Some((own, stated)) = self.track()?.stream().field_order.zip(order) else { return Ok(()) };
        match (own == FieldOrder::Progressive, stated == FieldOrder::Progressive) {
            (true, false) => self.warn_that_stream_wins("that it is progressive"),
            (false, true) => self.warn_that_stream_wins("that it is interlaced"),
            _ => Ok(()),
        }
    }
}

fn stored_aspect(PixelAspect { horizontal, vertical }: PixelAspect) -> bodies::PixelAspect {
    bodies::PixelAspect { horizontal, vertical }
}

/// Its offsets are those of its centre from the picture's.
fn aperture(crop: Crop, video: &VisualSampleEntry) -> Result<CleanAperture> {
    let outside = || {
        Error::invalid(format!("the crop {crop} does not lie within the picture of {}x{}", video.width, video.height))
    };
    let (width, horizontal_offset) = size_and_offset(video.width, crop.width, crop.left).ok_or_else(outside)?;
    let (height, vertical_offset) = size_and_offset(video.height, crop.height, crop.top).ok_or_else(outside)?;
    Ok(CleanAperture { width, height, horizontal_offset, vertical_offset })
}

/// Of a crop along one axis, as fractions. Without a `cut` at the start it is centred. `None` if it does not fit.
fn size_and_offset(stored: u16, shown: f64, cut: Option<f64>) -> Option<([u32; 2], [i32; 2])> {
    let spare = f64::from(stored) - shown;
    let cut = cut.unwrap_or(spare / 2.0);
    let fits = shown >= 1.0 && (0.0..=spare).contains(&cut);
    if fits { Some((fraction(shown).map(i32::unsigned_abs), fraction(cut - spare / 2.0))) } else { None }
}

fn fraction(number: f64) -> [i32; 2] {
    let per = [1, 2].into_iter().find(|&per| (number * f64::from(per)).fract() == 0.0).unwrap_or(1000);
    [(number * f64::from(per)).round() as i32, per]
}

/// Brings the track's size, its matrix and QuickTime's apertures into line with its first sample entry.
fn follow_shape(movie: &mut Movie, position: usize) -> Result<()> {
    let (track, is_quicktime) = (movie.track_at(position)?, movie.is_quicktime());
    let properties = track.properties();
    let video = track.sample_entries().first().and_then(Atom::get::<VisualSampleEntry>);
    let stored = video.map_or((0.0, 0.0), |video| (f64::from(video.width), f64::from(video.height)));
    let aspect = properties.pixel_aspect.unwrap_or(PixelAspect::SQUARE);
    let stretched =
        |(width, height): (f64, f64)| (width * f64::from(aspect.horizontal) / f64::from(aspect.vertical), height);
    let shown = stretched(properties.crop.map_or(stored, |crop| (crop.width, crop.height)));
    let fixed = |(width, height): (f64, f64)| Ok::<_, Error>((UFixed32::try_from(width)?, UFixed32::try_from(height)?));

    let trak = movie.trak_mut(position)?;
    let header = body_mut::<TrackHeader>(trak, &[b"tkhd"])?;
    let (degrees, is_mirrored) = orientation(&header.matrix);
    let old_size = (f64::from(header.width), f64::from(header.height));
    // The translation that brings a turned picture back depends on its size. Any other is someone's choice.
    if degrees % 90.0 == 0.0
        && turned(&header.matrix, old_size, degrees as i32, is_mirrored).is_ok_and(|matrix| matrix == header.matrix)
    {
        header.matrix = turned(&header.matrix, shown, degrees as i32, is_mirrored)?;
    }
    (header.width, header.height) = fixed(shown)?;
    if is_quicktime && shown != stored && trak.child(b"tapt").is_none() {
        trak.insert_after(&[b"tkhd"], Atom::container(b"tapt", []));
    }
    if let Some(tapt) = trak.child_mut(b"tapt") {
        for (kind, size) in [(b"clef", shown), (b"prof", stretched(stored)), (b"enof", stored)] {
            let (width, height) = fixed(size)?;
            tapt.put(kind, Dimensions { width, height, ..Dimensions::default() });
        }
    }
    movie.refresh_profile()
}
