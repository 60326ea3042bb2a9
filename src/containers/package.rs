//! QuickTime install packages: what they say about themselves.

use serde::Serialize;

use crate::atom::bodies::{CodeValue, Fork, Number, PlainText};
use crate::atom::{Atom, Code};
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::date::{self, Date};

/// The description of an install package.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Package {
    /// The package's own file name.
    pub name: Option<String>,
    /// The name shown to people.
    pub title: Option<String>,
    /// The system it is for: `mac`, `osx` or `win`.
    pub system: Option<String>,
    /// Its language, such as `us` or `de`.
    pub language: Option<String>,
    /// What the installer is to do afterwards, such as `rsrt` for a restart.
    pub task: Option<String>,
    /// The text of each of its licences.
    pub licences: Vec<String>,
    /// Its files.
    pub files: Vec<PackedFile>,
}

/// One file in a [`Package`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PackedFile {
    /// Its name as stored, which may be unsafe to use as a path.
    pub name: String,
    /// The name shown to people.
    pub display_name: Option<String>,
    /// Its Mac OS type.
    pub file_type: Option<String>,
    /// Its Mac OS creator.
    pub creator: Option<String>,
    /// The code of the folder that an installer would put it in.
    pub location: Option<String>,
    /// When it was last changed, in ISO 8601.
    pub modified: Option<String>,
    /// The size of its data fork.
    pub data_size: Option<u64>,
    /// The size of its resource fork.
    pub resource_size: Option<u64>,
}

fn text_in(parent: &Atom, kind: &Code) -> Option<String> {
    Some(parent.child(kind)?.get::<PlainText>()?.text.decode())
}

fn code_in(parent: &Atom, kind: &Code) -> Option<String> {
    Some(parent.child(kind)?.get::<CodeValue>()?.code.to_string())
}

pub(super) fn modified_in(file: &Atom) -> Option<chrono::DateTime<chrono::FixedOffset>> {
    date::from_header(file.child(b"fmdt")?.get::<Number>()?.value)
}

impl PackedFile {
    pub(super) fn read(file: &Atom) -> Self {
        let size = |kind| Some(file.child(kind)?.get::<Fork>()?.inflated_size.into());
        Self {
            name: text_in(file, b"unam").or_else(|| text_in(file, b"fnam")).unwrap_or_default(),
            display_name: text_in(file, b"fnam"),
            file_type: code_in(file, b"ftyp"),
            creator: code_in(file, b"fcrf"),
            location: code_in(file, b"loca"),
            modified: modified_in(file).map(|time| Date::Zoned(time).to_string()),
            data_size: size(b"dfrk"),
            resource_size: size(b"rfrk"),
        }
    }
}

impl Movie {
    pub(super) fn pckg(&self) -> Result<&Atom> {
        self.require_format(Format::Package)?;
        self.require_child(&self.root, b"pckg")
    }

    /// Describes an install package.
    pub fn package(&self) -> Result<Package> {
        let pckg = self.pckg()?;
        Ok(Package {
            name: text_in(pckg, b"pnam"),
            title: text_in(pckg, b"punm"),
            system: text_in(pckg, b"tos "),
            language: text_in(pckg, b"lang"),
            task: code_in(pckg, b"pact"),
            licences: pckg.all(b"lice").filter_map(|licence| text_in(licence, b"lctx")).collect(),
            files: pckg.all(b"file").map(PackedFile::read).collect(),
        })
    }
}
