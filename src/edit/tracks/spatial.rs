//! 360, stereo, ambisonics, and forced subtitles. Players differ in which form they read, so each is written in all.

use super::picture::put_or_remove;
use crate::atom::bodies::*;
use crate::atom::fields::Text;
use crate::atom::table::Table;
use crate::atom::{Atom, Body};
use crate::edit::tags::user_data_of;
use crate::edit::track_mut::TrackMut;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::properties::layout::{
    self, ALL_CUES_FORCED, FORCED_ROLE, Projection, SPHERICAL_UUID, STEREO_CODES, Stereo,
};
use crate::movie::track::TrackKind;

/// Both forms require the name of what made them.
const MAKER: &str = "qtedit";

/// Google's atoms come after the codec's own, and before the optional ones.
fn insert_early(sample_entry: &mut Atom, atom: Atom) {
    let is_later = |other: &Atom| matches!(other.code(), b"sv3d" | b"clap" | b"pasp" | b"btrt");
    let place = sample_entry.children().iter().position(is_later).unwrap_or(sample_entry.children().len());
    sample_entry.children_mut().insert(place, atom);
}

fn whole_sphere() -> Atom {
    let header = SphericalHeader { source: Text::terminated(MAKER), ..SphericalHeader::default() };
    let parts = [Atom::new(b"prhd", ProjectionPose::default()), Atom::new(b"equi", ProjectionBounds::default())];
    Atom::container(b"sv3d", [Atom::new(b"svhd", header), Atom::container(b"proj", parts)])
}

fn element(name: &str, value: impl std::fmt::Display) -> String {
    format!("<GSpherical:{name}>{value}</GSpherical:{name}>")
}

fn spherical_xml() -> String {
    let facts = [
        ("Spherical", "true"),
        ("Stitched", "true"),
        ("StitchingSoftware", MAKER),
        ("ProjectionType", "equirectangular"),
    ];
    format!(
        "<?xml version=\"1.0\"?><rdf:SphericalVideo xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" \
         xmlns:GSpherical=\"http://ns.google.com/videos/1.0/spherical/\">{}</rdf:SphericalVideo>",
        facts.map(|(name, value)| element(name, value)).concat()
    )
}

fn xml_body(xml: &str) -> Body {
    Body::raw([&SPHERICAL_UUID[..], xml.as_bytes()].concat())
}

fn state_stereo_in_xml(trak: &mut Atom, stereo: Option<Stereo>) {
    const END: &str = "</GSpherical:StereoMode>";
    for atom in trak.all_mut(b"uuid") {
        let Some(mut xml) = layout::spherical_xml(atom).and_then(|xml| String::from_utf8(xml.to_vec()).ok()) else {
            continue;
        };
        let old = xml.find("<GSpherical:StereoMode>").zip(xml.find(END)).map(|(start, end)| start..end + END.len());
        if let Some(place) = old.filter(|old| !old.is_empty()).or(xml.rfind("</").map(|end| end..end)) {
            xml.replace_range(place, &stereo.map(|stereo| element("StereoMode", stereo)).unwrap_or_default());
            atom.set_body(xml_body(&xml));
        }
    }
}

