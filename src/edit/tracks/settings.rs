//! A track's settings.

use super::adding::set_references;
use crate::atom::bodies::*;
use crate::atom::fields::{Fixed16, Fixed32, Matrix, Text};
use crate::atom::{Atom, FourCc};
use crate::edit::body_mut;
use crate::edit::tags::user_data_of;
use crate::edit::track_mut::TrackMut;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::tags::slots::stated_language;
use crate::movie::track::{Track, TrackKind, TrackSelector, is_muxers_text, orientation};
use crate::values::language::Language;

/// Which way to mirror a picture, as a viewer sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flip {
    /// Swaps left and right.
    Horizontal,
    /// Swaps top and bottom.
    Vertical,
}

impl Movie {
    /// The one track that `selector` names, to change it.
    pub fn track_mut(&mut self, selector: impl Into<TrackSelector>) -> Result<TrackMut<'_>> {
        let position = self.track(selector)?.position();
        Ok(TrackMut { movie: self, position })
    }
}

impl TrackMut<'_> {
    pub(in crate::edit) fn track(&self) -> Result<Track<'_>> {
        self.movie.track_at(self.position)
    }

    fn change(&mut self, change: impl FnOnce(&mut Atom) -> Result<()>) -> Result<()> {
        self.movie.edit(|movie| change(movie.trak_mut(self.position)?))
    }

    fn change_header(&mut self, change: impl FnOnce(&mut TrackHeader) -> Result<()>) -> Result<()> {
        self.track()?.header()?;
        self.movie.edit(|movie| {
            change(body_mut(movie.trak_mut(self.position)?, &[b"tkhd"])?)?;
            movie.refresh_profile()
        })
    }

    /// Names the track, in its own language or as a translation into another. An empty name removes it.
    pub fn set_name(&mut self, name: &str, translation: Option<&Language>) -> Result<()> {
        if name.contains('\0') {
            return Err(Error::invalid("a name cannot contain a NUL character"));
        }
        let track = self.track()?;
        let (own, old_name) = (track.language(), track.name_in_user_data());
        let language = translation.unwrap_or(&own);
        let is_main = language.code() == own.code() || old_name.is_none();
        let is_replaced = |atom: &Atom| {
            let stated = atom.get::<LocalizedText>().and_then(|text| stated_language(text.language));
            // A name that says what the plain one does is a copy of it, whatever it is labelled.
            let is_copy =
                own.is_undetermined() && atom.get::<LocalizedText>().map(|text| text.text.decode()) == old_name;
            stated.map_or(is_main, |stated| {
                stated.code() == language.code() || is_main && (is_copy || atom.is(b"titl") && translation.is_none())
            })
        };
        self.change(|trak| {
            let is_a_name = |old: String| !is_muxers_text(&old) || Some(old) == old_name;
            let handler =
                body_mut::<Handler>(trak, &[b"mdia", b"hdlr"]).ok().filter(|old| is_main && is_a_name(old.name()));
            // MediaInfo would show a name that is in both places twice.
            let is_in_handler = handler.is_some() && !is_muxers_text(name) && name.len() < 256;
            if let Some(handler) = handler {
                handler.name = Handler::new(&handler.component_type.0, &[0; 4], &[0; 4], name).name;
            }
            let udta = user_data_of(trak);
            let localized =
                LocalizedText { language: language.packed(), text: Text::terminated(name), ..Default::default() };
            if name.is_empty() {
                udta.remove_where(|atom| match atom.code() {
                    b"name" => is_main,
                    b"tnam" | b"titl" => translation.is_none() || is_replaced(atom),
                    _ => false,
                });
                trak.remove_empty(b"udta");
                return Ok(());
            }
            if is_main && (!is_in_handler || udta.child(b"name").is_some()) {
                udta.put(b"name", PlainText::from(name));
            }
            let had_one = udta.all(b"tnam").any(is_replaced);
            for atom in udta
                .children_mut()
                .iter_mut()
                .filter(|atom| matches!(atom.code(), b"tnam" | b"titl") && is_replaced(atom))
            {
                atom.replace_content(localized.clone());
            }
            if !had_one {
                udta.children_mut().push(Atom::new(b"tnam", localized));
            }
            Ok(())
        })
    }

    /// Sets the language, in the media header and, where that cannot hold all of it or one exists, in `elng`.
    pub fn set_language(&mut self, language: &Language) -> Result<()> {
        self.track()?.media_header()?;
        self.change(|trak| {
            body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.language = language.packed();
            let mdia = trak.ensure_child(b"mdia");
            if language.is_extended() && mdia.child(b"elng").is_none() {
                mdia.insert_after(&[b"mdhd"], Atom::container(b"elng", []));
            }
            if let Some(elng) = mdia.child_mut(b"elng") {
                elng.replace_content(ExtendedLanguage { tag: Text::terminated(&language.tag()), ..Default::default() });
            }
            Ok(())
        })
    }

    /// Sets whether the track plays by default.
    pub fn set_enabled(&mut self, enabled: bool) -> Result<()> {
        self.change_header(|header| {
            enable(header, enabled);
            Ok(())
        })
    }

    /// Enables the track and disables its alternates: the others in its group, and those of its kind in any group,
    /// each of which players would call a default too.
    pub fn make_default(&mut self) -> Result<()> {
        let track = self.track()?;
        let (group, kind) = (track.header()?.alternate_group, track.kind());
        let chapters: Vec<u32> = self.movie.chapter_tracks().iter().map(Track::id).collect();
        let is_alternate = |other: &Track| {
            let is_in_group = other.header().is_ok_and(|header| header.alternate_group == group);
            let is_chosen_from = matches!(kind, TrackKind::Video | TrackKind::Audio | TrackKind::Text);
            let is_chapters = chapters.contains(&other.id()) && other.id() != track.id();
            let shares_a_group = is_in_group && group != 0;
            let competes_by_kind = other.kind() == kind && (is_in_group || is_chosen_from) && !is_chapters;
            shares_a_group || competes_by_kind
        };
        let alternates: Vec<usize> = self.movie.tracks().filter(is_alternate).map(|other| other.position()).collect();
        self.movie.edit(|movie| {
            for position in alternates {
                enable(body_mut(movie.trak_mut(position)?, &[b"tkhd"])?, position == self.position);
            }
            movie.refresh_profile()
        })
    }

    /// Puts the track in an alternate group, of which players choose one track; 0 is no group.
    pub fn set_group(&mut self, group: u16) -> Result<()> {
        self.change_header(|header| {
            header.alternate_group = group;
            Ok(())
        })
    }

    /// Sets the layer; lower is nearer the viewer.
    pub fn set_layer(&mut self, layer: i16) -> Result<()> {
        self.change_header(|header| {
            header.layer = layer;
            Ok(())
        })
    }

    /// Sets the volume; 1 is full and 0 is silent.
    pub fn set_volume(&mut self, volume: f64) -> Result<()> {
        let stored = if volume >= 0.0 { Fixed16::try_from(volume).ok() } else { None };
        let stored = stored.ok_or_else(|| {
            Error::invalid(format!("{volume} is not a volume; write 0 for silence, 0.5, or 1 for full"))
        })?;
        self.change_header(|header| {
            header.volume = stored;
            Ok(())
        })
    }

    /// Sets whether players may choose the track by themselves. Commentary, for one, should say no (`txas`).
    pub fn set_auto_select(&mut self, allowed: bool) -> Result<()> {
        self.change(|trak| {
            if allowed {
                trak.remove(b"txas");
            } else if trak.child(b"txas").is_none() {
                trak.insert_after(&[b"tkhd", b"tapt", b"edts", b"tref"], Atom::container(b"txas", []));
            }
            Ok(())
        })
    }

    /// Adds a media characteristic (`tagc`), such as `public.auxiliary-content` or `com.example.director`.
    pub fn add_characteristic(&mut self, tag: &str) -> Result<()> {
        let is_segment = |part: &str| {
            !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_~".contains(&byte))
        };
        let least_segments = if tag.starts_with("public.") { 2 } else { 3 };
        if !tag.split('.').all(is_segment) || tag.split('.').count() < least_segments {
            return Err(Error::invalid(format!(
                "'{tag}' is not a characteristic; write public.auxiliary-content, or a reversed domain and a name as in \
                 com.example.director, with only letters, digits and - . _ ~"
            )));
        }
        self.change(|trak| {
            let udta = user_data_of(trak);
            let new = Atom::new(b"tagc", PlainText::from(tag));
            if !udta.children().contains(&new) {
                udta.children_mut().push(new);
            }
            Ok(())
        })
    }

    /// Removes a media characteristic, if the track has it.
    pub fn remove_characteristic(&mut self, tag: &str) -> Result<()> {
        let unwanted = Atom::new(b"tagc", PlainText::from(tag));
        self.change(|trak| {
            if trak.child_mut(b"udta").is_some_and(|udta| udta.remove_where(|atom| *atom == unwanted)) {
                trak.remove_empty(b"udta");
            }
            Ok(())
        })
    }

    /// Makes the track's references of one type, such as `fall` or `tmcd`, point at these tracks. None removes them.
    pub fn set_references(&mut self, kind: &str, track_ids: &[u32]) -> Result<()> {
        let code = FourCc::parse(kind).ok_or_else(|| {
            Error::invalid(format!("'{kind}' is not a reference type; write one such as chap or fall"))
        })?;
        let own = self.track()?.id();
        for &id in track_ids {
            if self.movie.track(id)?.id() == own {
                return self.movie.named(Err(Error::invalid(format!("track {own} cannot refer to itself"))));
            }
        }
        self.change(|trak| {
            set_references(trak, &code.0, track_ids.to_vec());
            Ok(())
        })
    }

    /// Shows the picture turned clockwise by this multiple of 90 degrees, whatever it was before, and not mirrored.
    pub fn set_rotation(&mut self, degrees: i32) -> Result<()> {
        self.orient(right_angle(degrees)?, false)
    }

    /// Turns the picture clockwise by this multiple of 90 degrees, from how it is shown now.
    pub fn turn(&mut self, degrees: i32) -> Result<()> {
        let (now, mirrored) = self.orientation()?;
        self.orient(now + right_angle(degrees)? % 360, mirrored)
    }

    /// To the nearest right angle.
    fn orientation(&self) -> Result<(i32, bool)> {
        let (degrees, mirrored) = orientation(&self.track()?.header()?.matrix);
        Ok(((degrees / 90.0).round() as i32 * 90, mirrored))
    }

    /// Mirrors the picture as it is shown now. Doing so twice undoes it.
    pub fn flip(&mut self, flip: Flip) -> Result<()> {
        let (degrees, mirrored) = self.orientation()?;
        self.orient(if flip == Flip::Horizontal { -degrees } else { 180 - degrees }, !mirrored)
    }

    fn orient(&mut self, degrees: i32, mirrored: bool) -> Result<()> {
        let track = self.track()?;
        let stored = track.sample_entries().first().and_then(Atom::get::<VisualSampleEntry>);
        let size = match (track.header()?, stored) {
            (header, _) if header.width.0 != 0 => (f64::from(header.width), f64::from(header.height)),
            (_, Some(video)) => (video.width.into(), video.height.into()),
            _ => return Err(track.error(Error::unsupported(format!("track {} has no picture to turn", track.id())))),
        };
        self.change_header(|header| {
            header.matrix = turned(&header.matrix, size, degrees, mirrored)?;
            Ok(())
        })
    }
}

