//! Overwriting stretches of a payload, so that nothing around them moves.

use crate::atom::bodies::ItemData;
use crate::atom::{Atom, Body, Gather, Sources, Span, SpanExt};
use crate::error::{Error, Result};
use crate::movie::privacy::Filler;
use crate::movie::spans::Spans;

/// Spans count from the start of the payload, or of an item's value.
pub(super) fn blank(atom: &mut Atom, sources: &mut Sources, spans: &Spans, filler: Filler) -> Result<()> {
    if spans.iter().next().is_none() {
        return Ok(());
    }
    if let Some(data) = atom.get_mut::<ItemData>() {
        return fill(&mut data.value.0, spans, filler);
    }
    let body = match atom.body() {
        Body::Stored(stored) => Body::range(overlay(&stored.0, sources, spans, filler)),
        Body::Raw(raw) => {
            let mut bytes = raw.data.0.clone();
            fill(&mut bytes, spans, filler)?;
            Body::raw(bytes)
        }
        _ => return Err(Error::unsupported(format!("'{}' cannot be blanked in part", atom.kind()))),
    };
    atom.set_body(body);
    Ok(())
}

/// `size` zeros, which cost no memory.
pub(super) fn zeros(sources: &mut Sources, size: u64) -> Span {
    overlay(&(0..size), sources, &Spans::from_iter([0..size]), Filler::Zeros)
}

fn filling(filler: Filler, len: usize) -> Vec<u8> {
    match filler {
        Filler::Zeros => vec![0; len],
        Filler::Spaces => vec![b' '; len],
        Filler::PngChunk => {
            let mut chunk = [&b"frEe"[..], &vec![0; len.saturating_sub(8)]].concat();
            chunk.extend(crc32fast::hash(&chunk).to_be_bytes());
            chunk
        }
    }
}

fn fill(bytes: &mut [u8], spans: &Spans, filler: Filler) -> Result<()> {
    for span in spans.iter() {
        let stretch = bytes.get_mut(span.start as usize..span.end as usize);
        let stretch = stretch.ok_or_else(|| Error::malformed("the bytes to blank lie outside their atom"))?;
        for (byte, new) in stretch.iter_mut().zip(filling(filler, span.size() as usize)) {
            *byte = new;
        }
    }
    Ok(())
}

/// The addresses of a copy of `payload` that has the spans filled.
fn overlay(payload: &Span, sources: &mut Sources, spans: &Spans, filler: Filler) -> Span {
    const BLOCK: u64 = 256 << 10;
    let longest = spans.iter().map(|span| span.size()).max().unwrap_or(0);
    let block = sources.add_bytes(filling(filler, longest.min(BLOCK) as usize));
    let mut gather = Gather::default();
    let mut done = 0;
    for span in spans.iter() {
        gather.push(payload.start + done..payload.start + span.start);
        if filler == Filler::PngChunk {
            gather.push(sources.add_bytes(filling(filler, span.size() as usize)));
        }
        while gather.len() < span.end {
            gather.push(block.start..block.start + block.size().min(span.end - gather.len()));
        }
        done = span.end;
    }
    gather.push(payload.start + done..payload.end);
    sources.add_gather(gather)
}
