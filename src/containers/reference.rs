//! Reference movies: listing their alternates, and making one.

use std::path::{Component as PathPart, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;

use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Text};
use crate::atom::table::Table;
use crate::atom::{Atom, FourCc, Sources};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::data_refs::Link;
use crate::movie::format::Format;
use crate::values::language::Language;

/// `rmdr` counts in tens of bits a second.
const RATE_UNIT: u64 = 10;
const NO_LIMIT: u32 = i32::MAX as u32;

/// One of the movies that a reference movie offers, and what it takes to play it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Alternate {
    /// Its URL, or the path inside its alias; `None` for the movie in the reference file's own header.
    pub location: Option<String>,
    /// The connection it needs, in bits a second.
    pub data_rate: Option<u64>,
    /// The processor speed it needs, on QuickTime's scale of 100 to 500.
    pub cpu_speed: Option<u32>,
    /// Its language.
    pub language: Option<Language>,
    /// Its quality; higher wins a tie.
    pub quality: Option<u32>,
    /// The software it needs.
    pub versions: Vec<VersionRequirement>,
    /// The QuickTime components it needs.
    pub components: Vec<ComponentRequirement>,
}

/// Software that an [`Alternate`] needs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct VersionRequirement {
    /// Its four-character code; `qtim` is QuickTime.
    pub software: String,
    /// The least version, such as `0x0600_8000` for 6.0; or with a mask, the value required.
    pub value: u32,
    /// The bits that must equal `value`.
    pub mask: Option<u32>,
}

impl VersionRequirement {
    /// At least this version.
    pub fn at_least(software: impl Into<String>, value: u32) -> Self {
        Self { software: software.into(), value, mask: None }
    }
}

/// A QuickTime component that an [`Alternate`] needs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ComponentRequirement {
    /// Its type, such as `imdc` for a video decoder.
    pub kind: String,
    /// Its subtype, such as `avc1`.
    pub subtype: String,
    /// The least version; 0 for any.
    pub version: u32,
}

impl ComponentRequirement {
    /// Any version of this component.
    pub fn new(kind: impl Into<String>, subtype: impl Into<String>) -> Self {
        Self { kind: kind.into(), subtype: subtype.into(), version: 0 }
    }
}

impl Alternate {
    /// An alternate at a URL, which may be relative, with no requirements.
    pub fn at_url(url: impl Into<String>) -> Self {
        Self { location: Some(url.into()), ..Self::default() }
    }

    /// An alternate in a local file, for a reference movie that will be in `folder`. Its data rate is measured.
    pub fn at_path(path: impl AsRef<Path>, folder: impl AsRef<Path>) -> Result<Self> {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~');
        let data_rate = Movie::open(&path)?.bit_rate();
        let real = |path: &Path| crate::file::real_path(path).map_err(|error| Error::from(error).in_file(path));
        let (target, folder) = (real(path.as_ref())?, real(&folder.as_ref().join("."))?);
        let shared = target.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let parts =
            folder.components().skip(shared).map(|_| PathPart::ParentDir).chain(target.components().skip(shared));
        let parts: Vec<String> =
            parts.map(|part| percent_encode(part.as_os_str().as_encoded_bytes(), ESCAPED).to_string()).collect();
        Ok(Self { data_rate, ..Self::at_url(parts.join("/")) })
    }

    fn read(movie: &Movie, rmda: &Atom) -> Result<(Self, Option<Link>)> {
        rmda.children().iter().try_for_each(|atom| movie.require_well_formed(atom))?;
        let reference: &AlternateReference = movie.require(rmda, b"rdrf")?;
        let link = (!reference.full.has(1)).then(|| Link::new(reference.kind, &reference.location.0));
        let version = |check: &VersionCheck| VersionRequirement {
            software: check.software.trimmed(),
            value: check.value,
            mask: (check.check_type == 1).then_some(check.mask),
        };
        let component = |check: &ComponentCheck| ComponentRequirement {
            kind: check.component_type.trimmed(),
            subtype: check.subtype.trimmed(),
            version: check.minimum_version,
        };
        let alternate = Self {
            location: link.as_ref().map(|link| link.shown.clone()),
            data_rate: rmda.first::<FullNumber>().map(|rate| u64::from(rate.value) * RATE_UNIT),
            cpu_speed: rmda.first::<CpuSpeed>().map(|cpu| cpu.speed.value as u32),
            language: movie
                .optional::<AlternateNumber>(rmda, b"rmla")?
                .map(|language| Language::from_field(language.value)),
            quality: rmda.first::<Number>().map(|quality| quality.value as u32),
            versions: rmda.each().map(version).collect(),
            components: rmda.each().map(component).collect(),
        };
        Ok((alternate, link))
    }