impl TrackMut<'_> {
    /// Marks the picture as 360, in `sv3d` and in the older XML, or with `None` as flat. A pose and bounds that it has
    /// for this projection stay.
    pub fn set_spherical(&mut self, projection: Option<Projection>) -> Result<()> {
        if let Some(other) = projection.filter(|&projection| projection != Projection::Equirectangular) {
            return self.movie.named(Err(Error::invalid(format!("{other} cannot be set; only equirectangular can"))));
        }
        let old = self.track()?.properties();
        let change = |sample_entry: &mut Atom| {
            if old.spherical != projection || projection.is_none() {
                sample_entry.remove(b"sv3d");
                if sample_entry.child_mut(b"vexu").is_some_and(|vexu| vexu.remove(b"proj")) {
                    sample_entry.remove_empty(b"vexu");
                }
            }
            if projection.is_some() && sample_entry.child(b"sv3d").is_none() {
                insert_early(sample_entry, whole_sphere());
            }
            Ok(())
        };
        let finish = |movie: &mut Movie, position| {
            let trak = movie.trak_mut(position)?;
            let is_xml = |atom: &Atom| layout::spherical_xml(atom).is_some();
            if projection.is_none() {
                trak.remove_where(is_xml);
            } else if !trak.children().iter().any(is_xml) {
                trak.children_mut().push(Atom::new(b"uuid", xml_body(&spherical_xml())));
            }
            // The XML may have been all that said so.
            let stereo = old.stereo.filter(|stereo| STEREO_CODES.contains(stereo));
            if stereo.is_some() { TrackMut { movie, position }.set_stereo(stereo) } else { Ok(()) }
        };
        self.change_sample_entries(TrackKind::Video, change, finish)
    }

    /// States how the picture is shared between the eyes, in `st3d` and in any 360 XML, or with `None` removes that.
    pub fn set_stereo(&mut self, stereo: Option<Stereo>) -> Result<()> {
        let code = |stereo| {
            STEREO_CODES
                .iter()
                .position(|&own| own == stereo)
                .ok_or_else(|| Error::invalid(format!("{stereo} cannot be set")))
        };
        let stored = self
            .movie
            .named(stereo.map(code).transpose())?
            .map(|mode| StereoMode { mode: mode as u8, ..StereoMode::default() });
        let change = |sample_entry: &mut Atom| {
            match stored.clone() {
                Some(stored) if sample_entry.child(b"st3d").is_none() => {
                    insert_early(sample_entry, Atom::new(b"st3d", stored))
                }
                stored => put_or_remove(sample_entry, b"st3d", stored),
            }
            Ok(())
        };
        let finish = |movie: &mut Movie, position| {
            state_stereo_in_xml(movie.trak_mut(position)?, stereo);
            let track = movie.track_at(position)?;
            if track.sample_entries().iter().any(|sample_entry| sample_entry.find(&[b"vexu", b"eyes"]).is_some()) {
                movie.notify(
                    NoticeKind::Compatibility,
                    "Apple's players go by the track's own account of its eyes (vexu), which stays",
                );
            }
            Ok(())
        };
        self.change_sample_entries(TrackKind::Video, change, finish)
    }

    /// Marks the sound as ambisonic of this order, in ACN and SN3D (`SA3D`), or with `None` as plain.
    pub fn set_ambisonic_order(&mut self, order: Option<u32>) -> Result<()> {
        const HEAD_LOCKED_STEREO: u8 = 0x80;
        let track = self.track()?;
        let info = track.info();
        let stated =
            track.sample_entries().first().and_then(Atom::get::<AudioSampleEntry>).map(AudioSampleEntry::channel_count);
        let channels = info.channels.or(stated).unwrap_or(0);
        let stored = |order: u32| {
            let needed = order.saturating_add(1).saturating_pow(2);
            let spare_channels = if channels <= 1024 { channels.checked_sub(needed) } else { None };
            let kind = match spare_channels {
                Some(0) => 0,
                Some(2) => HEAD_LOCKED_STEREO,
                _ => {
                    return Err(Error::invalid(format!(
                        "order {order} takes {needed} channels, and track {} has {channels}",
                        info.id
                    )));
                }
            };
            Ok(Ambisonics { kind, order, channel_map: Table((0..channels).collect()), ..Ambisonics::default() })
        };
        let change = |sample_entry: &mut Atom| {
            put_or_remove(sample_entry, b"SA3D", order.map(stored).transpose()?);
            Ok(())
        };
        self.change_sample_entries(TrackKind::Audio, change, |_, _| Ok(()))
    }

    /// Sets whether subtitles are shown without being asked for: by Apple's flags where the format has them, and by
    /// `kind`.
    pub fn set_forced(&mut self, is_forced: bool) -> Result<()> {
        let change = |sample_entry: &mut Atom| {
            // The lower flag alone says that only some cues are forced, which is not ours to take away.
            if let Some(text) =
                sample_entry.get_mut::<TimedTextSampleEntry>().filter(|text| is_forced || text.display_flags >> 31 == 1)
            {
                text.display_flags =
                    text.display_flags & !ALL_CUES_FORCED | if is_forced { ALL_CUES_FORCED } else { 0 };
            }
            Ok(())
        };
        let finish = |movie: &mut Movie, position| {
            let trak = movie.trak_mut(position)?;
            let has_role = trak.all(b"udta").flat_map(Atom::children).any(layout::is_forced_role);
            if is_forced && !has_role {
                let (scheme, value) = (Text::terminated(FORCED_ROLE.0), Text::terminated(FORCED_ROLE.1));
                user_data_of(trak)
                    .children_mut()
                    .push(Atom::new(b"kind", TrackRole { scheme, value, ..TrackRole::default() }));
            } else if !is_forced && has_role {
                for udta in trak.all_mut(b"udta") {
                    udta.remove_where(layout::is_forced_role);
                }
                trak.remove_empty(b"udta");
            }
            Ok(())
        };
        self.change_sample_entries(TrackKind::Text, change, finish)
    }
}
