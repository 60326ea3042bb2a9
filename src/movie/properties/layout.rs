//! A picture's shape, fields, eyes and projection, to and from the way people write them.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::atom::bodies::{
    self, Ambisonics, CleanAperture, StereoMode, TimedTextSampleEntry, TrackRole, VisualSampleEntry,
};
use crate::atom::{Atom, Body};
use crate::error::{Error, Result};
use crate::movie::sample_entry::config_bytes;

/// The older form of 360, as XML in a track's `uuid`.
pub(crate) const SPHERICAL_UUID: [u8; 16] = 0xFFCC_8263_F855_4A93_8814_587A_0252_1FDD_u128.to_be_bytes();
pub(crate) const FORCED_ROLE: (&str, &str) = ("urn:mpeg:dash:role:2011", "forced-subtitle");
/// In a `tx3g`'s display flags.
pub(crate) const ALL_CUES_FORCED: u32 = 0xC000_0000;

/// Declares an enum whose variants have words. The first word of each is the one shown.
macro_rules! worded {
    ($(#[$doc:meta])* $name:ident is $what:literal, one of $usual:literal { $($(#[$own:meta])* $variant:ident: $word:literal $(| $other:literal)*,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$own])* #[serde(rename = $word)] $variant,)*
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text.trim().to_lowercase().replace(['_', ' '], "-").as_str() {
                    $($word $(| $other)* => Ok(Self::$variant),)*
                    _ => Err(Error::invalid(format!("'{text}' is not {}; write {}", $what, $usual))),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

worded! {
    /// Whether a picture is interlaced, and which field comes first. The words are ffprobe's.
    FieldOrder is "a field order", one of "progressive, tt (top first), bb (bottom first), tb or bt" {
        /// Whole frames.
        Progressive: "progressive",
        /// `tt`.
        TopFirst: "tt" | "tff" | "top-first" | "top",
        /// `bb`.
        BottomFirst: "bb" | "bff" | "bottom-first" | "bottom",
        /// `tb`: top first, with the fields' lines interleaved.
        TopFirstInterleaved: "tb",
        /// `bt`: bottom first, with the fields' lines interleaved.
        BottomFirstInterleaved: "bt",
        /// In an order that only the pictures tell. It cannot be set.
        Interlaced: "interlaced",
    }
}

worded! {
    /// How a track holds a picture for each eye.
    Stereo is "a stereo layout", one of "top-bottom, left-right or mono" {
        /// One picture for both.
        Mono: "mono",
        /// The left eye's above the right's.
        TopBottom: "top-bottom",
        /// Side by side.
        LeftRight: "left-right" | "side-by-side",
        /// In layers of the stream, as Apple's spatial video has them. It cannot be set.
        Multiview: "multiview",
    }
}

worded! {
    /// How a picture maps to a sphere. Only the first can be set.
    Projection is "a projection", one of "equirectangular" {
        /// Longitude across, and latitude down.
        Equirectangular: "equirectangular" | "360",
        /// The same, for the front half.
        HalfEquirectangular: "half-equirectangular",
        /// The six faces of a cube.
        Cubemap: "cubemap",
        /// As a fisheye lens sees it.
        Fisheye: "fisheye",
        /// By a mesh of its own.
        Mesh: "mesh",
    }
}

/// Each order's second byte in `fiel`.
pub(crate) const FIELD_CODES: [(FieldOrder, u8); 4] = [
    (FieldOrder::TopFirst, 1),
    (FieldOrder::BottomFirst, 6),
    (FieldOrder::TopFirstInterleaved, 9),
    (FieldOrder::BottomFirstInterleaved, 14),
];
pub(crate) const STEREO_CODES: [Stereo; 3] = [Stereo::Mono, Stereo::TopBottom, Stereo::LeftRight];

/// The width of a pixel to its height. It parses from, and displays as, `4:3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("pasp", "SAR"))]
pub struct PixelAspect {
    /// The width.
    pub horizontal: u32,
    /// The height.
    pub vertical: u32,
}

impl PixelAspect {
    pub(crate) const SQUARE: Self = Self { horizontal: 1, vertical: 1 };

    /// In lowest terms. Fails if either is zero.
    pub fn new(horizontal: u32, vertical: u32) -> Result<Self> {
        if horizontal == 0 || vertical == 0 {
            return Err(Error::invalid("a pixel cannot have a width or a height of zero"));
        }
        let (mut common, mut rest) = (horizontal, vertical);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        Ok(Self { horizontal: horizontal / common, vertical: vertical / common })
    }
}

impl FromStr for PixelAspect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (horizontal, vertical) = text.split_once([':', '/']).unwrap_or((text, "1"));
        let parts = horizontal.trim().parse().ok().zip(vertical.trim().parse().ok());
        let unlike = || Error::invalid(format!("'{text}' is not a pixel's shape; write two whole numbers such as 4:3"));
        parts.ok_or_else(unlike).and_then(|(horizontal, vertical)| Self::new(horizontal, vertical))
    }
}

impl fmt::Display for PixelAspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.horizontal, self.vertical)
    }
}

