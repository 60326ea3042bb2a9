//! A file's handle, lock, identity and replacement. It knows nothing of movies, and nothing else knows a file system.

pub(crate) mod calls;
mod handle;
mod identity;
mod lock;
mod new_file;
mod open;
pub(crate) mod platform;
mod renaming;
mod replace;
mod stored;
mod volume;
mod waiting;
mod writers;

pub(crate) use handle::Handle;
pub use identity::is_same_path;
pub(crate) use identity::{Stamp, folder_of, is_same_file, real_path};
pub(crate) use lock::{Lock, Stop};
pub(crate) use new_file::{NewFile, exists_error};
pub(crate) use open::{OpenFile, Turn, changed, require_writable};
pub(crate) use renaming::{has_other_names, rename};
pub(crate) use replace::Replaced;
pub use stored::Stored;
pub(crate) use volume::VolumeKind;
pub(crate) use writers::{require_no_writer, while_looking_for_writers};

/// Fails where there is none, as in a browser. The compiler then drops whatever only the code behind this call needs.
#[inline(always)]
pub(crate) fn require_file_system() -> crate::error::Result<()> {
    if cfg!(any(unix, windows)) {
        return Ok(());
    }
    Err(crate::error::Error::unsupported(r#"no path can be opened here; give the content as bytes or as {"text": …}"#))
}
