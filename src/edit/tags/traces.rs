//! Old tags that earlier editors left behind in `free` atoms.

use crate::atom::{Atom, Body, MAX_HEADER_BYTES};
use crate::error::Result;
use crate::movie::{Movie, offsets, padding};

/// How much of a `free` atom is searched.
const MOST_SEARCHED: u64 = 16 << 20;

fn contains_any(bytes: &[u8], patterns: &[&[u8]]) -> bool {
    patterns
        .iter()
        .any(|pattern| bytes.windows(pattern.len()).any(|window| window[0] == pattern[0] && window == *pattern))
}

impl Movie {
    pub(super) fn wipe_stale_headers(&mut self) -> Result<()> {
        self.wipe_free_atoms(|movie, atom| padding::is_stale_header(atom, &movie.sources))
    }

    /// Also wipes what is left of a tag list or a compressed header. Vendor data in `free` atoms stays.
    pub(super) fn wipe_old_tags(&mut self) -> Result<()> {
        const REMAINS: [&[u8]; 7] =
            [b"mvhd", b"dcomzlib", b"data\0\0\0\x01\0\0", b"\xA9xyz", b"\xA9nam", b"mdtacom.", b"<x:xmpmeta"];
        self.wipe_free_atoms(|movie, atom| {
            Ok(contains_any(&padding::opaque_start(atom, &movie.sources, MOST_SEARCHED)?, &REMAINS))
        })
    }

    fn wipe_free_atoms(&mut self, is_unwanted: impl Fn(&Movie, &Atom) -> Result<bool>) -> Result<()> {
        let mut candidates = Vec::new();
        self.root.walk(&mut |trail| {
            let Some(payload) = trail.atom.payload_origin() else { return };
            let size = payload.end - payload.start;
            if padding::is_free(trail.atom) && (1..=MAX_HEADER_BYTES).contains(&size) {
                candidates.push((trail.indices(), trail.atom.clone(), size));
            }
        });
        let mut referenced = None;
        for (path, atom, size) in candidates {
            if !is_unwanted(self, &atom)? {
                continue;
            }
            if referenced.is_none() {
                referenced = Some(offsets::referenced_free_atoms(&self.root)?);
            }
            let is_referenced =
                atom.file_offset().zip(referenced.as_ref()).is_some_and(|(offset, all)| all.contains(&offset));
            if !is_referenced && let Some(atom) = self.root.descendant_mut(&path) {
                atom.set_body(Body::raw(vec![0; size as usize]));
            }
        }
        Ok(())
    }
}