impl Serialize for PixelAspect {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The part of a stored picture that is shown, before any rotation.
///
/// It parses from `1920x800`, which is centred; from `1920x800+0+140`, as which it displays; and from ffmpeg's
/// `1920:800:0:140`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
#[doc(alias("clap", "clean_aperture"))]
pub struct Crop {
    /// In stored pixels.
    pub width: f64,
    /// In stored pixels.
    pub height: f64,
    /// How much is cut off at the left; `None` for as much as at the right.
    pub left: Option<f64>,
    /// How much is cut off at the top; `None` for as much as at the bottom.
    pub top: Option<f64>,
}

impl FromStr for Crop {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |part: &str| part.trim().parse::<f64>().ok().filter(|number| (0.0..65536.0).contains(number));
        match text.split(['x', 'X', '×', '+', ':']).map(number).collect::<Option<Vec<f64>>>().as_deref() {
            Some(&[width, height]) => Ok(Self { width, height, left: None, top: None }),
            Some(&[width, height, left, top]) => Ok(Self { width, height, left: Some(left), top: Some(top) }),
            _ => Err(Error::invalid(format!(
                "'{text}' is not a crop; write 1920x800, or 1920x800+0+140 with its left and top"
            ))),
        }
    }
}

impl fmt::Display for Crop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |number: f64| (number * 100.0).round() / 100.0;
        write!(f, "{}x{}", short(self.width), short(self.height))?;
        if let (Some(left), Some(top)) = (self.left, self.top) {
            write!(f, "+{}+{}", short(left), short(top))?;
        }
        Ok(())
    }
}

pub(crate) fn pixel_aspect(sample_entry: &Atom) -> Option<PixelAspect> {
    sample_entry
        .first::<bodies::PixelAspect>()
        .and_then(|stored| PixelAspect::new(stored.horizontal, stored.vertical).ok())
}

/// `None` also where all of the picture is shown.
pub(crate) fn crop(sample_entry: &Atom) -> Option<Crop> {
    let clap = sample_entry.first::<CleanAperture>()?;
    let video = sample_entry.get::<VisualSampleEntry>()?;
    let ratio = |[amount, per]: [f64; 2]| (per != 0.0).then(|| amount / per);
    let width = ratio(clap.width.map(f64::from))?;
    let height = ratio(clap.height.map(f64::from))?;
    let margin = |stored: u16, shown: f64, offset: [i32; 2]| {
        (f64::from(stored) - shown) / 2.0 + ratio(offset.map(f64::from)).unwrap_or(0.0)
    };
    let left = margin(video.width, width, clap.horizontal_offset);
    let top = margin(video.height, height, clap.vertical_offset);
    let is_whole = (width, height) == (video.width.into(), video.height.into());
    if is_whole { None } else { Some(Crop { width, height, left: Some(left), top: Some(top) }) }
}

