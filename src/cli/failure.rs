//! Exit statuses, and why a command failed.

use std::path::{Path, PathBuf};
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

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Failed => 1,
            Self::WrongUsage => 2,
            Self::AnswerIsNo => 3,
        }
    }
}

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    Library(qtedit::Error),
    Other(ErrorKind, String),
    /// One that names no file itself, and the file that it is about.
    About(PathBuf, Box<Failure>),
    /// One, and what to try instead.
    WithAdvice(Box<Failure>, String),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Other(ErrorKind::InvalidValue, message.into())
    }

    pub fn io(path: &Path, error: &io::Error) -> Self {
        Self::Other(ErrorKind::Io, error.to_string()).about(path)
    }

    /// Names the file, unless one is named already.
    pub fn about(self, path: &Path) -> Self {
        if self.file().is_some() {
            self
        } else {
            Self::About(qtedit::without_secrets(path).into_owned(), Box::new(self))
        }
    }

    pub fn advise(self, advice: impl Into<String>) -> Self {
        Self::WithAdvice(Box::new(self), advice.into())
    }

    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Library(error) => error.kind(),
            Self::Other(kind, _) => *kind,
            Self::About(_, inner) | Self::WithAdvice(inner, _) => inner.kind(),
        }
    }

    /// The file at fault, which need not be the one that the command was about.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Library(error) => error.file(),
            Self::Other(..) => None,
            Self::About(path, _) => Some(path),
            Self::WithAdvice(inner, _) => inner.file(),
        }
    }

    pub fn status(&self) -> Status {
        if self.kind() == ErrorKind::InvalidValue { Status::WrongUsage } else { Status::Failed }
    }

    /// The cause alone, and the atom and the offset at which it lies.
    fn details(&self) -> (String, Option<&str>, Option<u64>) {
        match self {
            Self::Library(error) => (error.message().to_owned(), error.atom_path(), error.offset()),
            Self::Other(_, message) => (message.clone(), None, None),
            Self::About(_, inner) => inner.details(),
            Self::WithAdvice(inner, advice) => {
                let (message, atom, offset) = inner.details();
                (format!("{message}; {advice}"), atom, offset)
            }
        }
    }

    pub fn to_json(&self) -> Value {
        let (message, atom, offset) = self.details();
        let file = self.file().map(Path::to_string_lossy);
        json!({ "kind": self.kind(), "message": message, "file": file, "atom": atom, "offset": offset })
    }
}

impl From<qtedit::Error> for Failure {
    fn from(error: qtedit::Error) -> Self {
        Self::Library(error.reword(crate::cli::remedies::as_command))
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
            Self::About(path, inner) => write!(f, "{}: {inner}", path.display()),
            Self::WithAdvice(inner, advice) => write!(f, "{inner}; {advice}"),
            Self::Other(_, message) => f.write_str(message),
        }
    }
}
