//! Which file a path or a handle stands for, and whether it has changed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{VolumeKind, platform};

/// How long after a write an SMB server may date it anew: clients put off closing a file for up to five seconds.
const LATE_DATING: Duration = Duration::from_secs(6);

/// What the file system says of a file at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// The volume, and the file's number on it.
    pub(super) identity: (u64, u64),
    pub links: u64,
    pub len: u64,
    pub modified: Option<SystemTime>,
    /// When anything about it last changed, be it only an attribute. Unlike `modified`, a program cannot put this back.
    pub(super) touched: Option<(i64, i64)>,
}

impl Stamp {
    pub fn of(file: &File) -> io::Result<Self> {
        platform::stamp_of(file)
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        platform::stamp_at(path)
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        self.identity == other.identity
    }

    /// Text that changes when the file does. The volume's number is left out, since machines disagree on it.
    pub fn version(&self) -> String {
        let modified = self.modified.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
        let (seconds, nanos) = self.touched.unwrap_or_default();
        format!("{:x}-{:x}-{seconds:x}.{nanos:x}", self.len, modified.unwrap_or_default().as_nanos())
    }

    pub(super) fn has_same_size_and_date(&self, other: &Self) -> bool {
        (self.len, self.modified) == (other.len, other.modified)
    }

    pub(super) fn shows_no_change_since(&self, earlier: &Self, volume: VolumeKind) -> bool {
        if volume.dates_writes_late() {
            let moved_by = self.modified.zip(earlier.modified).and_then(|(now, then)| now.duration_since(then).ok());
            return self.len == earlier.len && moved_by.is_some_and(|moved_by| moved_by <= LATE_DATING);
        }
        self.has_same_size_and_date(earlier)
    }

    /// A link, a mode or a Finder tag touches a file harmlessly. So does a write whose date was put back, and only the
    /// bytes tell them apart.
    pub fn is_touched_since(&self, earlier: &Self) -> bool {
        self.touched != earlier.touched
    }
}

/// Whether `path` leads to this open file.
pub(super) fn names(path: &Path, file: &File) -> bool {
    Stamp::at(path).is_ok_and(|named| Stamp::of(file).is_ok_and(|open| open.is_same_file(&named)))
}

/// The absolute path, with symbolic links resolved, as a person would write it.
pub(crate) fn real_path(path: &Path) -> io::Result<PathBuf> {
    dunce::canonicalize(path).or_else(|error| {
        // Some of Windows' virtual drives cannot name their files.
        let is_plain = fs::symlink_metadata(path).is_ok_and(|found| !found.is_symlink());
        if cfg!(windows) && is_plain { std::path::absolute(path) } else { Err(error) }
    })
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether both paths lead to one file, be it by hard links.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    has_same_identity(a, b) || is_same_path(a, b)
}

fn has_same_identity(a: &Path, b: &Path) -> bool {
    // A file system that numbers no files gives them all zero.
    Stamp::at(a).is_ok_and(|a| a.identity.1 != 0 && Stamp::at(b).is_ok_and(|b| a.is_same_file(&b)))
}

/// Whether two paths that exist are one and the same, so that saving to either changes both.
///
/// That sees through symbolic links, second mounts and, where the file system ignores case, other spellings. Two hard
/// links are different paths, since replacing one leaves the other as it was. URLs are the same if they are spelt alike.
pub fn is_same_path(a: impl AsRef<Path>, b: impl AsRef<Path>) -> bool {
    if let Some(url) = crate::url::split(a.as_ref()) {
        return Some(url) == crate::url::split(b.as_ref());
    }
    match (real_path(a.as_ref()), real_path(b.as_ref())) {
        (Ok(a), Ok(b)) => is_same_entry(&a, &b),
        _ => false,
    }
}

fn is_same_entry(a: &Path, b: &Path) -> bool {
    let has_one_name = |path: &Path| path.is_dir() || Stamp::at(path).is_ok_and(|stamp| stamp.links <= 1);
    if a == b || has_same_identity(a, b) && has_one_name(a) {
        return true;
    }
    // FUSE, and SMB without the server's numbers, give each spelling of a name an identity of its own.
    let (Some(name_a), Some(name_b)) = (a.file_name(), b.file_name()) else { return false };
    fold_case(name_a) == fold_case(name_b)
        && is_same_entry(folder_of(a), folder_of(b))
        && (name_a == name_b || !lists_both(folder_of(a), [name_a, name_b]))
}

pub(super) fn fold_case(name: &OsStr) -> String {
    name.to_string_lossy().to_lowercase()
}

fn lists_both(folder: &Path, names: [&OsStr; 2]) -> bool {
    let listed = |entries: fs::ReadDir| entries.flatten().filter(|entry| names.contains(&&*entry.file_name())).count();
    fs::read_dir(folder).map_or(true, |entries| listed(entries) == 2)
}
