//! Layout: arrange, relocate, and repeat until sizes settle. It writes nothing.

use super::arrange::{Arranger, is_anchor};
use super::deflate::Deflater;
use super::relocate::AddressMap;
use crate::atom::{Atom, Gather, Sources, Span, Writer};
use crate::error::{Error, Remedy, Result};
use crate::movie::{Movie, offsets};

const MOST_ROUNDS: usize = 64;

/// The file that a save will produce.
pub(super) struct Layout {
    /// The movie's sources, and the new bytes.
    pub sources: Sources,
    pub output: Gather,
    /// Each top-level atom, with its offsets rewritten, and where it goes.
    pub placed: Vec<(Atom, Span)>,
    /// False if no offset does, which spares a patch looking for one.
    pub points_into_header: bool,
}

impl Layout {
    pub fn of(movie: &Movie, padding: Option<u64>) -> Result<Self> {
        let mut relocated = movie.writable_root()?;
        let padding = padding.or(movie.prefers_no_padding.then_some(0));
        let referenced = &offsets::referenced_free_atoms(&movie.root)?;
        let arranger = Arranger { sources: &movie.sources, padding, referenced, aligned: movie.block_aligned };
        let mut deflater = movie.compression.as_ref().map(|compression| Deflater::new(compression, &movie.sources));
        let (mut last_sizes, mut points_into_header) = (None, false);
        for _ in 0..MOST_ROUNDS {
            let mut stored = relocated.clone();
            if let (Some(deflater), Some(moov)) = (&mut deflater, stored.child_mut(b"moov")) {
                *moov = deflater.wrap(moov)?;
            }
            let sizes = stored.children().iter().map(|atom| atom.size(false)).collect::<Result<Vec<u64>>>()?;
            let (layout, map) = Self::write(&arranger.arrange(&stored)?, movie)?;
            if last_sizes.as_ref() == Some(&sizes) {
                return Ok(Self { points_into_header, ..layout });
            }
            if map.moves_media() {
                offsets::require_all_visible(&movie.root)?;
            }
            let header = layout.placed.iter().find(|(atom, _)| atom.is(b"moov")).map_or(0..0, |(_, span)| span.clone());
            let followed =
                offsets::rewrite_outside(&movie.root, &map.longest_unmoved(&header), &mut |address, target| {
                    let position = map.follow(address, target)?;
                    points_into_header |= header.contains(&position);
                    Ok(position)
                })?;
            if followed.is_same_node(&relocated) {
                return Ok(Self { points_into_header, ..layout });
            }
            (relocated, last_sizes) = (followed, Some(sizes));
        }
        Err(Error::unsupported("the header's size and its offsets do not settle").advising(Remedy::OtherPadding))
    }

    fn write<'a>(root: &Atom, movie: &'a Movie) -> Result<(Self, AddressMap<'a>)> {
        let (mut writer, mut placed) = (Writer::new(&movie.sources), Vec::new());
        for (index, atom) in root.children().iter().enumerate() {
            let start = writer.position();
            writer.write(atom, index + 1 == root.children().len())?;
            placed.push((atom.clone(), start..writer.position()));
        }
        let (with_new_bytes, output, moves) = writer.finish();
        let map = AddressMap::new(moves, &placed, movie);
        Ok((Self { sources: with_new_bytes, output, placed, points_into_header: true }, map))
    }

    pub fn len(&self) -> u64 {
        self.output.len()
    }

    /// Fills `buffer` with the output from `position` on.
    pub fn read_at(&self, position: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.sources.read_gathered(&self.output, position, buffer)
    }

    /// How far each of the file's anchors moves.
    pub fn shifts(&self) -> impl Iterator<Item = i64> {
        let anchors = self.placed.iter().filter(|(atom, _)| is_anchor(atom));
        anchors.map(|(atom, to)| to.start.wrapping_sub(atom.file_offset().unwrap_or(0)) as i64)
    }
}
