use crate::atom::bodies::AudioSampleEntry;
use crate::atom::{Atom, Sources};
use crate::movie::run::Run;
use crate::movie::sample_entry;
pub(crate) fn silent_packet(
    sample_entry: &Atom,
    neighbour: &Run,
    _: crate::Time,
    _: &Sources,
) -> crate::Result<Option<Vec<u8>>> {
    Ok(silent_aac(sample_entry).or_else(|| silent_pcm(sample_entry, neighbour)))
}
fn silent_pcm(sample_entry: &Atom, like: &Run) -> Option<Vec<u8>> {
    const LARGEST_PACKET: u32 = 1 << 20;
    const IS_FLOAT_OR_SIGNED: u32 = 1 | 4;
    let fields = sample_entry.get::<AudioSampleEntry>()?;
    let byte = match sample_entry.code() {
        b"twos" | b"sowt" | b"in24" | b"in32" | b"fl32" | b"fl64" | b"ipcm" | b"fpcm" => 0,
        b"lpcm" if fields.v2.as_ref()?.format_flags & IS_FLOAT_OR_SIGNED != 0 => 0,
        b"raw " if fields.sample_bits == 8 => 0x80,
        b"ulaw" => 0xFF,
        b"alaw" => 0xD5,
        _ => return None,
    };
    if (1..=LARGEST_PACKET).contains(&like.size) { Some(vec![byte; like.size as usize]) } else { None }
}

fn silent_aac(sample_entry: &Atom) -> Option<Vec<u8>> {
    if !sample_entry.is(b"mp4a") {
        return None;
    }
    sample_entry::decoder_config(sample_entry)?.audio()?.silent_frame()
}
