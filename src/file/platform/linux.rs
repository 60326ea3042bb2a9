//! Linux's fast paths, and what only Linux tells about mounts.

use std::fs::{File, Metadata, read_to_string};
use std::io;
use std::num::NonZeroU64;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd};
use std::path::Path;
use std::time::{Duration, SystemTime};

use rustix::fs::{self, AtFlags, CWD, FallocateFlags, Mode, OFlags, RenameFlags, SeekFrom, StatxFlags};
use rustix::io::Errno;

use crate::file::{Stamp, VolumeKind};

// File system types, from statfs(2).
const EXT4: u32 = 0xEF53;
const XFS: u32 = 0x5846_5342;
const NFS: u32 = 0x6969;
const CIFS: u32 = 0xFF53_4D42;
const SMB2: u32 = 0xFE53_4D42;
const FUSE: u32 = 0x6573_5546;
const VIRTUALBOX: u32 = 0x786F_4256;
const PLAN_9: u32 = 0x0102_1997;
const CEPH: u32 = 0x00C3_6400;
const AFS: u32 = 0x5346_414F;

pub fn volume_of(folder: &Path) -> VolumeKind {
    match fs::statfs(folder).map(|stats| stats.f_type as u32) {
        Ok(NFS) => VolumeKind::Nfs,
        Ok(CIFS | SMB2) => VolumeKind::Smb,
        Ok(PLAN_9 | CEPH | AFS) => VolumeKind::Share,
        Ok(FUSE) if !writes_through(folder) => VolumeKind::Uploading,
        Ok(FUSE | VIRTUALBOX) | Err(_) => VolumeKind::Foreign,
        Ok(_) => VolumeKind::Local,
    }
}

/// Past any cache of a share's sizes and dates. An empty `path` stands for `start` itself.
pub(super) fn fresh_stamp(start: impl AsFd, path: &Path) -> Option<Stamp> {
    let needed = StatxFlags::INO | StatxFlags::NLINK | StatxFlags::SIZE | StatxFlags::MTIME | StatxFlags::CTIME;
    let found =
        fs::statx(start, path, AtFlags::STATX_FORCE_SYNC | AtFlags::EMPTY_PATH, StatxFlags::BASIC_STATS).ok()?;
    // What is unusual, such as a date before 1970, is left to the standard library.
    let since_1970 = Duration::new(found.stx_mtime.tv_sec.try_into().ok()?, found.stx_mtime.tv_nsec);
    StatxFlags::from_bits_retain(found.stx_mask).contains(needed).then_some(Stamp {
        identity: (fs::makedev(found.stx_dev_major, found.stx_dev_minor), found.stx_ino),
        links: found.stx_nlink.into(),
        len: found.stx_size,
        modified: SystemTime::UNIX_EPOCH.checked_add(since_1970),
        touched: Some((found.stx_ctime.tv_sec, found.stx_ctime.tv_nsec.into())),
    })
}

/// A device's line of `/proc/self/mountinfo`.
fn mount_of(device: u64) -> String {
    let device = format!("{}:{}", fs::major(device), fs::minor(device));
    let mounts = read_to_string("/proc/self/mountinfo").unwrap_or_default();
    mounts.lines().find(|line| line.split(' ').nth(2) == Some(&device)).unwrap_or_default().to_owned()
}

/// Whether a FUSE file system is one that passes each write on. Those of buckets and of WebDAV do not.
fn writes_through(folder: &Path) -> bool {
    const KNOWN: &str = "fuseblk virtiofs sshfs mergerfs shfs bindfs unionfs fuse-overlayfs portal gocryptfs encfs cryfs \
        glusterfs ceph-fuse mfs juicefs vmhgfs-fuse grpcfuse ntfs-3g exfat lklfuse fuse2fs ext4";
    let mount = fs::stat(folder).map(|stats| mount_of(stats.st_dev)).unwrap_or_default();
    let kind = mount.split_once(" - ").and_then(|(_, rest)| rest.split(' ').next()).unwrap_or_default();
    kind.split('.').any(|part| KNOWN.split_whitespace().any(|known| known.eq_ignore_ascii_case(part)))
}

/// Whether the file's share is mounted so that locks never reach the server.
pub fn has_only_local_locks(stamp: &Stamp) -> bool {
    let mount = mount_of(stamp.identity.0);
    mount.split([' ', ',']).any(|option| matches!(option, "nobrl" | "nolock" | "local_lock=all" | "local_lock=flock"))
}

pub fn rename_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    Ok(fs::renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)?)
}

