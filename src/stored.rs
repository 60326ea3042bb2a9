//! Finding files in a folder or a bucket, and reading the small ones that go with movies.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::file::Stamp;
use crate::remote;
use crate::url::is_url;

const MOVIE_ENDINGS: [&str; 12] = ["mov", "qt", "mp4", "m4v", "m4a", "m4b", "m4p", "m4r", "3gp", "3g2", "f4v", "lrv"];
const MOST_READ: u64 = 256 << 20;

/// A file or an object, as it was when it was listed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stored {
    /// Its path, or its `s3://` URL.
    pub path: PathBuf,
    /// Its size in bytes.
    pub size: u64,
    /// Text that changes when its content does: an object's ETag, or a file's size and clocks.
    pub version: String,
}

impl Stored {
    /// All that is in and below a folder or an `s3://bucket/prefix/`, by name. A file stands for itself.
    ///
    /// Backups and hidden helper files are left out, and links below the folder are not followed. A folder that
    /// cannot be read is one error among the entries.
    pub fn under(place: impl AsRef<Path>) -> Vec<Result<Self>> {
        let place = place.as_ref();
        let mut found = if is_url(place) {
            match remote::list(place) {
                Ok(listed) => listed.into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error.in_file(place))],
            }
        } else {
            walk(place)
        };
        found.retain(|entry| !entry.as_ref().is_ok_and(|entry| entry.path != place && entry.is_a_by_product()));
        found
    }

    /// Whether its name ends as a movie's does, in `.mov`, `.mp4`, `.m4a` and the like.
    pub fn has_movie_ending(&self) -> bool {
        self.name().rsplit_once('.').is_some_and(|(_, ending)| MOVIE_ENDINGS.contains(&ending))
    }

    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn is_a_by_product(&self) -> bool {
        let name = self.name();
        let is_backup = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.').ends_with(".bak");
        is_backup || name.starts_with("._") || name.starts_with(".qtedit-")
    }
}

fn walk(folder: &Path) -> Vec<Result<Stored>> {
    let found = |entry: Result<walkdir::DirEntry, walkdir::Error>| match entry {
        Ok(entry) if entry.file_type().is_file() => match Stamp::at(entry.path()) {
            Ok(stamp) => Some(Ok(Stored { size: stamp.len, version: stamp.version(), path: entry.into_path() })),
            // Another editor's new file, which has since been put in place.
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => Some(Err(Error::from(error).in_file(entry.path()))),
        },
        Ok(_) => None,
        Err(error) => {
            let (path, message) = (error.path().unwrap_or(folder).to_owned(), error.to_string());
            Some(Err(Error::from(error.into_io_error().unwrap_or_else(|| io::Error::other(message))).in_file(&*path)))
        }
    };
    walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(found).collect()
}

/// The bytes of a list, a manifest or a picture, from a path or a URL. `-` is standard input.
///
/// Fails with [`ErrorKind::LimitExceeded`](crate::ErrorKind::LimitExceeded) past 256 MiB.
pub fn read_input(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = path.as_ref();
    let read = || {
        let mut bytes = Vec::new();
        if is_url(path) {
            bytes = remote::read_start(path, MOST_READ + 1)?;
        } else if path == Path::new("-") {
            io::stdin().take(MOST_READ + 1).read_to_end(&mut bytes)?;
        } else {
            File::open(path)?.take(MOST_READ + 1).read_to_end(&mut bytes)?;
        }
        if bytes.len() as u64 > MOST_READ {
            let most = MOST_READ >> 20;
            return Err(Error::limit(format!(
                "it is larger than the {most} MiB that a list, a manifest or a picture may be"
            )));
        }
        Ok(bytes)
    };
    read().map_err(|error| error.in_file(path))
}
