//! The rows of a sample table, which can stay in their file until they are used.
//!
//! Their count is checked against the atom's size on parsing, so a table that is put off is malformed, or not, just as
//! it would be otherwise. All that can still go wrong is the read, and that is noted in the `Deferral`.

use std::io::{Read, Seek, SeekFrom};
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use binrw::{BinRead, BinResult, BinWrite};

use super::assign::{Assign, Assigned, Value};
use super::fields::{failure, length};
use super::source::Sources;
use super::table::{BATCH_BYTES, Row, check_count, read_rows, write_rows};

/// A shorter table comes with the bytes round it anyway.
const LEAST_DEFERRED: usize = 8 << 10;

/// Where the rows that are being parsed can be read later; `None` if they may not be put off.
pub(crate) type Shelf = Option<Arc<Sources>>;

struct Deferred<T> {
    sources: Arc<Sources>,
    address: u64,
    count: usize,
    width: usize,
    decode: fn(&[u8], &mut Vec<T>),
    loaded: OnceLock<Vec<T>>,
}

impl<T> Deferred<T> {
    /// Appends the rows from `first` on, as many as one read gives. False if it fails.
    fn read_batch(&self, first: usize, bytes: &mut Vec<u8>, rows: &mut Vec<T>) -> bool {
        bytes.resize((self.count - first).min(BATCH_BYTES / self.width) * self.width, 0);
        let read = self.sources.read_noted(self.address + (first * self.width) as u64, bytes);
        let Some(deferral) = self.sources.deferral() else { return false };
        deferral.was_used.store(true, Ordering::Relaxed);
        read.map(|()| (self.decode)(bytes, rows)).map_err(|error| deferral.failure.set(error)).is_ok()
    }

    fn load(&self) -> &Vec<T> {
        self.loaded.get_or_init(|| {
            let (mut bytes, mut rows) = (Vec::new(), Vec::with_capacity(self.count));
            while rows.len() < self.count && self.read_batch(rows.len(), &mut bytes, &mut rows) {}
            rows
        })
    }
}

#[derive(Clone)]
pub(crate) struct Rows<T>(Storage<T>);

#[derive(Clone)]
enum Storage<T> {
    Memory(Vec<T>),
    Source(Arc<Deferred<T>>),
}

impl<T> Rows<T> {
    /// Reads `count` rows that are stored as `S`, or passes over them.
    pub fn read<S: Row + Into<T>, R: Read + Seek>(reader: &mut R, count: u64, shelf: Shelf) -> BinResult<Self> {
        let (count, address) = (check_count(reader, count, S::WIDTH as u64)?, reader.stream_position()?);
        let Some(sources) = shelf.filter(|_| count * S::WIDTH >= LEAST_DEFERRED) else {
            return read_rows::<S, T, R>(reader, count as u64).map(Self::from);
        };
        reader.seek(SeekFrom::Start(address + (count * S::WIDTH) as u64))?;
        let decode = |bytes: &[u8], rows: &mut Vec<T>| {
            rows.extend(bytes.chunks_exact(S::WIDTH).map(|row| S::decode(row).into()))
        };
        let deferred = Deferred { sources, address, count, width: S::WIDTH, decode, loaded: OnceLock::new() };
        Ok(Self(Storage::Source(Arc::new(deferred))))
    }

    /// Known without reading them.
    pub fn len(&self) -> usize {
        match &self.0 {
            Storage::Memory(rows) => rows.len(),
            Storage::Source(deferred) => deferred.loaded.get().map_or(deferred.count, Vec::len),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Goes through them once, in batches, without keeping those that are not loaded.
    pub fn scan<E>(&self, mut visit: impl FnMut(&[T]) -> Result<(), E>) -> Result<(), E> {
        let deferred = match &self.0 {
            Storage::Source(deferred) if deferred.loaded.get().is_none() => deferred,
            _ => return visit(self),
        };
        let (mut bytes, mut rows, mut done) = (Vec::new(), Vec::new(), 0);
        while done < deferred.count && deferred.read_batch(done, &mut bytes, &mut rows) {
            visit(&rows)?;
            done += rows.len();
            rows.clear();
        }
        Ok(())
    }
}

/// Rows behind a 32-bit count.
#[binrw::parser(reader)]
pub(crate) fn read_counted<T: Row>(shelf: Shelf) -> BinResult<Rows<T>> {
    let count = <u32 as binrw::BinRead>::read_be(reader)?;
    Rows::read::<T, _>(reader, count.into(), shelf)
}

/// Reads a counted table of 4- or 8-byte file offsets.
#[binrw::parser(reader)]
pub(crate) fn read_offsets(width: u8, shelf: Shelf) -> BinResult<Rows<u64>> {
    let count = u32::read_be(reader)?.into();
    if width == 4 { Rows::read::<u32, _>(reader, count, shelf) } else { Rows::read::<u64, _>(reader, count, shelf) }
}

#[binrw::writer(writer)]
pub(crate) fn write_counted<T: Row>(rows: &Rows<T>) -> BinResult<()> {
    let rows: &[T] = rows;
    length::<u32>(rows.len()).map_err(failure)?.write_be(writer)?;
    write_rows::<T, T, _>(writer, rows)
}

impl<T> Deref for Rows<T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        match &self.0 {
            Storage::Memory(rows) => rows,
            Storage::Source(deferred) => deferred.load(),
        }
    }
}

impl<T: Clone> DerefMut for Rows<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        if let Storage::Source(deferred) = &self.0 {
            self.0 = Storage::Memory(deferred.load().clone());
        }
        match &mut self.0 {
            Storage::Memory(rows) => rows,
            Storage::Source(_) => unreachable!("they have just been loaded"),
        }
    }
}

impl<T> AsRef<[T]> for Rows<T> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T> From<Vec<T>> for Rows<T> {
    fn from(rows: Vec<T>) -> Self {
        Self(Storage::Memory(rows))
    }
}

impl<T> FromIterator<T> for Rows<T> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Self {
        Vec::from_iter(rows).into()
    }
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: PartialEq> PartialEq for Rows<T> {
    fn eq(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Storage::Source(a), Storage::Source(b)) if Arc::ptr_eq(a, b))
            || **self == **other
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Rows<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: serde::Serialize> serde::Serialize for Rows<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

impl<T: Assign + Default + Clone> Assign for Rows<T> {
    fn assign(&mut self, value: &Value) -> Assigned {
        (**self).assign(value)
    }
}
