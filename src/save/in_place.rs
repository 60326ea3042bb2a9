//! Running a script on the real file, with an eye on programs that take no lock.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::SaveOptions;
use super::draft::{CANNOT_SYNC, NOT_ON_DISK};
use super::script::{Disk, DiskStep, SECTOR, Script, Stopped};
use crate::error::{Error, ErrorKind, Notice, Result};
use crate::file::calls::{self, SyncScope};
use crate::file::{OpenFile, Stamp, Turn};

/// Gives warnings.
pub(super) fn run(script: &Script, open: &OpenFile, turn: &mut Turn, options: &SaveOptions) -> Result<Vec<Notice>> {
    let file = turn.writer()?;
    turn.require_unchanged()?;
    let mut disk = RealDisk::new(&file, script);
    let ran = script.run(&mut disk, options);
    let mut warnings = Vec::from_iter(disk.cannot_sync.then_some(CANNOT_SYNC));
    // Backup programs go by the date, so after a failure the old one belongs only on the old bytes.
    let keeps_date = ran.as_ref().map_or_else(|stopped| stopped.is_undone, |()| options.keep_mtime);
    if keeps_date && open.metadata.modified().and_then(|time| calls::set_modified(&file, time)).is_err() {
        warnings.push("the modification time could not be kept");
    }
    ran.map_err(|Stopped { error, .. }| error)?;
    if options.skip_sync && open.volume.is_remote() {
        calls::sync(&file, SyncScope::Bytes).map_err(|error| Error::from(error).context(NOT_ON_DISK))?;
    }
    calls::flush_as_on_closing(&file, open.volume).map_err(|error| Error::from(error).context(NOT_ON_DISK))?;
    if !turn.is_in_place() {
        let message = "another program replaced or moved the file during the save, so it may lack the edit";
        return Err(Error::new(ErrorKind::Changed, message));
    }
    Ok(warnings.into_iter().map(Notice::compatibility).collect())
}

struct RealDisk<'a> {
    file: &'a File,
    /// The start of each place that the script writes. An editor who resizes any atom there changes one of them.
    watched: Vec<Range<u64>>,
    is_disturbed: bool,
    cannot_sync: bool,
}

impl<'a> RealDisk<'a> {
    fn new(file: &'a File, script: &Script) -> Self {
        const MOST_WATCHED: usize = 64;
        let start_of = |step: &DiskStep| match step {
            DiskStep::Write { at, bytes } => Some(*at..at + SECTOR.min(bytes.len() as u64)),
            _ => None,
        };
        let watched = script.steps.iter().filter_map(start_of).take(MOST_WATCHED).collect();
        Self { file, watched, is_disturbed: false, cannot_sync: false }
    }

    fn look(&self) -> io::Result<(u64, Vec<u8>)> {
        let (len, mut bytes) = (self.len()?, Vec::new());
        for place in self.watched.iter().filter(|place| place.start < len) {
            let from = bytes.len();
            bytes.resize(from + (place.end.min(len) - place.start) as usize, 0);
            self.read_at(place.start, &mut bytes[from..])?;
        }
        Ok((len, bytes))
    }
}

impl Disk for RealDisk<'_> {
    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        calls::read_at(self.file, at, buffer)
    }

    fn write_at(&mut self, at: u64, bytes: &[u8]) -> io::Result<()> {
        calls::write_at(self.file, at, bytes)
    }

    /// A patch spends nearly all of its time here, so this is when another program's write is likely to come.
    fn sync(&mut self) -> io::Result<()> {
        let before = self.look()?;
        self.cannot_sync |= !calls::sync(self.file, SyncScope::Bytes)?;
        self.is_disturbed = Stamp::of(self.file).is_ok_and(|now| now.len != before.0) || self.look()? != before;
        Ok(())
    }

    fn is_disturbed(&self) -> bool {
        self.is_disturbed
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        calls::set_len(self.file, len)
    }

    fn insert_front(&mut self, len: u64) -> io::Result<()> {
        calls::insert_front(self.file, len)
    }

    fn remove_front(&mut self, len: u64) -> io::Result<()> {
        calls::remove_front(self.file, len)
    }
}
