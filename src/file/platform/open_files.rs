//! Which programs have a file open, as far as `/proc` shows. It hides other users' programs from all but root.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rustix::fs::{Dir, Mode, OFlags};

use crate::file::Stamp;
use crate::file::identity::fold_case;
use crate::side_by_side;

/// A survey serves for this many times as long as it took. So a batch spends a twentieth of its time on them.
const REUSE_FACTOR: u32 = 20;

/// One program's handle on a file that has a name.
struct Descriptor {
    process: u32,
    number: i32,
    /// The last part of the file's path, in lower case.
    name: String,
}

struct Survey {
    descriptors: Vec<Descriptor>,
    started: SystemTime,
    ended: Instant,
    took: Duration,
}

impl Descriptor {
    fn link(&self) -> PathBuf {
        format!("/proc/{}/fd/{}", self.process, self.number).into()
    }

    /// The link's own mode says how the file was opened (proc(5)).
    fn writes(&self) -> bool {
        fs::symlink_metadata(self.link()).is_ok_and(|link| link.permissions().mode() & 0o200 != 0)
    }

    fn leads_to(&self, file: &Stamp) -> bool {
        Stamp::at(&self.link()).is_ok_and(|own| own.is_same_file(file))
    }

    fn program(&self) -> String {
        let name = fs::read_to_string(format!("/proc/{}/comm", self.process)).unwrap_or_default();
        format!("{} (process {})", name.trim_end(), self.process)
    }
}

impl Survey {
    fn take() -> Self {
        let (started, clock) = (SystemTime::now(), Instant::now());
        let mut descriptors = Vec::new();
        // Since Linux 6.2 the folder's size is its number of descriptors. The kernel's threads have none.
        let size_of = |folder: &str| rustix::fs::stat(folder).map_or(0, |found| found.st_size);
        let sizes_count = size_of("/proc/self/fd") > 0;
        for process in open_folder("/proc").map(|mut proc| numbers_in(&mut proc)).unwrap_or_default() {
            let path = format!("/proc/{process}/fd");
            if sizes_count && size_of(&path) == 0 {
                continue;
            }
            let Some(mut folder) = open_folder(&path) else { continue };
            let numbers = numbers_in(&mut folder);
            let Ok(folder) = folder.fd() else { continue };
            for number in numbers {
                let Ok(target) = rustix::fs::readlinkat(folder, number.to_string(), Vec::new()) else { continue };
                let target = PathBuf::from(OsString::from_vec(target.into_bytes()));
                // Sockets and pipes have no path.
                if target.is_absolute()
                    && let Some(name) = target.file_name()
                {
                    descriptors.push(Descriptor { process, number: number as i32, name: fold_case(name) });
                }
            }
        }
        Self { descriptors, started, ended: Instant::now(), took: clock.elapsed() }
    }

    /// Unless it is old, or `file` has been written to since.
    fn serves(&self, file: &Stamp) -> bool {
        let is_written_since = file.modified.is_some_and(|time| (self.started..SystemTime::now()).contains(&time));
        self.ended.elapsed() < self.took * REUSE_FACTOR && !is_written_since
    }

    fn last() -> MutexGuard<'static, Option<Arc<Self>>> {
        static LAST: Mutex<Option<Arc<Survey>>> = Mutex::new(None);
        LAST.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recent(file: &Stamp) -> Arc<Self> {
        let mut last = Self::last();
        let survey = last.take().filter(|survey| survey.serves(file)).unwrap_or_else(|| Arc::new(Self::take()));
        last.insert(survey).clone()
    }
}

/// Runs `work`, and meanwhile takes the survey that [`program_writing`] is about to need.
pub fn while_surveying<T>(file: &Stamp, work: impl FnOnce() -> T) -> T {
    if Survey::last().as_ref().is_some_and(|survey| survey.serves(file)) {
        return work();
    }
    thread::scope(|scope| {
        // Without a thread, it is merely taken later.
        let _ = side_by_side::start(scope, || Survey::recent(file));
        work()
    })
}

fn open_folder(path: &str) -> Option<Dir> {
    Dir::new(rustix::fs::open(path, OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty()).ok()?).ok()
}

fn numbers_in(folder: &mut Dir) -> Vec<u32> {
    folder.map_while(Result::ok).filter_map(|entry| entry.file_name().to_str().ok()?.parse().ok()).collect()
}

/// As `/proc` numbers it, which in a container need not be how the process does.
fn this_process() -> Option<u32> {
    fs::read_link("/proc/self").ok()?.to_str()?.parse().ok()
}

/// A program that has `path` open other than through `ours`.
pub fn program_holding(path: &Path, ours: &[Arc<File>]) -> Option<String> {
    let (file, name, own_process) = (Stamp::at(path).ok()?, fold_case(path.file_name()?), this_process()?);
    let is_ours = |descriptor: &Descriptor| {
        descriptor.process == own_process && ours.iter().any(|own| own.as_raw_fd() == descriptor.number)
    };
    // The name is compared first, since looking at any other file could hang on a server that is down.
    let holds =
        |descriptor: &&Descriptor| descriptor.name == name && !is_ours(descriptor) && descriptor.leads_to(&file);
    Survey::take().descriptors.iter().find(holds).map(Descriptor::program)
}

/// Another process that has `path`, which is `file`, open for writing.
pub fn program_writing(path: &Path, file: &Stamp) -> Option<String> {
    let name = fold_case(path.file_name()?);
    let writes_it = |descriptor: &&Descriptor| {
        let may_be_it = descriptor.name == name || file.links > 1;
        may_be_it && descriptor.writes() && descriptor.leads_to(file) && Some(descriptor.process) != this_process()
    };
    Survey::recent(file).descriptors.iter().find(writes_it).map(Descriptor::program)
}

/// Whether [`program_writing`] would see the programs of the file's owner on this computer.
pub fn sees_writers(metadata: &fs::Metadata) -> bool {
    [0, metadata.uid()].contains(&rustix::process::geteuid().as_raw()) && this_process().is_some()
}