pub(crate) fn field_order(sample_entry: &Atom) -> Option<FieldOrder> {
    let stored = sample_entry.first::<bodies::FieldOrder>()?;
    let listed = FIELD_CODES.iter().find(|(_, code)| *code == stored.order).map(|(order, _)| *order);
    match stored.field_count {
        1 => Some(FieldOrder::Progressive),
        2 => listed.or(Some(FieldOrder::Interlaced)),
        _ => None,
    }
}

pub(crate) fn spherical_xml(atom: &Atom) -> Option<&[u8]> {
    match atom.body() {
        Body::Raw(raw) if atom.is(b"uuid") => raw.data.0.strip_prefix(&SPHERICAL_UUID),
        _ => None,
    }
}

fn in_spherical_xml<T: FromStr>(trak: &Atom, name: &str) -> Option<T> {
    let xml = String::from_utf8_lossy(trak.children().iter().find_map(spherical_xml)?);
    xml.split_once(&format!("{name}>"))?.1.split('<').next()?.parse().ok()
}

pub(crate) fn stereo(trak: &Atom, sample_entry: &Atom) -> Option<Stereo> {
    let stated =
        sample_entry.first::<StereoMode>().and_then(|stored| STEREO_CODES.get(usize::from(stored.mode)).copied());
    stated.or_else(|| in_spherical_xml(trak, "StereoMode")).or_else(|| apples_stereo(sample_entry))
}

/// Each field that is read follows its atom's four bytes of version and flags.
fn apples_stereo(sample_entry: &Atom) -> Option<Stereo> {
    const BOTH_EYES: u8 = 3;
    let vexu = sample_entry.child(b"vexu")?;
    let eyes = config_bytes(vexu.child(b"eyes")?, b"stri")?.get(4)?;
    if eyes & BOTH_EYES != BOTH_EYES {
        return None;
    }
    let packing = vexu.child(b"pack").and_then(|pack| config_bytes(pack, b"pkin")?.get(4..8));
    Some(match packing {
        Some(b"side") => Stereo::LeftRight,
        Some(b"over") => Stereo::TopBottom,
        _ => Stereo::Multiview,
    })
}

pub(crate) fn projection(trak: &Atom, sample_entry: &Atom) -> Option<Projection> {
    let googles =
        sample_entry.find(&[b"sv3d", b"proj"]).into_iter().flat_map(Atom::children).map(|child| &child.code()[..]);
    let apples = sample_entry.find(&[b"vexu", b"proj"]).and_then(|proj| config_bytes(proj, b"prji")?.get(4..8));
    let stated = googles.chain(apples).find_map(|code| match code {
        b"equi" => Some(Projection::Equirectangular),
        b"hequ" => Some(Projection::HalfEquirectangular),
        b"cbmp" => Some(Projection::Cubemap),
        b"fish" => Some(Projection::Fisheye),
        b"mshp" => Some(Projection::Mesh),
        _ => None,
    });
    stated.or_else(|| in_spherical_xml(trak, "ProjectionType"))
}

pub(super) fn ambisonic_order(sample_entry: &Atom) -> Option<u32> {
    sample_entry.first::<Ambisonics>().map(|stored| stored.order)
}

pub(crate) fn is_forced_role(atom: &Atom) -> bool {
    atom.get::<TrackRole>()
        .is_some_and(|role| role.scheme.decode() == FORCED_ROLE.0 && role.value.decode().starts_with("forced"))
}

pub(crate) fn is_forced(trak: &Atom) -> bool {
    const ALL_SAMPLES_ARE_FORCED: u32 = 1 << 31;
    let mut sample_entries =
        trak.find(crate::movie::track::SAMPLE_ENTRIES).into_iter().flat_map(Atom::each::<TimedTextSampleEntry>);
    trak.all(b"udta").flat_map(Atom::children).any(is_forced_role)
        || sample_entries.any(|text| text.display_flags & ALL_SAMPLES_ARE_FORCED != 0)
}
