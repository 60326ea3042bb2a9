//! AppleDouble: the `._NAME` file in which other systems keep a Mac file's resource fork and type.

use std::io::{Read, Seek};
use std::ops::Range;

use binrw::{BinRead, binread};

use crate::atom::FourCc;
use crate::atom::table::entries;

const RESOURCE_FORK: u32 = 2;
const FINDER_INFO: u32 = 9;
const MAGIC: u32 = 0x0005_1607;

/// All that comes before the resource fork.
pub(super) fn header(file_type: FourCc, creator: FourCc, fork_len: u32) -> Vec<u8> {
    const INFO_AT: u32 = 26 + 2 * 12;
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let entries = words(&[FINDER_INFO, INFO_AT, 32, RESOURCE_FORK, INFO_AT + 32, fork_len]);
    [&words(&[MAGIC, 0x0002_0000])[..], &[0; 16], &[0, 2], &entries, &file_type.0, &creator.0, &[0; 24]].concat()
}

#[binread]
struct Directory {
    #[br(temp, assert(magic == MAGIC))]
    magic: u32,
    #[br(temp, pad_before = 20)]
    count: u16,
    /// Each one's ID, offset and length.
    #[br(parse_with = entries, args(count.into(), ()))]
    entries: Vec<(u32, u32, u32)>,
}

#[derive(Default)]
pub(super) struct Companion {
    /// The type and the creator.
    pub codes: Option<[FourCc; 2]>,
    pub resource_fork: Option<Range<u64>>,
}

pub(super) fn read(file: &mut (impl Read + Seek)) -> Option<Companion> {
    let directory = Directory::read_be(file).ok()?;
    let find = |wanted| {
        directory
            .entries
            .iter()
            .find(|&&(id, _, len)| id == wanted && len > 0)
            .map(|&(_, at, len)| u64::from(at)..u64::from(at) + u64::from(len))
    };
    let codes = find(FINDER_INFO).and_then(|info| {
        file.seek(std::io::SeekFrom::Start(info.start)).ok().and_then(|_| BinRead::read_be(file).ok())
    });
    Some(Companion { codes, resource_fork: find(RESOURCE_FORK) })
}
