//! The containers that a movie can be converted to, and what a file's name says of its container.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::Movie;
use super::format::Format;
use crate::error::{Error, Result};

/// What [`Movie::convert`] makes of a movie. It parses from `mp4`, `m4a` or `mov`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Container {
    /// MP4, as browsers and upload forms take it.
    Mp4,
    /// An MP4 of sound alone, with its covers and chapters.
    M4a,
    /// A QuickTime movie.
    Mov,
}

impl Container {
    /// The one that a file of this name should be: `.m4v` is an MP4 too, `.m4b` and `.m4r` an M4A, and `.qt` QuickTime.
    pub fn of_name(path: impl AsRef<Path>) -> Option<Self> {
        match &*extension_of(path.as_ref()) {
            "mp4" | "m4v" => Some(Self::Mp4),
            "m4a" | "m4b" | "m4r" => Some(Self::M4a),
            "mov" | "qt" => Some(Self::Mov),
            _ => None,
        }
    }

    /// The usual one, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Mp4 => "mp4",
            Self::M4a => "m4a",
            Self::Mov => "mov",
        }
    }
}

/// In small letters; empty if there is none.
pub(crate) fn extension_of(path: &Path) -> String {
    crate::url::without_secrets(path).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl FromStr for Container {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = [Self::Mp4, Self::M4a, Self::Mov]
            .into_iter()
            .find(|container| text.trim().trim_start_matches('.').eq_ignore_ascii_case(container.extension()));
        named.ok_or_else(|| Error::invalid(format!("'{text}' cannot be made without encoding; write mp4, m4a or mov")))
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mp4 => "MP4",
            Self::M4a => "M4A",
            Self::Mov => "QuickTime",
        })
    }
}

impl Movie {
    /// `None` for 3GPP, and for what is no movie.
    pub(crate) fn container(&self) -> Option<Container> {
        match (self.format(), self.brand().as_deref()) {
            (Format::QuickTime, _) => Some(Container::Mov),
            (Format::Mp4, Some("M4A" | "M4B" | "M4P" | "F4A" | "F4B")) => Some(Container::M4a),
            (Format::Mp4, _) => Some(Container::Mp4),
            _ => None,
        }
    }

    /// Whether it is a photograph, or a burst of them, in a file that is built as a movie is.
    pub(crate) fn is_still_image(&self) -> bool {
        matches!(self.brand().as_deref(), Some("crx" | "heic" | "heix" | "hevc" | "avif" | "avis" | "mif1" | "msf1"))
    }
}
