//! Exit statuses, and why a command failed.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fmt, io};

use qtedit::ErrorKind;
use serde_json::{Value, json};

/// In rising order of what wins when several files end differently.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    AnswerIsNo,
    Failed,
    WrongUsage,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Done => 0,
            Status::Failed => 1,
            Status::WrongUsage => 2,
            Status::AnswerIsNo => 3,
        })
    }
}

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    Library(qtedit::Error),
    /// A file that is not a movie could not be read or written.
    Io(PathBuf, String),
    Other(ErrorKind, String),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Other(ErrorKind::InvalidValue, message.into())
    }

    pub fn io(path: &Path, error: &io::Error) -> Self {
        Self::Io(path.to_owned(), error.to_string())
    }

    /// Names the file, if the message does not already.
    pub fn about(self, path: &Path) -> Self {
        match self {
            Self::Library(error) if error.file().is_none() => {
                Self::Other(error.kind(), format!("{}: {error}", path.display()))
            }
            named => named,
        }
    }

    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Library(error) => error.kind(),
            Self::Io(..) => ErrorKind::Io,
            Self::Other(kind, _) => *kind,
        }
    }

    /// The file at fault, which need not be the one that the command was about.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Library(error) => error.file(),
            Self::Io(path, _) => Some(path),
            Self::Other(..) => None,
        }
    }

    pub fn status(&self) -> Status {
        if self.kind() == ErrorKind::InvalidValue { Status::WrongUsage } else { Status::Failed }
    }

    pub fn to_json(&self) -> Value {
        let (message, atom, offset) = match self {
            Self::Library(error) => (error.message(), error.atom_path(), error.offset()),
            Self::Io(_, message) | Self::Other(_, message) => (message.as_str(), None, None),
        };
        json!({ "kind": self.kind(), "message": message, "file": self.file().map(Path::to_string_lossy), "atom": atom, "offset": offset })
    }
}

impl From<qtedit::Error> for Failure {
    fn from(error: qtedit::Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Library(error.into())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(error) => error.fmt(f),
            Self::Io(path, message) => write!(f, "{}: {message}", path.display()),
            Self::Other(_, message) => f.write_str(message),
        }
    }
}
