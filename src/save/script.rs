//! An in-place commit as data: the steps, and running them so that a failure is undone.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::layout::Layout;
use super::{SaveOptions, platform};
use crate::atom::{Span, SpanExt};
use crate::error::Result;

/// Disks write a sector whole or not at all.
pub(super) const SECTOR: u64 = 512;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Writes part of the script's bytes.
    Write { at: u64, bytes: Range<usize> },
    /// Nothing after this may reach the disk before everything before it has.
    Sync,
    /// Cuts off scratch space. It cannot be undone.
    Truncate(u64),
    /// Opens this many bytes at the front of the file.
    Insert(u64),
}

#[derive(Default)]
pub(super) struct Script {
    /// Everything is loaded before the first write, which may overwrite where it came from.
    pub bytes: Vec<u8>,
    pub steps: Vec<Step>,
}

impl Script {
    pub fn load(&mut self, layout: &Layout, positions: &Span) -> Result<Range<usize>> {
        let start = self.bytes.len();
        self.bytes.resize(start + positions.size() as usize, 0);
        layout.read_at(positions.start, &mut self.bytes[start..])?;
        Ok(start..self.bytes.len())
    }

    pub fn write_loaded(&mut self, at: u64, bytes: Range<usize>) {
        if !bytes.is_empty() {
            self.steps.push(Step::Write { at, bytes });
        }
    }

    pub fn write(&mut self, at: u64, bytes: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.write_loaded(at, start..self.bytes.len());
    }

    pub fn sync(&mut self) {
        if self.steps.last().is_some_and(|last| *last != Step::Sync) {
            self.steps.push(Step::Sync);
        }
    }

    pub fn truncate(&mut self, len: u64) {
        self.sync();
        self.steps.push(Step::Truncate(len));
        self.sync();
    }

    /// Changes a few bytes from `old` to `new`, alone between two syncs. `None` if that write could tear.
    #[must_use]
    pub fn switch(&mut self, at: u64, old: &[u8], new: &[u8]) -> Option<()> {
        let differs = |index: &usize| old.get(*index) != new.get(*index);
        let (Some(first), Some(last)) = ((0..new.len()).find(differs), (0..new.len()).rfind(differs)) else {
            return Some(());
        };
        ((at + first as u64) / SECTOR == (at + last as u64) / SECTOR).then(|| {
            self.sync();
            self.write(at + first as u64, &new[first..=last]);
            self.sync();
        })
    }

    pub fn bytes_written(&self) -> u64 {
        self.steps.iter().map(|step| if let Step::Write { bytes, .. } = step { bytes.len() as u64 } else { 0 }).sum()
    }

    /// Runs the steps. After a failure it walks back through the same safe states to the old file.
    pub fn run(&self, disk: &mut impl Disk, options: &SaveOptions) -> Result<()> {
        let mut undo = Vec::new();
        let mut is_final = false;
        for (index, step) in self.steps.iter().enumerate() {
            let stopped = if is_final { Ok(()) } else { options.require_not_cancelled() };
            let Err(error) = stopped.and_then(|()| Ok(self.apply(step, disk, options, &mut undo)?)) else {
                // A script may begin by cutting off an earlier one's scratch space; only its own cut is final.
                is_final |= index > 0 && matches!(step, Step::Truncate(_));
                continue;
            };
            return Err(if is_final {
                error.context("the edit was written, but may not have reached the disk")
            } else if undo.into_iter().rev().try_for_each(|undo: Undo| undo.apply(disk, options)).is_err() {
                error.context("the save stopped part-way; the next one will tidy the file")
            } else {
                error
            });
        }
        Ok(())
    }

    fn apply(&self, step: &Step, disk: &mut impl Disk, options: &SaveOptions, undo: &mut Vec<Undo>) -> io::Result<()> {
        match *step {
            Step::Write { at, ref bytes } => {
                let len = disk.len()?;
                let mut old = vec![0; len.saturating_sub(at).min(bytes.len() as u64) as usize];
                disk.read_at(at, &mut old)?;
                undo.push(Undo::Restore { at, len: Some(len).filter(|_| old.len() < bytes.len()), old });
                disk.write_at(at, &self.bytes[bytes.clone()])
            }
            Step::Sync => sync(disk, options),
            Step::Truncate(len) => disk.set_len(len),
            Step::Insert(len) => disk.insert_front(len).map(|()| undo.push(Undo::Collapse(len))),
        }
    }
}

fn sync(disk: &mut impl Disk, options: &SaveOptions) -> io::Result<()> {
    if options.skip_sync { Ok(()) } else { disk.sync() }
}

enum Undo {
    Restore { at: u64, old: Vec<u8>, len: Option<u64> },
    Collapse(u64),
}

impl Undo {
    fn apply(self, disk: &mut impl Disk, options: &SaveOptions) -> io::Result<()> {
        match self {
            Self::Restore { at, old, len } => {
                disk.write_at(at, &old)?;
                len.map_or(Ok(()), |len| disk.set_len(len))?;
            }
            Self::Collapse(len) => disk.remove_front(len)?,
        }
        sync(disk, options)
    }
}

/// What a script needs of a file. Tests supply one that fails and loses power.
pub(super) trait Disk {
    fn len(&self) -> io::Result<u64>;
    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()>;
    fn write_at(&mut self, at: u64, bytes: &[u8]) -> io::Result<()>;
    fn sync(&mut self) -> io::Result<()>;
    fn set_len(&mut self, len: u64) -> io::Result<()>;
    fn insert_front(&mut self, len: u64) -> io::Result<()>;
    fn remove_front(&mut self, len: u64) -> io::Result<()>;
}

impl Disk for &File {
    fn len(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        crate::atom::read_file_at(self, at, buffer)
    }

    fn write_at(&mut self, at: u64, bytes: &[u8]) -> io::Result<()> {
        platform::write_at(self, at, bytes)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        File::set_len(self, len)
    }

    fn insert_front(&mut self, len: u64) -> io::Result<()> {
        platform::insert_front(self, len)
    }

    fn remove_front(&mut self, len: u64) -> io::Result<()> {
        platform::remove_front(self, len)
    }
}
