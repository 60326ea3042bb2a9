//! Tables, read without trusting their counts and converted in bulk.

use std::io::{Read, Seek, Write};
use std::ops::{Deref, DerefMut};

use binrw::{BinRead, BinResult, BinWrite, Endian};
use serde::Serialize;

use super::assign::{Assign, Assigned, Value};
use super::fields::{FourCc, failure, length, remaining};

pub(super) const BATCH_BYTES: usize = 64 << 10;

/// A table row of fixed width.
pub(crate) trait Row: Copy {
    const WIDTH: usize;
    /// `bytes` is exactly one row long, here and in `encode`.
    fn decode(bytes: &[u8]) -> Self;
    fn encode(self, bytes: &mut [u8]);
}

macro_rules! integer_rows {
    ($($int:ty),*) => {$(
        impl Row for $int {
            const WIDTH: usize = size_of::<$int>();

            #[inline]
            fn decode(bytes: &[u8]) -> Self {
                Self::from_be_bytes(bytes.try_into().unwrap_or_default())
            }

            #[inline]
            fn encode(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_be_bytes());
            }
        }
    )*};
}

integer_rows!(u8, u16, u32, i32, u64);

impl Row for FourCc {
    const WIDTH: usize = 4;

    fn decode(bytes: &[u8]) -> Self {
        Self(bytes.try_into().unwrap_or_default())
    }

    fn encode(self, bytes: &mut [u8]) {
        bytes.copy_from_slice(&self.0);
    }
}

/// Declares a struct of fixed-width fields as a [`Row`].
macro_rules! row {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
        pub(crate) struct $name {
            $(pub $field: $type),*
        }

        $crate::atom::assign::assignable! { struct $name { $($field: $type),* } }

        impl $crate::atom::table::Row for $name {
            const WIDTH: usize = 0 $(+ <$type as $crate::atom::table::Row>::WIDTH)*;

            #[inline]
            fn decode(mut bytes: &[u8]) -> Self {
                Self { $($field: $crate::atom::table::take_field(&mut bytes)),* }
            }

            #[inline]
            fn encode(self, mut bytes: &mut [u8]) {
                $($crate::atom::table::put_field(&mut bytes, self.$field);)*
            }
        }
    };
}
pub(crate) use row;

#[inline]
pub(crate) fn take_field<T: Row>(bytes: &mut &[u8]) -> T {
    let (field, rest) = bytes.split_at(T::WIDTH);
    *bytes = rest;
    T::decode(field)
}

#[inline]
pub(crate) fn put_field<T: Row>(bytes: &mut &mut [u8], value: T) {
    let (field, rest) = std::mem::take(bytes).split_at_mut(T::WIDTH);
    *bytes = rest;
    value.encode(field);
}

pub(super) fn check_count<R: Seek>(reader: &mut R, count: u64, width: u64) -> BinResult<usize> {
    let room = remaining(reader)? / width.max(1);
    if count > room {
        return Err(failure(format!("it claims {count} entries, but has room for {room}")));
    }
    Ok(count as usize)
}

/// Reads `count` rows stored as `S`.
pub(crate) fn read_rows<S: Row + Into<T>, T, R: Read + Seek>(reader: &mut R, count: u64) -> BinResult<Vec<T>> {
    let count = check_count(reader, count, S::WIDTH as u64)?;
    let mut rows = Vec::with_capacity(count);
    let mut buffer = vec![0; count.min(BATCH_BYTES / S::WIDTH) * S::WIDTH];
    while rows.len() < count {
        let len = buffer.len().min((count - rows.len()) * S::WIDTH);
        reader.read_exact(&mut buffer[..len])?;
        rows.extend(buffer[..len].chunks_exact(S::WIDTH).map(|row| S::decode(row).into()));
    }
    Ok(rows)
}

/// Writes rows as `S`, failing on one that does not fit.
pub(crate) fn write_rows<S: Row + TryFrom<T>, T: Copy, W: Write>(writer: &mut W, rows: &[T]) -> BinResult<()> {
    let mut buffer = Vec::new();
    for batch in rows.chunks(BATCH_BYTES / S::WIDTH) {
        buffer.resize(batch.len() * S::WIDTH, 0);
        for (&row, bytes) in batch.iter().zip(buffer.chunks_exact_mut(S::WIDTH)) {
            S::try_from(row)
                .map_err(|_| failure(format!("an entry does not fit in {} bytes", S::WIDTH)))?
                .encode(bytes);
        }
        writer.write_all(&buffer)?;
    }
    Ok(())
}

/// Reads `count` entries whose width varies. An entry of no width counts as one byte, so a count cannot run away.
#[binrw::parser(reader, endian)]
pub(crate) fn entries<T, A>(count: u64, args: A) -> BinResult<Vec<T>>
where
    T: for<'a> BinRead<Args<'a> = A>,
    A: Clone,
{
    (0..check_count(reader, count, 1)?).map(|_| T::read_options(reader, endian, args.clone())).collect()
}

/// Rows behind a 32-bit count or, if `COUNTED` is false, as many as fit in the rest of the atom.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Table<T, const COUNTED: bool = true>(pub Vec<T>);

/// Rows to the end of the atom.
pub(crate) type List<T> = Table<T, false>;

impl<T, const COUNTED: bool> Default for Table<T, COUNTED> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Assign + Default, const COUNTED: bool> Assign for Table<T, COUNTED> {
    fn assign(&mut self, value: &Value) -> Assigned {
        self.0.assign(value)
    }
}

impl<T, const COUNTED: bool> Deref for Table<T, COUNTED> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T, const COUNTED: bool> DerefMut for Table<T, COUNTED> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Row, const COUNTED: bool> BinRead for Table<T, COUNTED> {
    type Args<'a> = ();

    fn read_options<R: Read + Seek>(reader: &mut R, _: Endian, (): ()) -> BinResult<Self> {
        let count = if COUNTED { u32::read_be(reader)?.into() } else { remaining(reader)? / T::WIDTH as u64 };
        read_rows::<T, T, R>(reader, count).map(Self)
    }
}

impl<T: Row, const COUNTED: bool> BinWrite for Table<T, COUNTED> {
    type Args<'a> = ();

    fn write_options<W: Write + Seek>(&self, writer: &mut W, _: Endian, (): ()) -> BinResult<()> {
        if COUNTED {
            length::<u32>(self.len()).map_err(failure)?.write_be(writer)?;
        }
        write_rows::<T, T, W>(writer, self)
    }
}

#[binrw::writer(writer)]
pub(crate) fn write_offsets<Offsets: AsRef<[u64]>>(offsets: &Offsets, width: u8) -> BinResult<()> {
    let offsets = offsets.as_ref();
    length::<u32>(offsets.len()).map_err(failure)?.write_be(writer)?;
    if width == 4 { write_rows::<u32, _, _>(writer, offsets) } else { write_rows::<u64, _, _>(writer, offsets) }
}