    fn to_atom(&self) -> Result<Atom> {
        let code = |text: &str| {
            FourCc::parse(text).ok_or_else(|| Error::invalid(format!("'{text}' is not a four-character code")))
        };
        let url = self
            .location
            .as_deref()
            .filter(|url| !url.is_empty())
            .ok_or_else(|| Error::invalid("an alternate has no location"))?;
        let reference = AlternateReference {
            kind: FourCc(*b"url "),
            location: Blob(Text::terminated(url).0),
            ..Default::default()
        };
        let mut atoms = vec![Atom::new(b"rdrf", reference)];
        if let Some(rate) = self.data_rate {
            let value = rate.div_ceil(RATE_UNIT).min(NO_LIMIT.into()) as u32;
            atoms.push(Atom::new(b"rmdr", FullNumber { value, ..Default::default() }));
        }
        if let Some(speed) = self.cpu_speed {
            let speed = u16::try_from(speed)
                .map_err(|_| Error::invalid(format!("{speed} is not a processor speed; write 100 to 500")))?;
            atoms.push(Atom::new(
                b"rmcs",
                CpuSpeed { speed: Number { width: 2, value: speed.into() }, ..Default::default() },
            ));
        }
        for VersionRequirement { software, value, mask } in &self.versions {
            let check = VersionCheck {
                software: code(software)?,
                value: *value,
                mask: mask.unwrap_or(0),
                check_type: mask.is_some().into(),
                ..Default::default()
            };
            atoms.push(Atom::new(b"rmvc", check));
        }
        for ComponentRequirement { kind, subtype, version } in &self.components {
            let check = ComponentCheck {
                component_type: code(kind)?,
                subtype: code(subtype)?,
                minimum_version: *version,
                ..Default::default()
            };
            atoms.push(Atom::new(b"rmcd", check));
        }
        let language = self.language.as_ref().map(|language| language.mac_code().unwrap_or(language.packed()));
        atoms.extend(language.map(|value| Atom::new(b"rmla", AlternateNumber { value, ..Default::default() })));
        atoms.extend(self.quality.map(|quality| Atom::new(b"rmqu", Number::from(quality))));
        Ok(Atom::container(b"rmda", atoms))
    }
}

impl Movie {
    /// Makes a reference movie.
    pub fn new_reference(alternates: &[Alternate]) -> Result<Self> {
        if alternates.is_empty() {
            return Err(Error::invalid("a reference movie needs at least one alternate"));
        }
        let brand = FourCc(*b"qt  ");
        let ftyp = Atom::new(
            b"ftyp",
            FileType { major_brand: brand, minor_version: 0, compatible_brands: Table(vec![brand]) },
        );
        let rmra = Atom::container(b"rmra", alternates.iter().map(Alternate::to_atom).collect::<Result<Vec<_>>>()?);
        Ok(Self::from_tree(Atom::root([ftyp, Atom::container(b"moov", [rmra])]), Sources::from_bytes(Vec::new())))
    }

    /// The alternates of a reference movie, in file order.
    pub fn alternates(&self) -> Result<Vec<Alternate>> {
        Ok(self.linked_alternates()?.into_iter().map(|(alternate, _)| alternate).collect())
    }

    pub(super) fn linked_alternates(&self) -> Result<Vec<(Alternate, Option<Link>)>> {
        const MOST_ALTERNATES: usize = 256;
        self.require_format(Format::Reference)?;
        let moov = self.moov()?;
        let listed = moov.all(b"rmra").flat_map(|rmra| rmra.all(b"rmda"));
        if listed.clone().count() > MOST_ALTERNATES {
            return self.named(Err(Error::limit(format!("it has more than {MOST_ALTERNATES} alternates"))));
        }
        let mut alternates = listed.map(|rmda| Alternate::read(self, rmda)).collect::<Result<Vec<_>>>()?;
        if let Some(mdra) = moov.child(b"mdra") {
            let reference: &MovieDataReference = self.require(mdra, b"dref")?;
            let link = (!reference.full.has(1)).then(|| Link::new(reference.kind, &reference.location.0));
            alternates.push((
                Alternate { location: link.as_ref().map(|link| link.shown.clone()), ..Alternate::default() },
                link,
            ));
        }
        Ok(alternates)
    }
}
