//! Finding files in a folder or a bucket.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::file::{Stamp, Stored, platform};
use crate::remote;
use crate::url::is_url;

const MOVIE_ENDINGS: [&str; 12] = ["mov", "qt", "mp4", "m4v", "m4a", "m4b", "m4p", "m4r", "3gp", "3g2", "f4v", "lrv"];
/// Of files that are plainly no movies, or are downloads that have not finished.
const OTHER_ENDINGS: &str = "jpg jpeg png gif bmp tif tiff webp heic heif hif avif psd svg ico dng cr2 cr3 nef arw raf orf rw2 thm \
    mp3 wav aif aiff flac ogg opus wma aac mkv webm avi wmv flv mpg mpeg mts m2ts ts mxf vob braw r3d \
    txt md rtf pdf doc docx xls xlsx ppt pptx odt ods key pages numbers epub csv tsv html htm css js json jsonl xml xmp aae \
    plist yaml yml toml ini log srt vtt ass nfo prproj aep drp fcpxml edl cube py rs c h sh exe dll so dylib jar apk \
    zip gz tgz bz2 xz zst 7z rar tar dmg iso img vmdk qcow2 db sqlite sqlite3 db-wal db-shm sqlite-wal sqlite-shm lock pid \
    icloud gdoc lnk url ds_store part partial crdownload download opdownload !qb";
/// Of folders that an application keeps its own files in, and shows as one.
const BUNDLE_ENDINGS: &str = "photoslibrary photolibrary migratedphotolibrary aplibrary imovielibrary imovieproject rcproject \
    theater fcpbundle fcpxmld fcpcache tvlibrary musiclibrary lrlibrary lrdata cocatalog screenflow cmproj tscproj band logicx \
    key pages numbers rtfd pvt app appex bundle framework plugin xcarchive sparsebundle backupdb download";
/// Where systems and file servers keep deleted files, snapshots and thumbnails.
const SYSTEM_FOLDERS: [&str; 12] = [
    "$recycle.bin",
    "recycler",
    "recycled",
    "system volume information",
    "lost+found",
    "network trash folder",
    "__macosx",
    "@eadir",
    "@recycle",
    "@recently-snapshot",
    "#recycle",
    "#snapshot",
];

impl Stored {
    /// All that is in and below a folder or an `s3://bucket/prefix/`, by name. A file stands for itself.
    ///
    /// Backups and hidden helper files are left out. So are hidden folders, bins, and bundles such as a Photos library,
    /// unless they are the place itself. Links below the folder are not followed. A folder that cannot be read is one
    /// error among the entries.
    pub fn under(place: impl AsRef<Path>) -> Vec<Result<Self>> {
        let place = place.as_ref();
        let mut found = if is_url(place) {
            match remote::list(place) {
                Ok(listed) => listed.into_iter().filter(|object| !object.is_set_apart_below(place)).map(Ok).collect(),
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
        is_movie_ending(ending_of(&self.name()))
    }

    /// False for what is plainly no movie, by its name or else by its first bytes.
    ///
    /// It waits for no lock, and never opens a cloud's placeholder, which would download it.
    pub fn may_be_a_movie(&self) -> bool {
        if self.has_movie_ending() {
            return true;
        }
        if is_listed(ending_of(&self.name()), OTHER_ENDINGS) {
            return false;
        }
        // If it cannot be read, opening it as a movie says why.
        is_url(&self.path) || starts_as_a_movie(&self.path).unwrap_or_else(|error| !platform::means_in_use(&error))
    }

    fn is_set_apart_below(&self, prefix: &Path) -> bool {
        let folders = self.path.strip_prefix(prefix).ok().and_then(Path::parent);
        folders.into_iter().flatten().any(is_set_apart)
    }

    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn is_a_by_product(&self) -> bool {
        let name = self.name();
        let is_backup = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('.').ends_with(".bak");
        is_backup || ["._", ".qtedit-", ".trashed-", ".pending-"].iter().any(|start| name.starts_with(start))
    }
}

pub(super) fn is_movie_ending(ending: &str) -> bool {
    MOVIE_ENDINGS.contains(&ending)
}

fn ending_of(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(_, ending)| ending)
}

fn is_listed(ending: &str, endings: &str) -> bool {
    endings.split_whitespace().any(|listed| listed == ending)
}

/// Whether a folder of this name holds files that are not the user's to edit.
fn is_set_apart(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_lowercase();
    name.starts_with('.') || SYSTEM_FOLDERS.contains(&&*name) || is_listed(ending_of(&name), BUNDLE_ENDINGS)
}

fn starts_as_a_movie(path: &Path) -> io::Result<bool> {
    if platform::is_placeholder(&fs::metadata(path)?) {
        return Ok(false);
    }
    let mut start = Vec::new();
    File::open(path)?.take(8).read_to_end(&mut start)?;
    Ok(matches!(
        start.get(4..),
        Some(
            b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free" | b"skip" | b"junk" | b"pnot" | b"uuid" | b"styp" | b"jP  "
        )
    ))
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
    let is_passed_over = |entry: &walkdir::DirEntry| {
        entry.depth() > 0
            && entry.file_type().is_dir()
            && (is_set_apart(entry.file_name()) || platform::is_marked_hidden(entry.path()))
    };
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    entries.filter_entry(|entry| !is_passed_over(entry)).filter_map(found).collect()
}
