//! The feature `slim`, which leaves out of a web page's download what it has no use for.

use crate::error::{Error, Result};

/// Fails in a slim build. The compiler then drops whatever only the code behind this call needs.
#[inline(always)]
pub(crate) fn leave_out(what: &str) -> Result<()> {
    if cfg!(feature = "slim") {
        return Err(Error::unsupported(format!("this build of qtedit leaves out {what}")));
    }
    Ok(())
}
