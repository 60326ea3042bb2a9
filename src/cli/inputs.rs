//! Which files a command works on.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// Files with these endings are reported if they do not open. Others found in a folder are passed over.
const MOVIE_ENDINGS: [&str; 12] = ["mov", "qt", "mp4", "m4v", "m4a", "m4b", "m4p", "m4r", "3gp", "3g2", "f4v", "lrv"];

const MOST_READ: u64 = 256 << 20;

#[derive(clap::Args)]
#[group(skip)]
pub struct Inputs {
    /// The movies; with --recursive, folders too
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
}

impl Jobs {
    /// For work that leaves the processors idle.
    pub fn for_waiting(self) -> Self {
        const WAITING_AT_ONCE: usize = 16;
        Self { count: self.count.filter(|&count| count > 0).or_else(|| Some(self.count().max(WAITING_AT_ONCE))) }
    }

    pub fn count(self) -> usize {
        self.count
            .filter(|&count| count > 0)
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}

#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    /// Whether to pass over it in silence if it is not a movie.
    pub is_optional: bool,
    /// Why a folder could not be listed.
    pub fault: Option<String>,
}

impl Input {
    pub fn named(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), is_optional: false, fault: None }
    }
}

/// The bytes of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin().take(MOST_READ + 1).read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|file| file.take(MOST_READ + 1).read_to_end(&mut bytes))
    };
    if bytes.len() as u64 > MOST_READ {
        let message =
            format!("it is larger than the {} MiB that a list, a manifest or a picture may be", MOST_READ >> 20);
        return Err(Failure::Other(qtedit::ErrorKind::LimitExceeded, message).about(path));
    }
    read.map(|_| bytes).map_err(|error| Failure::io(path, &error))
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
        let pattern = argument.to_str().filter(|text| text.contains(['*', '?'])).map(|text| text.replace('[', "[[]"));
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

    pub fn list(&self) -> Result<Vec<Input>> {
        if self.files.is_empty() && self.files_from.is_none() {
            return Err(Failure::usage("no file was given; see --help"));
        }
        let mut paths = expand_wildcards(&self.files);
        if let Some(list) = &self.files_from {
            paths.extend(names_in(read(list)?, self.null));
        }
        let expand =
            |path: PathBuf| if self.recursive && path.is_dir() { walk(&path) } else { vec![Input::named(path)] };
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

/// Links are not followed, so the walk stays inside the folder and meets no file twice.
fn walk(folder: &Path) -> Vec<Input> {
    let found = |entry: Result<walkdir::DirEntry, walkdir::Error>| match entry {
        Ok(entry) => {
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let is_backup = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.').ends_with(".bak");
            let is_skipped =
                !entry.file_type().is_file() || name.starts_with("._") || name.starts_with(".qtedit-") || is_backup;
            let is_optional = !name.rsplit_once('.').is_some_and(|(_, ending)| MOVIE_ENDINGS.contains(&ending));
            (!is_skipped).then(|| Input { path: entry.into_path(), is_optional, fault: None })
        }
        Err(error) => {
            let fault = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
            Some(Input { fault: Some(fault), ..Input::named(error.path().unwrap_or(folder)) })
        }
    };
    walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(found).collect()
}
