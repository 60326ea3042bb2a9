//! Removing descriptive metadata, or only position, and saying what could not be reached.

use super::traces::{MOST_SEARCHED, contains_any};
use super::{dates, xmp};
use crate::atom::bodies::{ItemData, OtherDescription, WindowsTags};
use crate::atom::{Atom, Form};
use crate::edit::rebuild::options::RemuxOptions;
use crate::error::{NoticeKind, Result};
use crate::movie::tags::home::Home;
use crate::movie::tags::items;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::Slot;
use crate::movie::tags::xmp::{packet_bytes, properties};
use crate::movie::track::{Track, TrackKind};
use crate::movie::{Movie, padding};

/// What vendors write around a position.
const SIGNS_OF_POSITION: [&[u8]; 11] = [
    b"$GPRMC", b"$GNRMC", b"$GPGGA", b"$GNGGA", b"freeGPS", b"GPS5", b"GPS9", b"GPS(", b"GPS (", b"atitude", b"ISO6709",
];

/// User data that playback, track selection or slow motion needs, besides the playback settings.
fn is_needed_for_playback(home: &Home) -> bool {
    home.affects_playback()
        || matches!(home, Home::UserData(code) if matches!(&code.0, b"tagc" | b"kind" | b"tsel" | b"smta" | b"smrd" | b"SDLN"))
}

impl Movie {
    /// Removes descriptive metadata from the movie and its tracks: tags, dates, cover art, XMP, vendor user data.
    /// What playback needs stays: rotation, colour, gapless data, spherical and slow-motion keys, chapters.
    ///
    /// Tracks that record position are a separate step: [`drop_position_tracks`](Self::drop_position_tracks). Where
    /// position may remain, a notice of the kind [`NoticeKind::MetadataRemains`] says so.
    pub fn strip(&mut self) -> Result<()> {
        self.edit_tags(|movie| {
            movie.strip_slots(|slot| !is_needed_for_playback(&slot.home) && !matches!(slot.home, Home::Xmp(_)))?;
            dates::for_each_header(&mut movie.root, &mut |created, modified| {
                (*created, *modified) = (0, 0);
                Ok(())
            })?;
            let is_indexed = movie
                .root
                .child(b"moov")
                .is_some_and(|moov| moov.children().iter().any(|atom| atom.child(b"CTBO").is_some()));
            for path in movie.paths_where(|atom| packet_bytes(atom).is_some() || atom.is(b"Xtra") || atom.is(b"ID32")) {
                let Some(atom) = movie.root.descendant_mut(&path) else { continue };
                let is_spherical = |name: &str| name.starts_with("GSpherical:") || name.starts_with("GPano:");
                let found = packet_bytes(atom).and_then(properties);
                if found.is_some_and(|found| is_indexed || found.iter().any(|property| is_spherical(&property.name))) {
                    xmp::remove_where(atom, |property| property.is_top_level && !is_spherical(&property.name));
                } else {
                    movie.remove_atom(&path);
                }
            }
            let is_recovery_data =
                |track: &Track| track.descriptions().iter().any(|description| description.is(b"fdsc"));
            for id in movie.tracks().filter(is_recovery_data).map(|track| track.id()).collect::<Vec<_>>() {
                let message = format!(
                    "track {id} (fdsc) holds the camera's serial numbers; `qtedit remux --drop-track {id}` removes it"
                );
                movie.notify(NoticeKind::IdentifiersRemain, message);
            }
            movie.finish_strip()
        })
    }

    /// Removes position from every tag store of the movie and its tracks, and nothing else. Otherwise as
    /// [`strip`](Self::strip).
    pub fn strip_location(&mut self) -> Result<()> {
        self.edit_tags(|movie| {
            movie.strip_slots(|slot| slot.home.reveals_position())?;
            for path in movie.paths_where(|atom| packet_bytes(atom).is_some()) {
                if let Some(atom) = movie.root.descendant_mut(&path) {
                    xmp::remove(atom, crate::movie::tags::xmp::POSITION, None);
                }
            }
            movie.finish_strip()
        })
    }

    /// Removes the timed-metadata tracks that record position (GoPro's `gpmd`, `camm`, Apple's location tracks), with
    /// their bytes. If there are any, that is a [`remux`](Self::remux).
    pub fn drop_position_tracks(&mut self) -> Result<()> {
        let found: Vec<(u32, String)> =
            self.tracks().filter(is_position_track).map(|track| (track.id(), describe(&track))).collect();
        if found.is_empty() {
            return Ok(());
        }
        self.remux(&found.iter().fold(RemuxOptions::new(), |options, (id, _)| options.drop_track(*id)))?;
        found.iter().for_each(|(_, name)| {
            self.notify(NoticeKind::TrackLeftOut, format!("dropped {name}, which recorded position"))
        });
        Ok(())
    }