/// A file with no name, which vanishes with the process however that ends.
pub fn create_unnamed(folder: &Path, like: Option<&Metadata>) -> Option<File> {
    let mode = Mode::from_raw_mode(super::unix::mode_of_copy(like));
    let file = File::from(fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, mode).ok()?);
    Path::new(&proc_path(&file)).exists().then_some(file)
}

fn proc_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

pub fn link(file: &File, path: &Path) -> io::Result<()> {
    Ok(fs::linkat(CWD, proc_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

pub fn copy_range(from: &File, span: &Range<u64>, to: &File, mut at: u64) -> io::Result<u64> {
    match fs::copy_file_range(from, Some(&mut span.start.clone()), to, Some(&mut at), (span.end - span.start) as usize)
    {
        Ok(copied) => Ok(copied as u64),
        Err(Errno::XDEV | Errno::NOSYS | Errno::OPNOTSUPP | Errno::INVAL | Errno::PERM | Errno::INTR) => Ok(0),
        Err(error) => Err(error.into()),
    }
}

/// The first run of data in `span`, skipping holes.
pub fn next_data(file: &File, span: Range<u64>) -> Range<u64> {
    match fs::seek(file, SeekFrom::Data(span.start)) {
        Ok(start) => {
            start.min(span.end)..fs::seek(file, SeekFrom::Hole(start)).map_or(span.end, |end| end.min(span.end))
        }
        Err(Errno::NXIO) => span.end..span.end,
        Err(_) => span,
    }
}

/// Starts writing `span` to the disk without waiting for it.
pub fn start_write_back(file: &File, span: Range<u64>) {
    let _ = fs::fadvise(file, span.start, NonZeroU64::new(span.end - span.start), fs::Advice::DontNeed);
}

/// Allocates a new file at once, which is faster than block by block and meets a full disk at the start.
/// Only on ext4: where blocks can be shared, it would take the space that sharing saves.
pub fn reserve(file: &File, len: u64) -> io::Result<()> {
    let is_worth_it = len >= 1 << 20 && fs::fstatfs(file).is_ok_and(|stats| stats.f_type as u32 == EXT4);
    match is_worth_it.then(|| fs::fallocate(file, FallocateFlags::empty(), 0, len)) {
        Some(Err(error @ (Errno::NOSPC | Errno::DQUOT))) => Err(error.into()),
        _ => Ok(()),
    }
}

/// Makes writes of whole blocks pass the page cache by. Only on ext4, which cannot share blocks instead.
pub fn start_direct_writes(file: &File) -> bool {
    let is_ext4 = fs::fstatfs(file).is_ok_and(|stats| stats.f_type as u32 == EXT4);
    is_ext4 && fs::fcntl_getfl(file).and_then(|flags| fs::fcntl_setfl(file, flags | OFlags::DIRECT)).is_ok()
}

pub fn end_direct_writes(file: &File) -> io::Result<()> {
    Ok(fs::fcntl_setfl(file, fs::fcntl_getfl(file)? - OFlags::DIRECT)?)
}

/// Insert-range spends nearly all of its time dropping the file's cached pages, on one processor.
fn drop_cached_pages(file: &File) {
    const LEAST_SHARE: u64 = 128 << 20;
    let len = file.metadata().map_or(0, |metadata| metadata.len());
    let share = (len / std::thread::available_parallelism().map_or(1, usize::from) as u64).max(LEAST_SHARE);
    let drop_from = |start| _ = fs::fadvise(file, start, NonZeroU64::new(share), fs::Advice::DontNeed);
    std::thread::scope(|scope| {
        for start in (1..len / share).map(|index| index * share) {
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || drop_from(start));
        }
        drop_from(0);
    });
}

pub fn insert_front(file: &File, len: u64) -> io::Result<()> {
    drop_cached_pages(file);
    fs::fallocate(file, FallocateFlags::INSERT_RANGE, 0, len).map_err(|error| match error {
        Errno::OPNOTSUPP | Errno::INVAL | Errno::NOSYS => io::ErrorKind::Unsupported.into(),
        error => error.into(),
    })
}

pub fn remove_front(file: &File, len: u64) -> io::Result<()> {
    Ok(fs::fallocate(file, FallocateFlags::COLLAPSE_RANGE, 0, len)?)
}

/// Whether the file system is one that has insert-range: ext4 or XFS.
pub fn can_insert(file: &File) -> bool {
    fs::fstatfs(file).is_ok_and(|stats| matches!(stats.f_type as u32, EXT4 | XFS))
}
