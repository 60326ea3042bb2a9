//! The places where a tag can be stored.

use std::fmt;

use super::words;
use crate::atom::FourCc;

/// The kinds of place in which movies keep tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Store {
    /// QuickTime user data (`udta`).
    #[serde(rename = "udta")]
    UserData,
    /// The iTunes item list (`ilst`).
    Itunes,
    /// Apple's keyed metadata (`mdta`).
    #[serde(rename = "mdta")]
    Keyed,
    /// 3GPP's atoms in the user data.
    #[serde(rename = "3gpp")]
    ThreeGpp,
    /// An XMP packet.
    Xmp,
    /// What Windows Explorer writes (`Xtra`).
    #[serde(rename = "xtra")]
    Windows,
    /// The creation time in the movie or track header.
    Header,
}

/// A store, and a key within it. Displays as a user writes it.
#[derive(Clone, Debug)]
pub(crate) enum Home {
    /// 3GPP's atoms too, which live among the user data.
    UserData(FourCc),
    Itunes(FourCc),
    Freeform {
        mean: String,
        name: String,
    },
    Keyed(String),
    /// A property by its customary prefix, such as `dc:title`.
    Xmp(String),
    Windows(String),
    Header,
}

const ITUNES_DOMAIN: &str = "com.apple.iTunes";

/// Taggers differ in the letter case of a freeform name, and readers take no notice of it.
impl PartialEq for Home {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::UserData(a), Self::UserData(b)) | (Self::Itunes(a), Self::Itunes(b)) => a == b,
            (Self::Freeform { mean, name }, Self::Freeform { mean: m, name: n }) => {
                mean == m && name.eq_ignore_ascii_case(n)
            }
            (Self::Keyed(a), Self::Keyed(b)) | (Self::Xmp(a), Self::Xmp(b)) | (Self::Windows(a), Self::Windows(b)) => {
                a == b
            }
            (Self::Header, Self::Header) => true,
            _ => false,
        }
    }
}

impl Eq for Home {}

impl std::hash::Hash for Home {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.to_string().to_ascii_lowercase().hash(state);
    }
}

pub(crate) fn is_3gpp(code: FourCc) -> bool {
    matches!(
        &code.0,
        b"titl" | b"auth" | b"perf" | b"gnre" | b"dscp" | b"cprt" | b"albm" | b"coll" | b"yrrc" | b"loci" | b"kywd"
    )
}

/// Freeform names are capitals by custom, and some have four letters (`MOOD`, `ISRC`). The few atom codes that look
/// the same take the prefix `ilst:`.
fn reads_as_freeform(key: &str) -> bool {
    key.bytes().all(|byte| byte.is_ascii_uppercase())
}

impl Home {
    pub fn parse(text: &str) -> Option<Self> {
        let (prefix, key) = text.split_once(':').filter(|(_, key)| !key.is_empty())?;
        let freeform = || {
            let (mean, name) = key.split_once(':').unwrap_or((ITUNES_DOMAIN, key));
            (!name.is_empty()).then(|| Self::Freeform { mean: mean.to_owned(), name: name.to_owned() })
        };
        match prefix.to_lowercase().as_str() {
            "udta" => FourCc::parse(key).map(Self::UserData),
            "3gpp" => FourCc::parse(key).filter(|&code| is_3gpp(code)).map(Self::UserData),
            "itunes" if reads_as_freeform(key) => freeform(),
            "itunes" | "ilst" => match key.strip_prefix("----:") {
                Some(rest) => Self::parse(&format!("----:{rest}")),
                None => FourCc::parse(key).filter(|code| &code.0 != b"----").map(Self::Itunes).or_else(freeform),
            },
            "----" | "freeform" => freeform(),
            "mdta" => Some(Self::Keyed(key.to_owned())),
            "xmp" => Some(Self::Xmp(key.to_owned())),
            "xtra" => Some(Self::Windows(key.to_owned())),
            "header" if key == "created" => Some(Self::Header),
            _ => None,
        }
    }

    pub fn freeform(name: String) -> Self {
        Self::Freeform { mean: ITUNES_DOMAIN.to_owned(), name }
    }

    /// Whether it is an item of a list, whose values have types.
    pub fn is_item(&self) -> bool {
        matches!(self.store(), Store::Itunes | Store::Keyed)
    }

    pub fn store(&self) -> Store {
        match self {
            Self::UserData(code) if is_3gpp(*code) => Store::ThreeGpp,
            Self::UserData(_) => Store::UserData,
            Self::Itunes(_) | Self::Freeform { .. } => Store::Itunes,
            Self::Keyed(_) => Store::Keyed,
            Self::Xmp(_) => Store::Xmp,
            Self::Windows(_) => Store::Windows,
            Self::Header => Store::Header,
        }
    }

    /// Whether playback depends on it. Such a tag is neither stripped nor copied to another movie.
    pub fn affects_playback(&self) -> bool {
        match self {
            Self::Keyed(name) | Self::Freeform { name, .. } => words::names_playback_setting(name),
            Self::Itunes(code) => &code.0 == b"pgap",
            Self::UserData(code) => super::playback::is_setting(*code),
            Self::Xmp(_) | Self::Windows(_) | Self::Header => false,
        }
    }

    /// Whether it says where the camera was, or which way it faced.
    pub fn reveals_position(&self) -> bool {
        match self {
            Self::UserData(code) | Self::Itunes(code) => {
                matches!(&code.0, b"\xA9xyz" | b"loci" | b"@xyz" | b"\xA9gpt" | b"GPS_" | b"gps ")
            }
            Self::Keyed(name) | Self::Freeform { name, .. } | Self::Windows(name) | Self::Xmp(name) => {
                words::names_position(name)
            }
            Self::Header => false,
        }
    }
}

impl fmt::Display for Home {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UserData(code) if is_3gpp(*code) => write!(f, "3gpp:{code}"),
            Self::UserData(code) => write!(f, "udta:{}", code.trimmed()),
            Self::Itunes(code) if reads_as_freeform(&code.trimmed()) => write!(f, "ilst:{}", code.trimmed()),
            Self::Itunes(code) => write!(f, "itunes:{}", code.trimmed()),
            Self::Freeform { mean, name } => write!(f, "itunes:{mean}:{name}"),
            Self::Keyed(name) => write!(f, "mdta:{name}"),
            Self::Xmp(name) => write!(f, "xmp:{name}"),
            Self::Windows(name) => write!(f, "xtra:{name}"),
            Self::Header => f.write_str("header:created"),
        }
    }
}
