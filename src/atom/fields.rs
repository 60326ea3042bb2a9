//! The small values that bodies are made of.

use std::fmt::{self, Write as _};
use std::io::{Read, Seek, SeekFrom};

use binrw::{BinRead, BinResult, BinWrite, Endian, binrw};
use serde::{Serialize, Serializer};

/// The bytes of a four-character code, as a literal such as `b"moov"` gives them.
pub(crate) type Code = [u8; 4];

/// A four-character code. Displays with `©` for 0xA9 and `\xNN` for other unprintable bytes.
#[binrw]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FourCc(pub Code);

impl FourCc {
    pub const NONE: Self = Self([0; 4]);

    pub fn is_printable(self) -> bool {
        self.0.iter().all(|byte| matches!(byte, 0x20..=0x7E | 0xA9))
    }

    /// Reads what `Display` writes. A short code is filled out with spaces.
    pub fn parse(mut text: &str) -> Option<Self> {
        let mut bytes = Vec::new();
        while let Some(first) = text.chars().next() {
            let escaped = text.strip_prefix("\\x").and_then(|rest| u8::from_str_radix(rest.get(..2)?, 16).ok());
            bytes.push(escaped.or_else(|| u8::try_from(first).ok())?);
            text = &text[if escaped.is_some() { 4 } else { first.len_utf8() }..];
        }
        (1..=4).contains(&bytes.len()).then(|| Self(std::array::from_fn(|i| *bytes.get(i).unwrap_or(&b' '))))
    }

    /// The code without the spaces that fill it out.
    pub fn trimmed(self) -> String {
        self.to_string().trim_end().to_owned()
    }
}

impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            0x20..=0x7E | 0xA9 => f.write_char(char::from(byte)),
            _ => write!(f, "\\x{byte:02x}"),
        })
    }
}

impl fmt::Debug for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{self}'")
    }
}

impl Serialize for FourCc {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The version byte and 24 flag bits that start a "full" atom.
#[binrw]
#[br(map = |word: u32| Self { version: (word >> 24) as u8, flags: word & 0x00FF_FFFF })]
#[bw(map = |full: &Self| u32::from(full.version) << 24 | full.flags & 0x00FF_FFFF)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Full {
    pub version: u8,
    pub flags: u32,
}

impl Full {
    pub const fn flags(flags: u32) -> Self {
        Self { version: 0, flags }
    }

    pub fn has(self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// The version that was read, or version 1 if the values need its wider fields.
    pub fn widened_if(self, needed: bool) -> Self {
        Self { version: self.version.max(needed.into()), ..self }
    }

    /// The width in bytes of the fields that version 1 widens.
    pub fn width(self) -> u8 {
        if self.version == 0 { 4 } else { 8 }
    }
}

pub(crate) fn exceeds_32_bits(values: impl IntoIterator<Item = u64>) -> bool {
    values.into_iter().any(|value| value > u32::MAX.into())
}

macro_rules! fixed_point {
    ($($(#[$doc:meta])* $name:ident($raw:ty) with $bits:literal;)*) => {$(
        $(#[$doc])*
        #[binrw]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub(crate) struct $name(pub $raw);

        impl From<$name> for f64 {
            fn from(value: $name) -> f64 {
                f64::from(value.0) / f64::from(1u32 << $bits)
            }
        }

        impl TryFrom<f64> for $name {
            type Error = crate::Error;

            fn try_from(value: f64) -> crate::Result<Self> {
                let raw = (value * f64::from(1u32 << $bits)).round();
                if (f64::from(<$raw>::MIN)..=f64::from(<$raw>::MAX)).contains(&raw) {
                    Ok(Self(raw as $raw))
                } else {
                    Err(crate::Error::invalid(format!("{value} is out of the range that the format can store")))
                }
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_f64((*self).into())
            }
        }
    )*};
}

fixed_point! {
    /// Signed 16.16.
    Fixed32(i32) with 16;
    /// Unsigned 16.16.
    UFixed32(u32) with 16;
    /// Signed 8.8.
    Fixed16(i16) with 8;
    /// Signed 2.30.
    Fraction(i32) with 30;
}

impl Fixed32 {
    pub const ONE: Self = Self(1 << 16);
}

/// A display matrix: (x, y) goes to (a·x + c·y + `x`, b·x + d·y + `y`).
#[binrw]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Matrix {
    pub a: Fixed32,
    pub b: Fixed32,
    pub u: Fraction,
    pub c: Fixed32,
    pub d: Fixed32,
    pub v: Fraction,
    pub x: Fixed32,
    pub y: Fixed32,
    pub w: Fraction,
}

impl Default for Matrix {
    fn default() -> Self {
        let (zero, one, flat) = (Fixed32(0), Fixed32::ONE, Fraction(0));
        Self { a: one, b: zero, u: flat, c: zero, d: one, v: flat, x: zero, y: zero, w: Fraction(1 << 30) }
    }
}

/// How many bytes of the atom are still unread.
pub(crate) fn remaining<R: Seek>(reader: &mut R) -> BinResult<u64> {
    let here = reader.stream_position()?;
    let end = reader.seek(SeekFrom::End(0))?;
    reader.seek(SeekFrom::Start(here))?;
    Ok(end.saturating_sub(here))
}

/// The next `N` bytes, left unread; `None` if there are fewer.
pub(crate) fn peek<const N: usize, R: Read + Seek>(reader: &mut R) -> BinResult<Option<[u8; N]>> {
    if remaining(reader)? < N as u64 {
        return Ok(None);
    }
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes)?;
    reader.seek(SeekFrom::Current(-(N as i64)))?;
    Ok(Some(bytes))
}

/// Whether a believable atom header comes next.
pub(crate) fn atom_follows<R: Read + Seek>(reader: &mut R) -> BinResult<bool> {
    let left = remaining(reader)?;
    Ok(peek::<8, R>(reader)?.is_some_and(|[a, b, c, d, kind @ ..]| {
        (8..=left).contains(&u32::from_be_bytes([a, b, c, d]).into()) && FourCc(kind).is_printable()
    }))
}

pub(crate) fn failure(message: impl Into<String>) -> binrw::Error {
    binrw::Error::AssertFail { pos: 0, message: message.into() }
}

/// Narrows a length to the type of its field.
pub(crate) fn length<T: TryFrom<usize>>(len: usize) -> Result<T, String> {
    T::try_from(len).map_err(|_| format!("a length of {len} does not fit its field"))
}

/// Reads an unsigned integer of 0 to 8 bytes.
#[binrw::parser(reader)]
pub(crate) fn read_uint(width: u8) -> BinResult<u64> {
    let mut bytes = [0; 8];
    let start = 8usize.checked_sub(width.into()).ok_or_else(|| failure(format!("a field is {width} bytes wide")))?;
    reader.read_exact(&mut bytes[start..])?;
    Ok(u64::from_be_bytes(bytes))
}

#[binrw::writer(writer)]
pub(crate) fn write_uint(value: &u64, width: u8) -> BinResult<()> {
    let bytes = value.to_be_bytes();
    let (dropped, kept) = bytes.split_at(8usize.saturating_sub(width.into()));
    if dropped.iter().any(|&byte| byte != 0) {
        return Err(failure(format!("{value} does not fit in {width} bytes")));
    }
    Ok(writer.write_all(kept)?)
}

/// Reads a signed integer of 4 or 8 bytes.
#[binrw::parser(reader, endian)]
pub(crate) fn read_int(width: u8) -> BinResult<i64> {
    if width == 8 {
        i64::read_options(reader, endian, ())
    } else {
        i32::read_options(reader, endian, ()).map(i64::from)
    }
}

#[binrw::writer(writer, endian)]
pub(crate) fn write_int(value: &i64, width: u8) -> BinResult<()> {
    if width == 8 {
        return value.write_options(writer, endian, ());
    }
    let narrow = i32::try_from(*value).map_err(|_| failure(format!("{value} does not fit in 4 bytes")))?;
    narrow.write_options(writer, endian, ())
}

/// How many bytes a [`Blob`] or a [`Text`] takes.
#[derive(Clone, Copy, Default)]
pub(crate) enum Extent {
    #[default]
    ToEnd,
    Exactly(u64),
}

/// Bytes that we do not interpret. Shown as hexadecimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, BinWrite)]
pub(crate) struct Blob(pub Vec<u8>);

impl BinRead for Blob {
    type Args<'a> = (Extent,);