    /// Last first, so that removing one leaves the other paths right.
    fn paths_where(&self, matches: impl Fn(&Atom) -> bool) -> Vec<Vec<usize>> {
        let mut paths = Vec::new();
        self.root.walk(&mut |trail| paths.extend(matches(trail.atom).then(|| trail.indices())));
        paths.reverse();
        paths
    }

    fn strip_slots(&mut self, is_unwanted: impl Fn(&Slot) -> bool) -> Result<()> {
        for track in self.track_ids().into_iter().map(Some).chain([None]) {
            self.require_sound_stores(track, &TagKey::of(Kind::Location).homes())?;
            self.remove_slots(track, &is_unwanted, None)?;
        }
        Ok(())
    }

    fn finish_strip(&mut self) -> Result<()> {
        self.wipe_old_tags()?;
        let mut places: Vec<String> = self
            .tracks()
            .filter(|track| is_position_track(track) || may_hold_position(track))
            .map(|track| describe(&track))
            .collect();
        let mut result = Ok(());
        self.root.walk(&mut |trail| match self.hides_position(trail.atom) {
            Ok(Some(what)) if places.len() < 20 => {
                places.push(if trail.atom.form() == Form::Bare { what.to_owned() } else { format!("{trail} ({what})") })
            }
            Ok(_) => {}
            Err(error) => result = Err(error),
        });
        places
            .iter()
            .for_each(|place| self.notify(NoticeKind::MetadataRemains, format!("position may remain in {place}")));
        result
    }

    fn hides_position(&self, atom: &Atom) -> Result<Option<&'static str>> {
        let is_blank = || padding::is_one_byte_repeated(padding::opaque_payload(atom, &self.sources));
        Ok(match atom.code() {
            _ if atom.form() == Form::Bare => (!is_blank()?).then_some("the vendor trailer at the end of the file"),
            b"gps " | b"gps0" | b"gpsa" => Some("a dashcam's position records"),
            b"sefd" | b"inst" => Some("a vendor trailer"),
            b"CMT4" | b"CNTH" | b"NCDT" | b"PANA" | b"MVTG" | b"PENT" => Some("the camera's own Exif data"),
            b"mdat" => None,
            b"idat" => picture_has_position(&padding::opaque_start(atom, &self.sources, MOST_SEARCHED)?)
                .then_some("the picture's own metadata"),
            _ if atom.get::<ItemData>().is_some_and(|data| picture_has_position(&data.value.0)) => {
                Some("the cover's own metadata; `-r cover` removes it")
            }
            _ if atom.get::<WindowsTags>().is_some() => None,
            _ => {
                let opaque = padding::opaque_start(atom, &self.sources, MOST_SEARCHED)?;
                let parts = [&opaque[..], atom.tail(), packet_bytes(atom).unwrap_or_default()];
                parts.iter().any(|bytes| contains_any(bytes, &SIGNS_OF_POSITION)).then_some("vendor data")
            }
        })
    }
}

fn picture_has_position(bytes: &[u8]) -> bool {
    let in_exif = || {
        let found = exif::Reader::new().read_from_container(&mut std::io::Cursor::new(bytes));
        found.is_ok_and(|found| found.fields().any(|field| field.tag == exif::Tag::GPSLatitude))
    };
    items::image_type(bytes).is_some() && (in_exif() || contains_any(bytes, &[b"GPSLatitude"]))
}

fn describe(track: &Track) -> String {
    format!(
        "track {} ({})",
        track.id(),
        track.descriptions().first().map(|first| first.kind().trimmed()).unwrap_or_default()
    )
}

fn is_position_track(track: &Track) -> bool {
    track.descriptions().iter().any(|description| match (description.code(), description.get::<OtherDescription>()) {
        (b"gpmd" | b"camm", _) => true,
        (b"mebx", Some(keys)) => contains_any(&keys.data.0, &[b"quicktime.location"]),
        _ => false,
    })
}

/// Cameras also put position in subtitles and in formats of their own.
fn may_hold_position(track: &Track) -> bool {
    let is_vendor_format = track
        .descriptions()
        .iter()
        .any(|description| matches!(description.code(), b"rtmd" | b"djmd" | b"CTMD" | b"gps " | b"RVMI"));
    let first_samples = || track.samples().into_iter().flatten().take(30).filter(|sample| sample.size < 64 << 10);
    is_vendor_format
        || matches!(track.kind(), TrackKind::Text | TrackKind::Metadata | TrackKind::Other)
            && first_samples()
                .any(|sample| track.read_sample(&sample).is_ok_and(|bytes| contains_any(&bytes, &SIGNS_OF_POSITION)))
}
