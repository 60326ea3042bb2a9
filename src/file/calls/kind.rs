//! The calls, by name.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Call {
    Read,
    Write,
    Copy,
    SetLen,
    Insert,
    Collapse,
    Sync,
    WeakerSync,
    Close,
    SyncFolder,
    Clone,
    Link,
    Rename,
    RenameToFree,
    Remove,
}
