//! Which files a command works on.

use std::path::{Path, PathBuf};

use qtedit::{ErrorKind, Stored};

use crate::cli::failure::{Failure, Result};
use crate::cli::tips;

#[derive(clap::Args)]
#[group(skip)]
pub struct Inputs {
    /// The movies; with --recursive, folders and s3://bucket/prefix/ too
    #[arg(value_name = "FILE", help_heading = None)]
    files: Vec<PathBuf>,
    /// Work on the movies in folders and below
    #[arg(short = 'R', long, help_heading = "Many files")]
    recursive: bool,
    /// Read more file names from LIST, one a line; - is standard input
    #[arg(long, value_name = "LIST", help_heading = "Many files")]
    files_from: Option<PathBuf>,
    /// The names in LIST end in NUL, as `find -print0` writes them
    #[arg(short = '0', long, requires = "files_from", help_heading = "Many files")]
    null: bool,
    #[command(flatten)]
    pub jobs: Jobs,
}

#[derive(clap::Args, Clone, Copy, Default)]
#[group(skip)]
pub struct Jobs {
    /// How many files to work on at once [default: one for each processor, and 16 for saves that wait for the disk]
    #[arg(short = 'j', long = "jobs", value_name = "N", help_heading = "Many files")]
    count: Option<usize>,
    #[arg(skip)]
    least_by_default: usize,
}

impl Jobs {
    /// For work that leaves the processors idle.
    pub fn for_waiting(self) -> Self {
        const WAITING_AT_ONCE: usize = 16;
        Self { least_by_default: WAITING_AT_ONCE, ..self }
    }

    pub fn count(self) -> usize {
        let processors = || std::thread::available_parallelism().map_or(1, usize::from);
        self.count.filter(|&count| count > 0).unwrap_or_else(|| processors().max(self.least_by_default))
    }
}

#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// Whether to pass over it in silence if it is not a movie.
    pub is_optional: bool,
    /// The folder in which a walk found it.
    pub found_in: Option<PathBuf>,
    /// Why it cannot be worked on, as when a folder could not be listed.
    pub fault: Option<(ErrorKind, String)>,
}

impl Input {
    pub fn named(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), is_optional: false, found_in: None, fault: None }
    }
}

pub fn is_not_found(error: &qtedit::Error) -> bool {
    error.io_error().is_some_and(|io| io.kind() == std::io::ErrorKind::NotFound)
}

/// The bytes of a file or a URL, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(qtedit::read_input(path)?)
}

#[cfg(unix)]
pub fn path_from(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn path_from(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Windows' shells leave `*` and `?` to the program. A pattern that matches nothing stays, and is reported as missing.
#[cfg(windows)]
pub fn expand_wildcards(arguments: &[PathBuf]) -> Vec<PathBuf> {
    let options = glob::MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..Default::default() };
    let expand = |argument: &PathBuf| {
        // Brackets are ordinary letters in Windows' names.
        let pattern = argument
            .to_str()
            .filter(|text| !qtedit::is_url(text) && text.contains(['*', '?']))
            .map(|text| text.replace('[', "[[]"));
        let found = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok());
        let found: Vec<PathBuf> = found.into_iter().flatten().flatten().collect();
        if found.is_empty() { vec![argument.clone()] } else { found }
    };
    arguments.iter().flat_map(expand).collect()
}

#[cfg(not(windows))]
pub fn expand_wildcards(arguments: &[PathBuf]) -> Vec<PathBuf> {
    arguments.to_vec()
}

impl Inputs {
    /// For a command whose last argument is not a file.
    pub fn take_last(&mut self) -> Option<PathBuf> {
        self.files.pop()
    }

    pub fn is_one_file(&self) -> bool {
        self.files.len() == 1 && !self.recursive && self.files_from.is_none()
    }

    pub fn only_file(&self) -> Option<&Path> {
        self.files.first().filter(|_| self.is_one_file()).map(PathBuf::as_path)
    }

    /// The two names that were given, if the second does not exist. Other tools take those for `IN OUT`.
    pub fn as_input_and_output(&self) -> Option<(&Path, &Path)> {
        let ([first, second], None) = (&self.files[..], &self.files_from) else { return None };
        let is_missing = match &expand_wildcards(std::slice::from_ref(second))[..] {
            [url] if qtedit::is_url(url) && self.recursive => Stored::under(url).is_empty(),
            [url] if qtedit::is_url(url) => {
                qtedit::OpenOptions::new().defer_tables(true).open(url).is_err_and(|error| is_not_found(&error))
            }
            [path] => path.try_exists().is_ok_and(|exists| !exists),
            _ => false,
        };
        is_missing.then_some((first, second))
    }

    pub fn list(&self) -> Result<Vec<Input>> {
        if self.files.is_empty() && self.files_from.is_none() {
            return Err(Failure::usage("no file was given; see --help"));
        }
        let mut paths = expand_wildcards(&self.files);
        if let Some(list) = &self.files_from {
            paths.extend(names_in(read(list)?, self.null));
        }
        let may_hold_files =
            |path: &Path| path.is_dir() || path.to_str().is_some_and(|url| url.to_lowercase().starts_with("s3://"));
        let expand = |path: PathBuf| {
            if self.recursive && may_hold_files(&path) {
                return walk(&path);
            }
            let advice = || format!("it is a folder; for the movies in it, try `{}`", tips::with_word(&path, "-R"));
            vec![Input { fault: path.is_dir().then(|| (ErrorKind::NotAMovie, advice())), ..Input::named(&path) }]
        };
        Ok(paths.into_iter().flat_map(expand).collect())
    }
}

fn names_in(mut list: Vec<u8>, ends_in_null: bool) -> Vec<PathBuf> {
    // Windows' shells write lists with a byte-order mark, often in UTF-16. Without one, names are bytes as they stand.
    if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(&list) {
        list = encoding.decode(&list).0.into_owned().into_bytes();
    }
    let names = list.split(|byte| if ends_in_null { *byte == 0 } else { b"\r\n".contains(byte) });
    // Spaces and quotes around a name count only if a file has them.
    let path = |name: &[u8]| {
        let trimmed = match name.trim_ascii() {
            [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
            bare => bare,
        };
        let is_literal = ends_in_null || trimmed == name || path_from(name).exists();
        path_from(if is_literal { name } else { trimmed })
    };
    names.filter(|name| !name.trim_ascii().is_empty()).map(path).collect()
}

/// Files that end as movies do are reported if they do not open. Others are passed over.
fn walk(folder: &Path) -> Vec<Input> {
    let input = |entry: qtedit::Result<Stored>| match entry {
        Ok(found) if found.path == folder => Input::named(found.path),
        Ok(found) => Input {
            is_optional: !found.has_movie_ending(),
            found_in: Some(folder.to_owned()),
            ..Input::named(found.path)
        },
        Err(error) => Input {
            found_in: Some(folder.to_owned()),
            fault: Some((error.kind(), error.message().to_owned())),
            ..Input::named(error.file().unwrap_or(folder))
        },
    };
    let is_wanted = |entry: &qtedit::Result<Stored>| {
        !entry.as_ref().is_ok_and(|found| found.path != folder && !found.may_be_a_movie())
    };
    Stored::under(folder).into_iter().filter(is_wanted).map(input).collect()
}
