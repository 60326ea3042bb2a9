//! The one error type, and the notices that an operation leaves when it succeeds with a caveat.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The result of any fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong. Match on this; the wording of messages may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system failed to read or write. [`Error::io_error`] has the details.
    Io,
    /// The file is empty, of another format, or has no whole movie header.
    NotAMovie,
    /// Something that the operation depends on is damaged.
    Malformed,
    /// The file is sound, but this operation cannot be done to it without loss.
    Unsupported,
    /// A value given by the caller does not parse, or is one that the format forbids.
    InvalidValue,
    /// A track, an atom or a referenced file does not exist.
    NotFound,
    /// The file passes one of the limits listed in `docs/limits.md`.
    LimitExceeded,
    /// The file is read-only.
    ReadOnly,
    /// The output exists, and overwriting was not allowed.
    AlreadyExists,
    /// The file changed after it was read.
    Changed,
    /// The caller's cancellation callback stopped the operation.
    Cancelled,
    /// A server did not say whether the save worked. The object is the old one or the new one, and may still become
    /// the new one. Look at it before repeating an edit that must not be made twice.
    OutcomeUnknown,
}

/// An error, with the file, the atom and the byte offset where they are known.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    atom: Option<String>,
    offset: Option<u64>,
    message: String,
    io: Option<io::Error>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, file: None, atom: None, offset: None, message: message.into(), io: None }))
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidValue, message)
    }

    pub(crate) fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::LimitExceeded, message)
    }

    /// Names the file, unless an inner step already named one.
    pub(crate) fn in_file<'a>(mut self, file: impl Into<Option<&'a Path>>) -> Self {
        self.0.file =
            self.0.file.take().or_else(|| file.into().map(|file| crate::url::without_secrets(file).into_owned()));
        self
    }

    /// Names the atom, unless an inner step already named one.
    pub(crate) fn at(mut self, atom: impl Into<String>, offset: Option<u64>) -> Self {
        if self.0.atom.is_none() {
            (self.0.atom, self.0.offset) = (Some(atom.into()), offset);
        }
        self
    }

    /// Puts what was being attempted before the cause.
    pub(crate) fn context(mut self, attempt: impl fmt::Display) -> Self {
        self.0.message = format!("{attempt}: {}", self.0.message);
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file concerned.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The path of the atom concerned, such as `moov/trak[2]/mdia/minf/stbl/stco`.
    pub fn atom_path(&self) -> Option<&str> {
        self.0.atom.as_deref()
    }

    /// Where in the file that atom starts.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// The cause alone, without the file or the atom.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The operating system's error, when there is one.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        match (&self.atom, self.offset) {
            (Some(atom), Some(offset)) => write!(f, "{atom} at byte {offset}: ")?,
            (Some(atom), None) => write!(f, "{atom}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)
    }
}

/// An error of ours on its way through code that knows only [`io::Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Carried {
    kind: ErrorKind,
    file: Option<PathBuf>,
    message: String,
}

impl Carried {
    pub fn wrap(error: Error) -> io::Error {
        let Details { kind, file, message, io, .. } = *error.0;
        io::Error::new(io.map_or(io::ErrorKind::Other, |cause| cause.kind()), Self { kind, file, message })
    }

    fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    pub fn copy_of(error: &io::Error) -> io::Error {
        match Self::within(error) {
            Some(carried) => io::Error::new(error.kind(), carried.clone()),
            None => io::Error::new(error.kind(), error.to_string()),
        }
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        if let Some(Carried { kind, file, message }) = Carried::within(&cause).cloned() {
            let io = (kind == ErrorKind::Io).then_some(cause);
            return Self(Box::new(Details { kind, file, atom: None, offset: None, message, io }));
        }
        let mut error = Self::new(ErrorKind::Io, cause.to_string());
        error.0.io = Some(cause);
        error
    }
}

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoticeKind {
    /// An earlier save was cut short; the next one tidies up.
    InterruptedSave,
    /// The file ends before its media does.
    CutOff,
    /// A value did not fit one of its stores.
    ValueNotStored,
    /// Metadata that was to be removed remains somewhere out of reach.
    MetadataRemains,
    /// A track that `strip` keeps identifies the camera.
    IdentifiersRemain,
    /// Trimmed material is hidden, not removed.
    HiddenMaterial,
    /// A track was removed or passed over.
    TrackLeftOut,
    /// Bytes that nothing refers to were not carried over.
    BytesLeftBehind,
    /// Hint tracks no longer match their media.
    StaleHints,
    /// Some players or tools will not take the result as it is meant.
    Compatibility,
    /// The location tag is gone, but something else in the file gives a position.
    PositionStays,
    /// A position could not be taken out of what held it, so all of that went.
    MoreRemoved,
    /// A tag had several values, and now has one.
    ValuesReplaced,
    /// A date that was set or shifted has a copy that did not follow.
    StaleDate,
    /// A part of a list was passed over.
    InputNotUsed,
    /// The bucket keeps versions, so what was stripped is still in an earlier one.
    OldVersionRemains,
}

/// Something a person should be told about an operation that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Notice {
    /// What it is about.
    pub kind: NoticeKind,
    /// One line for a person.
    pub message: String,
}

impl Notice {
    pub(crate) fn compatibility(message: impl Into<String>) -> Self {
        Self { kind: NoticeKind::Compatibility, message: message.into() }
    }
}