fn right_angle(degrees: i32) -> Result<i32> {
    if degrees % 90 != 0 {
        return Err(Error::invalid(format!(
            "players do not turn a picture by {degrees} degrees; write 0, 90, 180 or 270"
        )));
    }
    Ok(degrees)
}

fn enable(header: &mut TrackHeader, enabled: bool) {
    let flags = header.full.flags;
    header.full.flags =
        if enabled { flags | TrackHeader::ENABLED | TrackHeader::IN_MOVIE } else { flags & !TrackHeader::ENABLED };
}

/// The exact matrix, keeping any scaling, with the translation that brings the picture's corner back to the origin.
pub(super) fn turned(old: &Matrix, (width, height): (f64, f64), degrees: i32, mirrored: bool) -> Result<Matrix> {
    let (cos, sin) = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)][(degrees.rem_euclid(360) / 90) as usize];
    let across = scale_along(old.a, old.b) * if mirrored { -1.0 } else { 1.0 };
    let down = scale_along(old.c, old.d);
    let [a, b, c, d] = [cos * across, sin * across, -sin * down, cos * down];
    let back = |along_width: f64, along_height: f64| -(along_width * width).min(0.0) - (along_height * height).min(0.0);
    let [a, b, c, d, x, y] = [a, b, c, d, back(a, c), back(b, d)].map(Fixed32::try_from);
    Ok(Matrix { a: a?, b: b?, c: c?, d: d?, x: x?, y: y?, ..Matrix::default() })
}

/// By how much a row of a matrix scales the picture. None at all, or a rounding error, counts as 1.
fn scale_along(x: Fixed32, y: Fixed32) -> f64 {
    let scale = f64::from(x).hypot(y.into());
    if scale > 0.0 && (scale - 1.0).abs() > 1e-3 { scale } else { 1.0 }
}
