//! Colour spaces and HDR's static metadata, to and from the way people write them.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::atom::Atom;
use crate::atom::bodies::{ColorInfo, ContentLight, MasteringColors};
use crate::error::{Error, Result};

const UNSPECIFIED: u16 = 2;
/// ffprobe's names for the codes of ITU-T H.273, from zero on: primaries, transfer, matrix.
const NAMES: [&str; 3] = [
    "- bt709 unknown - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432",
    "- bt709 unknown - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 bt1361e iec61966-2-1 bt2020-10 \
        bt2020-12 smpte2084 smpte428 arib-std-b67",
    "gbr bt709 unknown - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 chroma-derived-nc chroma-derived-c ictcp",
];
/// The first name of each is the one shown.
const SPACES: [(&str, [u16; 3]); 8] = [
    ("bt709 rec709", [1, 1, 1]),
    ("bt601 rec601 smpte170m ntsc", [6, 6, 6]),
    ("bt470bg pal", [5, 6, 5]),
    ("bt2020 rec2020", [9, 14, 9]),
    ("bt2020-pq pq hdr10 bt2100-pq", [9, 16, 9]),
    ("bt2020-hlg hlg bt2100-hlg", [9, 18, 9]),
    ("display-p3 p3", [12, 13, 1]),
    ("srgb", [1, 13, 1]),
];

/// A colour space, by the codes of ITU-T H.273.
///
/// It parses from a name such as `bt709`, `bt2020-pq` or `bt2020-hlg`, or from three codes or ffprobe names, as in
/// `9/16/9` or `bt2020/smpte2084/bt2020nc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("colr", "nclx", "VUI"))]
pub struct Color {
    /// The red, green, blue and white.
    pub primaries: u16,
    /// The transfer function.
    pub transfer: u16,
    /// The matrix from RGB.
    pub matrix: u16,
    /// Whether values use their full range; `None` where that is not said.
    pub full_range: Option<bool>,
}

pub(crate) fn stated(sample_entry: &Atom) -> Option<Color> {
    sample_entry.each::<ColorInfo>().find_map(|info| {
        let codes = info.indices.as_ref()?;
        const FULL_RANGE_FLAG: u8 = 0x80;
        let flags = if &info.kind.0 == b"nclx" { info.data.0.first() } else { None };
        let full_range = flags.map(|flags| flags & FULL_RANGE_FLAG != 0);
        Some(Color { primaries: codes.primaries, transfer: codes.transfer, matrix: codes.matrix, full_range })
    })
}

impl Color {
    pub(crate) const UNKNOWN: Self =
        Self { primaries: UNSPECIFIED, transfer: UNSPECIFIED, matrix: UNSPECIFIED, full_range: None };

    /// `None` if the stream says nothing.
    pub(super) fn from_stream(codes: [u32; 3], full_range: Option<bool>) -> Option<Self> {
        let [primaries, transfer, matrix] = codes.map(|code| code as u16);
        let color = Self { primaries, transfer, matrix, full_range };
        let says_something = color.codes() != Self::UNKNOWN.codes() || full_range == Some(true);
        if says_something { Some(color) } else { None }
    }

    fn codes(self) -> [u16; 3] {
        [self.primaries, self.transfer, self.matrix]
    }

    fn names(self) -> [String; 3] {
        let name =
            |part: usize| NAMES[part].split_whitespace().nth(self.codes()[part].into()).filter(|name| *name != "-");
        [0, 1, 2].map(|part| name(part).map_or_else(|| self.codes()[part].to_string(), str::to_owned))
    }

    pub(crate) fn or_range_of(self, other: Option<Self>) -> Self {
        Self { full_range: self.full_range.or(other.and_then(|other| other.full_range)), ..self }
    }

    /// Whether it states something that `other` states otherwise.
    pub(crate) fn contradicts(self, other: Self) -> bool {
        self.codes().into_iter().zip(other.codes()).any(|(own, other)| own != UNSPECIFIED && own != other)
            || self.full_range.zip(other.full_range).is_some_and(|(own, other)| own != other)
    }

    pub(super) fn hdr(self, is_mastered: impl Fn() -> bool) -> Option<&'static str> {
        const PQ: u16 = 16;
        const HLG: u16 = 18;
        match self.transfer {
            PQ => Some(if is_mastered() { "HDR10" } else { "PQ" }),
            HLG => Some("HLG"),
            _ => None,
        }
    }
}

/// One of H.273's codes, by its number or by its place in `names`.
fn parse_code(names: &str, text: &str) -> Option<u16> {
    let text = text.trim();
    if let Ok(number) = text.parse::<u8>() {
        return Some(number.into());
    }
    names.split_whitespace().position(|name| name == text && name != "-").map(|code| code as u16)
}

/// `9/16/9` or `bt2020/smpte2084/bt2020nc`.
fn parse_three_codes(text: &str) -> Option<[u16; 3]> {
    let parts: Vec<&str> = text.split(['/', ',', ':']).collect();
    let [primaries, transfer, matrix] = parts[..] else { return None };
    Some([parse_code(NAMES[0], primaries)?, parse_code(NAMES[1], transfer)?, parse_code(NAMES[2], matrix)?])
}

impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.trim().to_lowercase().replace('.', "");
        let named =
            SPACES.iter().find(|(names, _)| names.split(' ').any(|name| name == plain)).map(|(_, codes)| *codes);
        let codes = named.or_else(|| parse_three_codes(&plain));
        let [primaries, transfer, matrix] = codes.ok_or_else(|| {
            let names: Vec<&str> = SPACES.iter().filter_map(|(names, _)| names.split(' ').next()).collect();
            Error::invalid(format!(
                "'{text}' is not a colour space; write {} or three codes such as 9/16/9",
                names.join(", ")
            ))
        })?;
        Ok(Self { primaries, transfer, matrix, full_range: None })
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match SPACES.iter().find(|(_, codes)| *codes == self.codes()) {
            Some((names, _)) => f.write_str(names.split(' ').next().unwrap_or_default())?,
            None => f.write_str(&self.names().join("/"))?,
        }
        f.write_str(if self.full_range == Some(true) { " full range" } else { "" })
    }
}

impl Serialize for Color {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [primaries, transfer, matrix] = self.names();
        let range = self.full_range.map(|is_full| if is_full { "full" } else { "limited" });
        serde_json::json!({ "primaries": primaries, "transfer": transfer, "matrix": matrix, "range": range })
            .serialize(serializer)
    }
}

fn numbers_in(text: &str) -> Option<Vec<f64>> {
    let words = text.split(|c: char| !c.is_ascii_digit() && !".-".contains(c)).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok()).collect()
}

fn whole<T: TryFrom<i64>>(number: f64) -> Option<T> {
    if number.fract() == 0.0 { T::try_from(number as i64).ok() } else { None }
}

/// The display that an HDR picture was graded on.
///
/// It parses from, and displays as, x265's `G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)`. It
/// also parses from `p3` or `bt2020` and the greatest and least luminance in nits: `p3:1000,0.0001`.
#[derive(Clone, Debug, PartialEq)]
pub struct MasteringDisplay(pub(crate) MasteringColors);

impl MasteringDisplay {
    pub(super) fn from_stored(stored: &MasteringColors) -> Self {
        Self(stored.clone())
    }

    fn parse(text: &str) -> Option<Self> {
        // The x and y of green, blue and red, and of the white point.
        const P3: [f64; 6] = [13250.0, 34500.0, 7500.0, 3000.0, 34000.0, 16000.0];
        const BT2020: [f64; 6] = [8500.0, 39850.0, 6550.0, 2300.0, 35400.0, 14600.0];
        const D65: [f64; 2] = [15635.0, 16450.0];
        const GREATEST_COORDINATE: u16 = 50_000;
        const UNITS_PER_NIT: f64 = 1e4;
        let in_nits = |primaries: [f64; 6], nits: &str| {
            let luminances = numbers_in(nits)?.into_iter().map(|nits| (nits * UNITS_PER_NIT).round());
            Some(primaries.into_iter().chain(D65).chain(luminances).collect())
        };
        let text = text.trim().to_lowercase();
        let letters: String = text.chars().filter(char::is_ascii_alphabetic).collect();
        let numbers: Vec<f64> = match text.split_once(':') {
            Some(("p3", nits)) => in_nits(P3, nits)?,
            Some(("bt2020", nits)) => in_nits(BT2020, nits)?,
            _ if letters == "gbrwpl" => numbers_in(&text)?,
            _ => return None,
        };
        let [ref colors @ .., most, least] = <[f64; 10]>::try_from(numbers).ok()?;
        let point = |at: usize| {
            let point: [u16; 2] = [whole(colors[at])?, whole(colors[at + 1])?];
            if point.iter().all(|&part| part <= GREATEST_COORDINATE) { Some(point) } else { None }
        };
        let max_luminance = whole(most)?;
        let min_luminance = whole(least)?;
        let stored = MasteringColors {
            green: point(0)?,
            blue: point(2)?,
            red: point(4)?,
            white: point(6)?,
            max_luminance,
            min_luminance,
        };
        if least < most { Some(Self(stored)) } else { None }
    }
}

impl FromStr for MasteringDisplay {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| {
            Error::invalid(format!("'{text}' is not a mastering display; write p3:1000,0.0001 or x265's G(x,y)B(x,y)R(x,y)WP(x,y)L(max,min)"))
        })
    }
}

impl fmt::Display for MasteringDisplay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let MasteringColors { green, blue, red, white, max_luminance, min_luminance } = &self.0;
        for (name, [x, y]) in [("G", green), ("B", blue), ("R", red), ("WP", white)] {
            write!(f, "{name}({x},{y})")?;
        }
        write!(f, "L({max_luminance},{min_luminance})")
    }
}

impl Serialize for MasteringDisplay {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How bright an HDR picture gets, in nits. It parses from, and displays as, `1000,400`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LightLevel {
    /// The brightest pixel (MaxCLL).
    pub max_content: u16,
    /// The brightest picture's average (MaxFALL).
    pub max_frame_average: u16,
}

impl LightLevel {
    pub(super) fn from_stored(stored: &ContentLight) -> Self {
        Self { max_content: stored.max_content, max_frame_average: stored.max_frame_average }
    }
}

impl FromStr for LightLevel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once([',', ':', '/']).and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()));
        let unlike =
            || Error::invalid(format!("'{text}' is not a light level; write MaxCLL,MaxFALL in nits, such as 1000,400"));
        parts.map(|(max_content, max_frame_average)| Self { max_content, max_frame_average }).ok_or_else(unlike)
    }
}

impl fmt::Display for LightLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.max_content, self.max_frame_average)
    }
}
