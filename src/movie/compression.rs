//! Seeing through a compressed header (`cmov`).

use std::io::Read;

use crate::atom::bodies::{CodeValue, CompressedData};
use crate::atom::{self, Atom, Scope, Sources};
use crate::error::{Error, Result};

/// The largest header that is inflated from this many bytes. Real ones shrink by a factor of 2 to 20.
pub(crate) fn inflation_limit(deflated_len: usize) -> u64 {
    (deflated_len as u64).saturating_mul(100).clamp(16 << 20, 256 << 20)
}

/// How to put the header back the way it was stored.
#[derive(Clone)]
pub(crate) struct Compression {
    /// The `moov` that holds the `cmov`.
    pub wrapper: Atom,
    /// What `wrapper` stands for. While the header is still this, nothing needs deflating.
    pub inflated: Option<Atom>,
}

/// The `moov` inside a `cmov`. Its bytes become one of `sources`.
pub(crate) fn inflate(cmov: &Atom, sources: &mut Sources) -> Result<Atom> {
    let inflate = |sources: &mut Sources| {
        match cmov.first::<CodeValue>().map(|method| method.code) {
            Some(method) if &method.0 == b"zlib" => {}
            Some(method) => return Err(Error::unsupported(format!("header compression '{method}' is not supported"))),
            None => return Err(Error::malformed("it does not say how it is compressed")),
        }
        let packed = cmov.first::<CompressedData>().ok_or_else(|| Error::malformed("it has no data (cmvd)"))?;
        let span = sources.add_bytes(inflate_exactly(&packed.data.0, packed.inflated_size)?);
        let inner = atom::parse(sources, span, Scope::File)?;
        let moov = inner.child(b"moov").filter(|moov| moov.child(b"cmov").is_none());
        moov.cloned().ok_or_else(|| Error::malformed("it does not inflate to a movie header"))
    };
    inflate(sources).map_err(|error| error.at("moov/cmov", cmov.file_offset()))
}

fn inflate_exactly(deflated: &[u8], size: u32) -> Result<Vec<u8>> {
    let limit = inflation_limit(deflated.len());
    if u64::from(size) > limit {
        let limit = limit >> 20;
        return Err(Error::limit(format!("it would inflate to {size} bytes, past the limit of {limit} MiB")));
    }
    let mut bytes = Vec::new();
    let read = flate2::read::ZlibDecoder::new(deflated).take(u64::from(size) + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::malformed("it does not inflate").due_to(error))?;
    if bytes.len() != size as usize {
        return Err(Error::malformed(format!("it does not inflate to the {size} bytes that it claims")));
    }
    Ok(bytes)
}

/// Replaces a compressed `moov` with its content. Atoms that lay beside the `cmov` join that content.
pub(crate) fn unwrap(root: &mut Atom, sources: &mut Sources) -> Result<Option<Compression>> {
    let Some(cmov) = root.find(&[b"moov", b"cmov"]) else { return Ok(None) };
    let mut inflated = inflate(cmov, sources)?;
    let Some(moov) = root.child_mut(b"moov") else { return Ok(None) };
    for beside in moov.children().iter().filter(|child| !child.is(b"cmov")) {
        inflated.children_mut().push(beside.clone());
    }
    let wrapper = std::mem::replace(moov, inflated.clone());
    Ok(Some(Compression { wrapper, inflated: Some(inflated) }))
}
