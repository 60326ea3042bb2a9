//! Holding more files open than a process may by default.

use std::path::PathBuf;

use qtedit::Movie;

use crate::cli::failure::Result;

/// Opens all the movies, and leaves room for the files that a save opens.
#[cfg(unix)]
pub fn open_all(paths: &[PathBuf]) -> Result<Vec<Movie>> {
    use std::fs::File;

    use rustix::io::Errno;
    use rustix::process::{Resource, getrlimit};

    use crate::cli::failure::Failure;

    const FOR_A_SAVE: usize = 8;
    raise_limit();
    // Any that cannot be had leave the movies short too.
    let _held_back: Vec<File> = (0..FOR_A_SAVE).filter_map(|_| File::open("/dev/null").ok()).collect();
    let explained = |error: qtedit::Error| {
        let is_past_the_limit = error.io_error().and_then(Errno::from_io_error) == Some(Errno::MFILE);
        match getrlimit(Resource::Nofile).current {
            Some(limit) if is_past_the_limit => {
                let cause =
                    format!("{} clips have to be open at once, and the limit of open files is {limit}", paths.len());
                Failure::Other(qtedit::ErrorKind::LimitExceeded, cause)
                    .advise("raise the hard limit (ulimit -Hn), or join them in groups and then join those")
            }
            _ => error.into(),
        }
    };
    paths.iter().map(|path| Movie::open(path).map_err(explained)).collect()
}

#[cfg(not(unix))]
pub fn open_all(paths: &[PathBuf]) -> Result<Vec<Movie>> {
    paths.iter().map(|path| Ok(Movie::open(path)?)).collect()
}

/// Raises the soft limit to the hard one. If that is refused, opening the files tells whether it matters.
#[cfg(unix)]
fn raise_limit() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    /// macOS refuses more, whatever its hard limit says.
    const OPEN_MAX: u64 = 10_240;
    let Rlimit { current: Some(soft), maximum } = getrlimit(Resource::Nofile) else { return };
    let hard = maximum.unwrap_or(OPEN_MAX);
    let wanted = if cfg!(target_vendor = "apple") { hard.min(OPEN_MAX) } else { hard };
    if wanted > soft {
        _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum });
    }
}
