//! An in-place commit as data: the steps, and running them so that a failure is undone.

use std::io;
use std::ops::Range;

use super::SaveOptions;
use super::draft::NOT_ON_DISK;
use super::layout::Layout;
use crate::atom::{Span, SpanExt};
use crate::error::{Error, ErrorKind, Result};

/// Disks write a sector whole or not at all.
pub(super) const SECTOR: u64 = 512;

pub(super) fn is_in_one_sector(span: &Span) -> bool {
    span.start / SECTOR == span.end.saturating_sub(1) / SECTOR
}

pub(super) const NO_INSERT_RANGE: &str = "this file system does not support insert-range (ext4 and XFS do)";

pub(super) fn cannot_shift(reason: &str) -> Error {
    Error::unsupported(format!("cannot shift: {reason}; nothing was changed"))
}

/// The steps, or the reason why there are no safe ones.
pub(super) type ScriptOrReason = std::result::Result<Script, &'static str>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum DiskStep {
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
    pub steps: Vec<DiskStep>,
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
            self.steps.push(DiskStep::Write { at, bytes });
        }
    }

    pub fn write(&mut self, at: u64, bytes: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.write_loaded(at, start..self.bytes.len());
    }

    pub fn sync(&mut self) {
        if self.steps.last().is_some_and(|last| *last != DiskStep::Sync) {
            self.steps.push(DiskStep::Sync);
        }
    }

    pub fn truncate(&mut self, len: u64) {
        self.sync();
        self.steps.push(DiskStep::Truncate(len));
        self.sync();
    }

    /// Changes bytes from `old` to `new`, alone between two syncs. `None` if that write could tear.
    #[must_use]
    pub fn switch(&mut self, at: u64, old: &[u8], new: &[u8]) -> Option<()> {
        self.sync();
        self.write_whole(at, old, new)?;
        self.sync();
        Some(())
    }

    /// The same write, in no order with those beside it.
    #[must_use]
    pub fn write_whole(&mut self, at: u64, old: &[u8], new: &[u8]) -> Option<()> {
        let differs = |index: &usize| old.get(*index) != new.get(*index);
        let (Some(first), Some(last)) = ((0..new.len()).find(differs), (0..new.len()).rfind(differs)) else {
            return Some(());
        };
        let start = at + first as u64;
        is_in_one_sector(&(start..at + last as u64 + 1)).then(|| self.write(start, &new[first..=last]))
    }

    pub fn bytes_written(&self) -> u64 {
        self.steps
            .iter()
            .map(|step| if let DiskStep::Write { bytes, .. } = step { bytes.len() as u64 } else { 0 })
            .sum()
    }

    /// Runs the steps. After a failure it walks back through the same safe states to the old file.
    pub fn run(&self, disk: &mut impl Disk, options: &SaveOptions) -> Result<(), Stopped> {
        let mut undo = Vec::new();
        let mut is_final = false;
        for (index, step) in self.steps.iter().enumerate() {
            let stopped = if is_final { Ok(()) } else { options.require_not_cancelled() };
            let applied = stopped.and_then(|()| self.apply(step, disk, options, &mut undo));
            if disk.is_disturbed() {
                // Going on, or back, would write over what the other program made.
                let message = "another program wrote to the file during the save, which stopped; it may lack the edit";
                return Err(Stopped::part_way(Error::new(ErrorKind::Changed, message)));
            }
            match applied {
                // A script may begin by cutting off an earlier one's scratch space; only its own cut is final.
                Ok(()) => is_final |= index > 0 && matches!(step, DiskStep::Truncate(_)),
                Err(error) if is_final => return Err(Stopped::part_way(error.context(NOT_ON_DISK))),
                Err(error) => {
                    return Err(match undo.into_iter().rev().try_for_each(|undo: Undo| undo.apply(disk, options)) {
                        Ok(()) => Stopped { error, is_undone: true },
                        Err(_) => Stopped::part_way(
                            error.context("the save stopped part-way; the next one will tidy the file"),
                        ),
                    });
                }
            }
        }
        Ok(())
    }

    fn apply(&self, step: &DiskStep, disk: &mut impl Disk, options: &SaveOptions, undo: &mut Vec<Undo>) -> Result<()> {
        match *step {
            DiskStep::Write { at, ref bytes } => {
                let len = disk.len()?;
                let covered = len.saturating_sub(at).min(bytes.len() as u64) as usize;
                let zeros = blank_start(disk, at, covered)?;
                let mut old = vec![0; covered - zeros];
                disk.read_at(at + zeros as u64, &mut old)?;
                let grows = covered < bytes.len();
                undo.push(Undo::Restore { at, zeros, old, len: grows.then_some(len) });
                Ok(disk.write_at(at, &self.bytes[bytes.clone()])?)
            }
            DiskStep::Sync => Ok(sync(disk, options)?),
            DiskStep::Truncate(len) => resize(disk, len, undo, |disk| disk.set_len(len)).map_err(Error::from),
            DiskStep::Insert(len) => {
                let new_len = disk.len()? + len;
                resize(disk, new_len, undo, |disk| disk.insert_front(len)).map_err(|error| match error.kind() {
                    io::ErrorKind::Unsupported => cannot_shift(NO_INSERT_RANGE),
                    _ => error.into(),
                })?;
                undo.push(Undo::Collapse(len));
                Ok(())
            }
        }
    }
}