    fn read_options<R: Read + Seek>(reader: &mut R, _: Endian, (extent,): (Extent,)) -> BinResult<Self> {
        let left = remaining(reader)?;
        let len = match extent {
            Extent::ToEnd => left,
            Extent::Exactly(len) if len <= left => len,
            Extent::Exactly(len) => return Err(failure(format!("a field claims {len} bytes, but {left} are left"))),
        };
        let mut bytes = vec![0; len as usize];
        reader.read_exact(&mut bytes)?;
        Ok(Self(bytes))
    }
}

/// Reads what [`hex`] writes, in either case and with any spaces.
pub(crate) fn unhex(text: &str) -> Option<Vec<u8>> {
    let digits: Vec<u32> =
        text.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_digit(16)).collect::<Option<_>>()?;
    digits.len().is_multiple_of(2).then(|| digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect())
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect()
}

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex(&self.0))
    }
}

/// Text as it was stored, with any terminator. Its encoding depends on where it is.
#[binrw]
#[br(import(extent: Extent))]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Text(#[br(args(extent), map = |blob: Blob| blob.0)] pub Vec<u8>);

impl Text {
    pub fn terminated(text: &str) -> Self {
        Self([text.as_bytes(), &[0]].concat())
    }

    /// Decodes text whose encoding nothing states.
    pub fn decode(&self) -> String {
        super::text::decode_unlabelled(&self.0)
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(text.as_bytes().to_vec())
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.decode())
    }
}

/// Text behind a one-byte length.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub(crate) struct Counted {
    #[br(temp)]
    #[bw(try_calc = length(text.0.len()))]
    len: u8,
    #[br(args(Extent::Exactly(len.into())))]
    pub text: Text,
}

/// Reads text up to and including its terminator: one zero, or two after a UTF-16 byte-order mark.
#[binrw::parser(reader, endian)]
pub(crate) fn terminated_text() -> BinResult<Text> {
    let unit = if peek(reader)? == Some([0xFE, 0xFF]) { 2 } else { 1 };
    let start = reader.stream_position()?;
    let Blob(mut bytes) = Blob::read_options(reader, endian, (Extent::ToEnd,))?;
    if let Some(index) = bytes.chunks_exact(unit).position(|unit| unit.iter().all(|&byte| byte == 0)) {
        bytes.truncate((index + 1) * unit);
    }
    reader.seek(SeekFrom::Start(start + bytes.len() as u64))?;
    Ok(Text(bytes))
}
