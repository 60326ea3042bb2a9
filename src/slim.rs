//! The feature `slim`, which leaves out of a web page's download what it has no use for.

use crate::error::{Error, Result};

/// On no other target, so that `--all-features` takes nothing away there.
pub(crate) const IS_SLIM: bool = cfg!(all(feature = "slim", target_family = "wasm", target_os = "unknown"));

/// Fails in a slim build. The compiler then drops whatever only the code behind this call needs.
#[inline(always)]
pub(crate) fn leave_out(what: &str) -> Result<()> {
    if IS_SLIM {
        return Err(Error::unsupported(format!("this build of qtedit leaves out {what}")));
    }
    Ok(())
}
