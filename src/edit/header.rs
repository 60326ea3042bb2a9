//! Where the header lies, and whether it is compressed.

use crate::atom::bodies::CodeValue;
use crate::atom::{Atom, Body, FourCc, Span};
use crate::error::{Cause, Error, Notice, Remedy, Result};
use crate::movie::compression::Compression;
use crate::movie::{Movie, padding};

impl Movie {
    /// Puts the header before all media, so that playback can start while the file downloads.
    /// A movie that is already so stays as it is.
    #[doc(alias("moov", "fast_start"))]
    pub fn faststart(&mut self) {
        if self.is_compressed() {
            self.warn_of_compression();
        }
        if self.is_fast_start() {
            return;
        }
        let Some(header) = self.root.position(b"moov") else { return };
        let atoms = self.root.children_mut();
        let starts_media =
            |atom: &Atom| padding::holds_media(atom) || matches!(atom.code(), b"mdat" | b"styp" | b"sidx");
        let first_media = atoms.iter().position(starts_media).unwrap_or(0);
        // `wide` belongs to the `mdat` after it, and spare room is of use only after the header.
        let place = atoms[..first_media].iter().rposition(|atom| !padding::is_free(atom) && !atom.is(b"wide"));
        let place = place.map_or(0, |index| index + 1);
        let moov = atoms.remove(header);
        // The room that the header had at the back is of no more use there.
        while atoms.get(header).is_some_and(padding::is_blank_room) {
            atoms.remove(header);
        }
        atoms.insert(place, moov);
    }

    /// Compresses the header (`cmov`). The save then leaves no padding unless it is asked to.
    ///
    /// Browsers cannot play such a file.
    pub fn compress(&mut self) -> Result<()> {
        self.named(self.moov())?;
        if self.is_fragmented() {
            let refusal = Error::unsupported("a fragmented movie cannot have a compressed header; remux it first");
            return self.named(Err(refusal.because(Cause::Fragmented)));
        }
        if !self.is_compressed() {
            let cmov = Atom::container(b"cmov", [Atom::new(b"dcom", CodeValue { code: FourCc(*b"zlib") })]);
            self.compression = Some(Compression { wrapper: Atom::container(b"moov", [cmov]), inflated: None });
            self.prefers_no_padding = true;
        }
        self.warn_of_compression();
        Ok(())
    }

    /// Stores the header uncompressed.
    pub fn decompress(&mut self) {
        self.compression = None;
        self.prefers_no_padding = false;
        self.retract(&Cause::CompressedHeader);
    }

    fn warn_of_compression(&mut self) {
        let notice = Notice::compatibility("the header is compressed, which browsers cannot play");
        self.add_notice(notice.because(Cause::CompressedHeader).advising(Remedy::Decompress));
    }

    /// Stores new samples in an `mdat` of their own beside the header, so that no other media has to move.
    pub(crate) fn add_media(&mut self, bytes: Vec<u8>) -> Span {
        let span = self.sources.add_bytes(bytes);
        let header = self.root.position(b"moov").unwrap_or(0);
        let spare = self.root.children().iter().skip(header + 1).take_while(|atom| padding::is_free(atom)).count();
        let place = if self.is_fast_start() { header + 1 + spare } else { header };
        self.root.children_mut().insert(place, Atom::new(b"mdat", Body::range(span.clone())));
        span
    }
}
