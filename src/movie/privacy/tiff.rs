//! The directories of a TIFF file, which is also the form of Exif data (TIFF 6.0, section 2).

use std::ops::Range;

/// The tag of the field that points at the GPS directory.
pub(super) const GPS_DIRECTORY: u16 = 0x8825;
pub(super) const EXIF_DIRECTORY: u16 = 0x8769;
/// A directory is a count, that many fields, and the offset of the next directory.
const COUNT_LEN: usize = 2;
const FIELD_LEN: usize = 12;
const OFFSET_LEN: usize = 4;
/// Behind the byte order and the number 42.
const FIRST_OFFSET_AT: usize = 4;
const MOST_FIELDS: usize = 512;
const MOST_PAGES: usize = 64;

pub(super) struct Tiff<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

pub(super) struct Field {
    pub tag: u16,
    pub is_text: bool,
    /// Where its value is, within the field or elsewhere. That may lie past the end of the bytes.
    pub value: Range<usize>,
}

pub(super) struct Directory {
    /// Its count, its fields and its link to the next.
    pub bytes: Range<usize>,
    pub fields: Vec<Field>,
}

impl<'a> Tiff<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        match bytes.get(..4)? {
            b"MM\0*" => Some(Self { bytes, is_big_endian: true }),
            b"II*\0" => Some(Self { bytes, is_big_endian: false }),
            _ => None,
        }
    }

    fn number(&self, at: usize, len: usize) -> Option<usize> {
        let bytes = self.bytes.get(at..at.checked_add(len)?)?.iter();
        let add = |value: usize, &byte: &u8| value << 8 | usize::from(byte);
        Some(if self.is_big_endian { bytes.fold(0, add) } else { bytes.rev().fold(0, add) })
    }

    fn field(&self, at: usize) -> Option<Field> {
        const ASCII: usize = 2;
        let tag = self.number(at, 2)?;
        let kind = self.number(at + 2, 2)?;
        let count = self.number(at + 4, 4)?;
        let width = match kind {
            3 | 8 => 2,           // SHORT, SSHORT
            4 | 9 | 11 | 13 => 4, // LONG, SLONG, FLOAT, IFD
            5 | 10 | 12 => 8,     // RATIONAL, SRATIONAL, DOUBLE
            _ => 1,
        };
        let len = count.saturating_mul(width);
        // A value that fits stands in place of its offset.
        let offset_at = at + 8;
        let start = if len <= OFFSET_LEN { offset_at } else { self.number(offset_at, OFFSET_LEN)? };
        Some(Field { tag: tag as u16, is_text: kind == ASCII, value: start..start.saturating_add(len) })
    }

    /// With the fields that are there, if it is cut short.
    fn directory(&self, at: usize) -> Option<Directory> {
        let count = self.number(at, COUNT_LEN)?.min(MOST_FIELDS);
        let field_at = |index: usize| at + COUNT_LEN + FIELD_LEN * index;
        let fields = (0..count).map_while(|index| self.field(field_at(index))).collect();
        let end = field_at(count) + OFFSET_LEN;
        Some(Directory { bytes: at..end.min(self.bytes.len()), fields })
    }

    /// The directory of each picture. `None` if not even the first is there.
    pub fn pages(&self) -> Option<Vec<Directory>> {
        let first = self.directory(self.number(FIRST_OFFSET_AT, OFFSET_LEN)?)?;
        let next = |page: &Directory| {
            let at = self.number(page.bytes.start + COUNT_LEN + FIELD_LEN * page.fields.len(), OFFSET_LEN)?;
            if at == 0 { None } else { self.directory(at) }
        };
        Some(std::iter::successors(Some(first), next).take(MOST_PAGES).collect())
    }

    /// The directory that a field points at.
    pub fn directory_of(&self, field: &Field) -> Option<Directory> {
        self.directory(self.number(field.value.start, OFFSET_LEN)?)
    }

    /// `None` if the first directory is missing.
    pub fn has_position(&self) -> Option<bool> {
        let pages = self.pages()?;
        let mut pointers = pages.iter().flat_map(|page| &page.fields).filter(|field| field.tag == GPS_DIRECTORY);
        Some(pointers.any(|pointer| self.directory_of(pointer).is_none_or(|gps| gps.has_fix())))
    }
}

impl Directory {
    /// Cameras with no fix write a GPS directory that holds only its version, whose tag is zero.
    pub fn has_fix(&self) -> bool {
        self.fields.iter().any(|field| field.tag != 0)
    }
}
