//! What differs between operating systems. Linux has the fast paths; elsewhere the portable ones serve.

pub(super) use {fast::*, metadata::*};

#[cfg(unix)]
mod metadata {
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::unix::fs::{FileExt as _, MetadataExt, PermissionsExt, fchown};
    use std::path::Path;

    use xattr::FileExt as _;

    pub fn write_at(file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
        file.write_all_at(bytes, at)
    }

    /// Makes a rename durable.
    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all()
    }

    /// What a copy of `source` starts with, before the umask.
    pub fn permissions_of_copy(source: Option<&Metadata>) -> Option<Permissions> {
        Some(Permissions::from_mode(source.map_or(0o666, |source| source.mode() & 0o777 | 0o200)))
    }

    pub fn other_links(metadata: &Metadata) -> u64 {
        metadata.nlink().saturating_sub(1)
    }

    pub fn is_sparse(metadata: &Metadata) -> bool {
        metadata.blocks().saturating_mul(512) < metadata.len()
    }

    /// Copies the owner, extended attributes (access lists among them) and mode. Gives what could not be kept.
    pub fn copy_attributes(from: &File, to: &File) -> io::Result<Vec<String>> {
        let (old, new, mut lost) = (from.metadata()?, to.metadata()?, Vec::new());
        if (old.uid(), old.gid()) != (new.uid(), new.gid()) && fchown(to, Some(old.uid()), Some(old.gid())).is_err() {
            lost.push(
                if fchown(to, None, Some(old.gid())).is_ok() { "its owner" } else { "its owner and group" }.to_owned(),
            );
        }
        let names: Vec<_> = from.list_xattr().into_iter().flatten().collect();
        // The folder's default access list must not give anyone rights that the old file did not.
        if !names.iter().any(|name| name == "system.posix_acl_access") {
            let _ = to.remove_xattr("system.posix_acl_access");
        }
        for name in names {
            let copied = from.get_xattr(&name).and_then(|value| to.set_xattr(&name, &value.unwrap_or_default()));
            match copied {
                Err(error) if error.kind() == io::ErrorKind::StorageFull => return Err(error),
                Err(_) => lost.push(format!("the attribute {}", name.display())),
                Ok(()) => {}
            }
        }
        if to.set_permissions(old.permissions()).is_err() && to.metadata()?.mode() != old.mode() {
            lost.push("its mode".to_owned());
        }
        Ok(lost)
    }
}

#[cfg(not(unix))]
mod metadata {
    use std::fs::{File, Metadata, Permissions};
    use std::io::{self, Seek, SeekFrom, Write};
    use std::path::Path;

    pub fn write_at(mut file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(at))?;
        file.write_all(bytes)
    }

    pub fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn permissions_of_copy(_: Option<&Metadata>) -> Option<Permissions> {
        None
    }

    pub fn other_links(_: &Metadata) -> u64 {
        0
    }

    pub fn is_sparse(_: &Metadata) -> bool {
        false
    }

    pub fn copy_attributes(from: &File, to: &File) -> io::Result<Vec<String>> {
        to.set_permissions(from.metadata()?.permissions()).map(|()| Vec::new())
    }
}

#[cfg(target_os = "linux")]
mod fast {
    use std::fs::{File, Permissions};
    use std::io;
    use std::num::NonZeroU64;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::PermissionsExt;
    use std::path::Path;

    use rustix::fs::{self, AtFlags, CWD, FallocateFlags, Mode, OFlags, SeekFrom};
    use rustix::io::Errno;

    use crate::atom::{Span, SpanExt};

    const EXT4: fs::FsWord = 0xEF53;
    const XFS: fs::FsWord = 0x5846_5342;

    /// A file with no name, which vanishes with the process however that ends.
    pub fn create_unnamed(folder: &Path, permissions: Option<&Permissions>) -> Option<File> {
        let mode = Mode::from_raw_mode(permissions.map_or(0o600, PermissionsExt::mode));
        let file = File::from(fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, mode).ok()?);
        Path::new(&proc_path(&file)).exists().then_some(file)
    }

    fn proc_path(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    /// Names such a file. Fails if the name is taken.
    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(fs::linkat(CWD, proc_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// Copies inside the kernel, sharing blocks where it can. Gives the bytes copied; none if it is not supported.
    pub fn copy_range(from: &File, span: &Span, to: &File, mut at: u64) -> io::Result<u64> {
        match fs::copy_file_range(from, Some(&mut span.start.clone()), to, Some(&mut at), span.size() as usize) {
            Ok(copied) => Ok(copied as u64),
            Err(Errno::XDEV | Errno::NOSYS | Errno::OPNOTSUPP | Errno::INVAL | Errno::PERM | Errno::INTR) => Ok(0),
            Err(error) => Err(error.into()),
        }
    }

    /// The first run of data in `span`, skipping holes.
    pub fn next_data(file: &File, span: Span) -> Span {
        match fs::seek(file, SeekFrom::Data(span.start)) {
            Ok(start) => {
                start.min(span.end)..fs::seek(file, SeekFrom::Hole(start)).map_or(span.end, |end| end.min(span.end))
            }
            Err(Errno::NXIO) => span.end..span.end,
            Err(_) => span,
        }
    }

    /// Starts writing `span` to the disk without waiting for it.
    pub fn start_write_back(file: &File, span: Span) {
        let _ = fs::fadvise(file, span.start, NonZeroU64::new(span.size()), fs::Advice::DontNeed);
    }

    /// Allocates a new file at once, which is faster than block by block and meets a full disk at the start.
    /// Only on ext4: where blocks can be shared, it would take the space that sharing saves.
    pub fn reserve(file: &File, len: u64) -> io::Result<()> {
        let is_worth_it = len >= 1 << 20 && fs::fstatfs(file).is_ok_and(|stats| stats.f_type == EXT4);
        match is_worth_it.then(|| fs::fallocate(file, FallocateFlags::empty(), 0, len)) {
            Some(Err(error @ (Errno::NOSPC | Errno::DQUOT))) => Err(error.into()),
            _ => Ok(()),
        }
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
        fs::fstatfs(file).is_ok_and(|stats| matches!(stats.f_type, EXT4 | XFS))
    }
}

#[cfg(not(target_os = "linux"))]
mod fast {
    use std::fs::{File, Permissions};
    use std::io;
    use std::path::Path;

    use crate::atom::Span;

    pub fn create_unnamed(_: &Path, _: Option<&Permissions>) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn copy_range(_: &File, _: &Span, _: &File, _: u64) -> io::Result<u64> {
        Ok(0)
    }

    pub fn next_data(_: &File, span: Span) -> Span {
        span
    }

    pub fn start_write_back(_: &File, _: Span) {}

    pub fn reserve(_: &File, _: u64) -> io::Result<()> {
        Ok(())
    }

    pub fn insert_front(_: &File, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove_front(_: &File, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn can_insert(_: &File) -> bool {
        false
    }
}
