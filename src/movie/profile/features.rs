//! The universal features of a profile atom: what each is called, and how its value reads.

use crate::atom::{Code, FourCc};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    BitRate,
    Format,
    Number,
    Size,
    FrameRate,
    Flag,
    Hertz,
}

/// How the tracks' values make the movie's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Summary {
    /// Tracks that can play together add up.
    Sum,
    Highest,
    /// One record for each different value.
    Each,
}

pub(crate) struct FeatureDefinition {
    pub code: Code,
    pub name: &'static str,
    pub unit: Unit,
    pub summary: Summary,
}

const fn feature(code: &Code, name: &'static str, unit: Unit, summary: Summary) -> FeatureDefinition {
    FeatureDefinition { code: *code, name, unit, summary }
}

pub(crate) const UNIVERSAL: FourCc = FourCc(*b"    ");

pub(crate) const DEFINITIONS: [FeatureDefinition; 18] = [
    feature(b"mvbr", "maximum video bit rate", Unit::BitRate, Summary::Sum),
    feature(b"avvb", "average video bit rate", Unit::BitRate, Summary::Sum),
    feature(b"mabr", "maximum audio bit rate", Unit::BitRate, Summary::Sum),
    feature(b"avab", "average audio bit rate", Unit::BitRate, Summary::Sum),
    feature(b"vfmt", "video codec", Unit::Format, Summary::Each),
    feature(b"afmt", "audio codec", Unit::Format, Summary::Each),
    feature(b"m4vp", "MPEG-4 video profile and level", Unit::Number, Summary::Each),
    feature(b"mp4v", "MPEG-4 visual object type", Unit::Number, Summary::Each),
    feature(b"m4vo", "MPEG-4 video object type", Unit::Number, Summary::Each),
    feature(b"mp4a", "MPEG-4 audio object type", Unit::Number, Summary::Each),
    feature(b"mvsz", "movie size", Unit::Size, Summary::Each),
    feature(b"tvsz", "track picture size", Unit::Size, Summary::Each),
    feature(b"vfps", "maximum frame rate", Unit::FrameRate, Summary::Highest),
    feature(b"tafr", "average frame rate", Unit::FrameRate, Summary::Each),
    feature(b"vvfp", "variable frame rate", Unit::Flag, Summary::Each),
    feature(b"ausr", "audio sample rate", Unit::Hertz, Summary::Each),
    feature(b"avbr", "variable audio bit rate", Unit::Flag, Summary::Each),
    feature(b"achc", "audio channels", Unit::Number, Summary::Each),
];

pub(crate) fn definition(code: FourCc) -> Option<&'static FeatureDefinition> {
    DEFINITIONS.iter().find(|definition| definition.code == code.0)
}

impl Unit {
    pub fn show(self, value: u32) -> String {
        match self {
            Self::BitRate if value >= 1_000_000 => format!("{:.3} Mbit/s", f64::from(value) / 1e6),
            Self::BitRate => format!("{:.1} kbit/s", f64::from(value) / 1e3),
            Self::Format => FourCc(value.to_be_bytes()).trimmed(),
            Self::Number => value.to_string(),
            Self::Size => format!("{}x{}", value >> 16, value & 0xFFFF),
            Self::FrameRate => format!("{} fps", (f64::from(value) / 65.536).round() / 1000.0),
            Self::Flag => if value == 0 { "no" } else { "yes" }.to_owned(),
            Self::Hertz => format!("{value} Hz"),
        }
    }

    /// Whether a stored value is still true of the movie. Rates and sizes may be overstated.
    pub fn allows(self, stored: u32, computed: u32) -> bool {
        match self {
            Self::BitRate => stored >= computed,
            // Apple's own example rounds down.
            Self::FrameRate => stored.saturating_add(1) >= computed,
            Self::Size => stored >> 16 >= computed >> 16 && stored & 0xFFFF >= computed & 0xFFFF,
            _ => stored == computed,
        }
    }
}