/// How many of these bytes, from their start and in whole blocks, are zeros.
fn blank_start(disk: &impl Disk, at: u64, len: usize) -> io::Result<usize> {
    const BLOCK_LEN: usize = 64 << 10;
    let (mut zeros, mut block) = (0, Vec::new());
    while len - zeros >= BLOCK_LEN {
        block.resize(BLOCK_LEN, 0);
        disk.read_at(at + zeros as u64, &mut block)?;
        // With no early exit, this is done many bytes at a time.
        if block.iter().fold(0, |bits, byte| bits | byte) != 0 {
            break;
        }
        zeros += BLOCK_LEN;
    }
    Ok(zeros)
}

/// Why a script did not reach its end.
#[derive(Debug)]
pub(super) struct Stopped {
    pub error: Error,
    /// Whether the file holds the old movie again.
    pub is_undone: bool,
}

impl Stopped {
    fn part_way(error: Error) -> Self {
        Self { error, is_undone: false }
    }
}

/// A call that failed may have had its effect all the same, and the file's length tells.
fn resize<D: Disk>(
    disk: &mut D,
    new_len: u64,
    undo: &mut Vec<Undo>,
    call: impl FnOnce(&mut D) -> io::Result<()>,
) -> io::Result<()> {
    let old_len = disk.len()?;
    let Err(error) = call(disk) else { return Ok(()) };
    match disk.len() {
        Ok(len) if len == new_len => return Ok(()),
        Ok(len) if len == old_len => {}
        _ => undo.push(Undo::Impossible),
    }
    Err(error)
}

fn sync(disk: &mut impl Disk, options: &SaveOptions) -> io::Result<()> {
    if options.skip_sync { Ok(()) } else { disk.sync() }
}

enum Undo {
    Restore {
        at: u64,
        /// How many come before `old`. Scratch space can be megabytes of them.
        zeros: usize,
        old: Vec<u8>,
        len: Option<u64>,
    },
    Collapse(u64),
    /// It is not known what the file holds, so any write could be the wrong one.
    Impossible,
}

impl Undo {
    fn apply(self, disk: &mut impl Disk, options: &SaveOptions) -> io::Result<()> {
        match self {
            Self::Restore { at, zeros, old, len } => {
                let old = [vec![0; zeros], old].concat();
                let mut now = vec![0; old.len()];
                disk.read_at(at, &mut now)?;
                // What a write did not reach may be a hole, for which a full disk has no room.
                if let Some(last) = old.iter().zip(&now).rposition(|(old, now)| old != now) {
                    disk.write_at(at, &old[..=last])?;
                }
                len.map_or(Ok(()), |len| disk.set_len(len))?;
            }
            Self::Collapse(len) => disk.remove_front(len)?,
            Self::Impossible => return Err(io::ErrorKind::Other.into()),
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
    /// Whether another program was seen to write during the last sync.
    fn is_disturbed(&self) -> bool;
    fn set_len(&mut self, len: u64) -> io::Result<()>;
    fn insert_front(&mut self, len: u64) -> io::Result<()>;
    fn remove_front(&mut self, len: u64) -> io::Result<()>;
}
