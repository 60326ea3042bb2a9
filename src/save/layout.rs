//! Layout: arrange, relocate, and repeat until sizes settle. It writes nothing.

use super::arrange::{Arranger, is_anchor};
use super::deflate::Deflater;
use super::relocate::AddressMap;
use crate::atom::{Atom, Gather, Sources, Span, Writer};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::offsets::{self, Target};

const MOST_ROUNDS: usize = 64;

/// The file that a save will produce.
pub(super) struct Layout {
    /// The movie's sources, and the new bytes.
    pub sources: Sources,
    pub output: Gather,
    /// Each top-level atom, with its offsets rewritten, and where it goes.
    pub placed: Vec<(Atom, Span)>,
}

impl Layout {
    pub fn of(movie: &Movie, padding: Option<u64>) -> Result<Self> {
        let (mut relocated, lacks_media) = survey(movie)?;
        let padding = padding.or(movie.prefers_no_padding.then_some(0));
        let arranger =
            Arranger { sources: &movie.sources, padding, referenced: &offsets::referenced_free_atoms(&movie.root)? };
        let mut deflater = movie.compression.as_ref().map(|compression| Deflater::new(compression, &movie.sources));
        let mut last_sizes = None;
        for _ in 0..MOST_ROUNDS {
            let mut stored = relocated.clone();
            if let (Some(deflater), Some(moov)) = (&mut deflater, stored.child_mut(b"moov")) {
                *moov = deflater.wrap(moov)?;
            }
            let sizes = stored.children().iter().map(|atom| atom.size(false)).collect::<Result<Vec<u64>>>()?;
            let (layout, mut map) = Self::write(&arranger.arrange(&stored)?, &movie.sources)?;
            if last_sizes.as_ref() == Some(&sizes) {
                return Ok(layout);
            }
            if map.moves_media() {
                offsets::require_all_visible(&movie.root)?;
            }
            map.ignored_for_media = movie.stored.child(b"moov").and_then(Atom::origin).filter(|_| lacks_media);
            let followed = offsets::rewrite(&movie.root, &mut |address, target| map.follow(address, target))?;
            if followed.is_same_node(&relocated) {
                return Ok(layout);
            }
            (relocated, last_sizes) = (followed, Some(sizes));
        }
        Err(Error::unsupported("the header's size and its offsets do not settle; try another --padding"))
    }

    fn write(root: &Atom, sources: &Sources) -> Result<(Self, AddressMap)> {
        let (mut writer, mut placed) = (Writer::new(sources), Vec::new());
        for (index, atom) in root.children().iter().enumerate() {
            let start = writer.position();
            writer.write(atom, index + 1 == root.children().len())?;
            placed.push((atom.clone(), start..writer.position()));
        }
        let (with_new_bytes, output, moves) = writer.finish();
        let map = AddressMap::new(moves, &placed, sources);
        Ok((Self { sources: with_new_bytes, output, placed }, map))
    }

    pub fn len(&self) -> u64 {
        self.output.len()
    }

    /// Fills `buffer` with the output from `position` on.
    pub fn read_at(&self, position: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.output.spans(position..position + buffer.len() as u64).try_for_each(|(at, span)| {
            let from = (at - position) as usize;
            self.sources.read_at(span.start, &mut buffer[from..from + (span.end - span.start) as usize])
        })
    }

    /// How far each of the file's anchors moves.
    pub fn shifts(&self) -> impl Iterator<Item = i64> {
        let anchors = self.placed.iter().filter(|(atom, _)| is_anchor(atom));
        anchors.map(|(atom, to)| to.start.wrapping_sub(atom.file_offset().unwrap_or(0)) as i64)
    }
}

/// The tree to measure first, and whether some of the file's samples lie past its end.
/// Offsets into new sources are zeroed in that tree, so that no table widens for them.
fn survey(movie: &Movie) -> Result<(Atom, bool)> {
    let (mut lacks_media, file_len) = (false, movie.file_size());
    let measured = offsets::rewrite(&movie.root, &mut |address, target| {
        lacks_media |= target == Target::Media && address > file_len && Sources::is_primary(address);
        Ok(if Sources::is_primary(address) { address } else { 0 })
    })?;
    Ok((measured, lacks_media))
}
