//! Putting the header back into its `cmov`.

use std::io::Write;

use crate::atom::bodies::CompressedData;
use crate::atom::fields::Blob;
use crate::atom::{Atom, Sources, SpanExt};
use crate::error::{Error, Result};
use crate::movie::compression::{Compression, inflation_limit};

pub(super) struct Deflater<'a> {
    compression: &'a Compression,
    sources: &'a Sources,
    /// Offsets depend on the deflated size and it on them. Never letting it shrink makes the two settle.
    least_len: usize,
}

impl<'a> Deflater<'a> {
    pub fn new(compression: &'a Compression, sources: &'a Sources) -> Self {
        Self { compression, sources, least_len: 0 }
    }

    pub fn wrap(&mut self, moov: &Atom) -> Result<Atom> {
        let Compression { wrapper, inflated } = self.compression;
        if self.least_len == 0 && inflated.as_ref() == Some(moov) {
            return Ok(wrapper.clone());
        }
        let lay_beside =
            |child: &Atom| wrapper.origin().zip(child.origin()).is_some_and(|(outer, own)| outer.covers(&own));
        let mut inner = moov.clone();
        inner.remove_where(lay_beside);
        let plain = inner.to_bytes(self.sources)?;
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&plain)?;
        let mut data = encoder.finish()?;
        let inflated_size =
            u32::try_from(plain.len()).ok().filter(|&size| u64::from(size) <= inflation_limit(data.len()));
        let inflated_size = inflated_size.ok_or_else(|| Error::limit("the header is too large to compress"))?;
        self.least_len = self.least_len.max(data.len());
        data.resize(self.least_len, 0);

        let mut wrapper = wrapper.clone();
        wrapper.remove_where(|child| !child.is(b"cmov"));
        wrapper.ensure_child(b"cmov").put(b"cmvd", CompressedData { inflated_size, data: Blob(data) });
        Ok(wrapper.with_children(moov.children().iter().filter(|child| lay_beside(child)).cloned()))
    }
}
