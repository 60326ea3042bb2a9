//! The kinds of file system that a save has to tell apart.

use std::path::Path;

use super::platform;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux tells NFS and SMB from other shares"))]
pub(crate) enum VolumeKind {
    /// A disk under a Unix kernel's own driver: locks are advisory, and an open file can be renamed over.
    Local,
    /// A disk with rules of its own: Windows, or FUSE that passes each write on.
    Foreign,
    /// Linux's NFS client, which moves an open file aside before it renames over it. A kill can come in between.
    Nfs,
    /// Linux's SMB client, which deletes an open file when it fails to rename over it.
    Smb,
    /// A share that may hold writes back, and upload the whole file when it is closed: a bucket's mount, or WebDAV.
    Uploading,
    /// Any other file server.
    Share,
}

#[cfg(test)]
thread_local! {
    /// What tests have every folder be on.
    pub(super) static PRETENDED: std::cell::Cell<Option<VolumeKind>> = const { std::cell::Cell::new(None) };
}

impl VolumeKind {
    pub fn of(folder: &Path) -> Self {
        #[cfg(test)]
        if let Some(pretended) = PRETENDED.get() {
            return pretended;
        }
        platform::volume_of(folder)
    }

    /// Whether a write error may show only when the file is synced or closed.
    pub fn is_remote(self) -> bool {
        matches!(self, Self::Nfs | Self::Smb | Self::Uploading | Self::Share)
    }

    /// Whether writes arrive one by one. Where they do not, an upload that fails takes the old bytes with it.
    pub fn can_be_patched(self) -> bool {
        self != Self::Uploading
    }

    /// Whether a file's date moves again when its last writer's client closes it, with no change to its bytes.
    pub(super) fn dates_writes_late(self) -> bool {
        matches!(self, Self::Smb | Self::Share)
    }

    /// Whether the handle that locks has to be the one that writes.
    pub(super) fn locks_through_writer(self) -> bool {
        self != Self::Local
    }

    /// Whether a file may have to be closed, and so unlocked, before it can be replaced.
    pub(super) fn may_close_to_replace(self) -> bool {
        self != Self::Local
    }

    /// Whether even trying to replace a file that is still open puts it at risk.
    pub(super) fn must_close_to_replace(self) -> bool {
        matches!(self, Self::Nfs | Self::Smb)
    }
}
