//! The one error type, and the notices that an operation leaves when it succeeds with a caveat.

mod diagnosis;
mod notice;

use std::path::{Path, PathBuf};
use std::{fmt, io};

pub(crate) use diagnosis::Diagnosis;
pub use diagnosis::{Cause, Remedy};
pub use notice::{Notice, NoticeKind};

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
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    atom: Option<String>,
    offset: Option<u64>,
    message: String,
    diagnosis: Diagnosis,
    source: Option<Underlying>,
}

#[derive(Debug)]
enum Underlying {
    /// The operating system's.
    Io(io::Error),
    Other(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let (message, diagnosis) = (message.into(), Diagnosis::default());
        Self(Box::new(Details { kind, file: None, atom: None, offset: None, message, diagnosis, source: None }))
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

    pub(crate) fn because(mut self, cause: Cause) -> Self {
        self.0.diagnosis.cause = Some(cause);
        self
    }

    pub(crate) fn advising(mut self, remedy: Remedy) -> Self {
        self.0.diagnosis.advise(&mut self.0.message, remedy);
        self
    }

    /// Puts the error that led to this one behind the message, and keeps it as the source.
    pub(crate) fn due_to(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        let source: Box<dyn std::error::Error + Send + Sync> = Box::new(source);
        let said = match source.downcast_ref::<Self>() {
            Some(ours) => {
                self.0.diagnosis = ours.0.diagnosis.clone();
                ours.message().to_owned()
            }
            None => source.to_string(),
        };
        self.0.message = format!("{}: {said}", self.0.message);
        self.0.source = Some(Underlying::Other(source));
        self
    }

    /// For an error that does not stop the operation. `outcome` says what came of it.
    pub(crate) fn into_notice(self, kind: NoticeKind, outcome: &str) -> Notice {
        Notice { kind, message: self.0.message, diagnosis: self.0.diagnosis }.about(outcome)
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
        match &self.0.source {
            Some(Underlying::Io(error)) => Some(error),
            _ => None,
        }
    }

    /// The cause, where one is known that is narrower than the kind.
    pub fn specific_cause(&self) -> Option<&Cause> {
        self.0.diagnosis.cause.as_ref()
    }

    /// What would help. The message ends with it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.0.diagnosis.remedy()
    }

    /// Puts the remedy into the caller's words, such as the name of its own option. `None` keeps the plain ones.
    ///
    /// ```
    /// use qtedit::{Movie, Remedy};
    ///
    /// let error = Movie::open("fixtures/clip.mov")?.save_as("fixtures/clip.mp4").unwrap_err();
    /// assert_eq!(error.remedy(), Some(&Remedy::Overwrite));
    /// let error = error.reword(|remedy| (*remedy == Remedy::Overwrite).then(|| "tick Replace".to_owned()));
    /// assert_eq!(error.message(), "it exists already; tick Replace");
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    #[must_use]
    pub fn reword(mut self, words: impl FnOnce(&Remedy) -> Option<String>) -> Self {
        self.0.diagnosis.reword(&mut self.0.message, words);
        self
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(match self.0.source.as_ref()? {
            Underlying::Io(error) => error,
            Underlying::Other(error) => error.as_ref(),
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.0.file {
            write!(f, "{}: ", file.display())?;
        }
        match (&self.0.atom, self.0.offset) {
            (Some(atom), Some(offset)) => write!(f, "{atom} at byte {offset}: ")?,
            (Some(atom), None) => write!(f, "{atom}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.0.message)
    }
}

/// An error of ours on its way through code that knows only [`io::Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Carried {
    kind: ErrorKind,
    file: Option<PathBuf>,
    message: String,
    diagnosis: Diagnosis,
}

impl Carried {
    pub fn wrap(error: Error) -> io::Error {
        let io_kind = error.io_error().map_or(io::ErrorKind::Other, io::Error::kind);
        let Details { kind, file, message, diagnosis, .. } = *error.0;
        io::Error::new(io_kind, Self { kind, file, message, diagnosis })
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
        let mut error = Self::new(ErrorKind::Io, cause.to_string());
        if let Some(carried) = Carried::within(&cause).cloned() {
            error.0.kind = carried.kind;
            error.0.file = carried.file;
            error.0.diagnosis = carried.diagnosis;
        }
        if error.kind() == ErrorKind::Io {
            error.0.source = Some(Underlying::Io(cause));
        }
        error
    }
}
