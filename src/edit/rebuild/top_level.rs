//! Swapping a file's old media for the new, and carrying along the bytes that only an index points at.

use std::collections::HashMap;

use crate::atom::{self, Atom, Body, Code, Form, Gather, Scope, Span, SpanExt};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::offsets::{self, Target};
use crate::movie::{Movie, data_refs, padding};

const ONLY_FOR_FRAGMENTS: [(&Code, &str); 2] =
    [(b"emsg", "event messages (emsg)"), (b"prft", "wall-clock times (prft)")];

impl Movie {
    /// Gives the addresses of the new `mdat`'s payload, which starts with `media`.
    pub(crate) fn replace_media(&mut self, old: &Movie, mut media: Gather) -> Result<Span> {
        let (removed, place) = self.remove_media_atoms()?;
        let samples_len = media.len();
        let mut carried = HashMap::new();
        offsets::for_each(&self.root, |address, target| {
            let Target::Record { len } = target else { return };
            let Some(holder) = span_holding(&removed, address) else { return };
            carried.entry((address, len)).or_insert_with(|| {
                let position = media.len();
                let end = if len == 0 { holder.end } else { address.saturating_add(len).min(holder.end) };
                media.push(address..end);
                position
            });
        })?;
        if media.len() > self.sources.most_sample_bytes() {
            return Err(Error::limit(
                "its indexes overlap so much that the result would be many times the file's size",
            ));
        }
        self.report_unclaimed(old, media.len() - samples_len);
        let mdat = self.new_mdat(media)?;
        let (whole, payload) = (mdat.origin().unwrap_or_default(), mdat.payload_origin().unwrap_or_default());
        let was_media =
            |address: u64| old.root.all(b"mdat").any(|mdat| mdat.origin().is_some_and(|span| span.start == address));
        self.root = offsets::rewrite(&self.root, &mut |address, target| {
            Ok(match target {
                Target::Record { len } => {
                    carried.get(&(address, len)).map_or(address, |position| payload.start + position)
                }
                Target::Atom if was_media(address) => whole.start,
                Target::EndOfAtom { start } if was_media(start) => whole.end,
                _ => address,
            })
        })?;
        self.root.children_mut().insert(place, mdat);
        self.is_rebuilt = true;
        Ok(payload)
    }

    /// Leaves the header before the place of the first media. Gives the spans removed, in order, and that place.
    fn remove_media_atoms(&mut self) -> Result<(Vec<Span>, usize)> {
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        let mut header = None;
        let mut media_place = None;
        let mut key_systems = Vec::new();
        for atom in std::mem::take(self.root.children_mut()) {
            let is_media = self.is_media_atom(&atom)?;
            if atom.is(b"moov") && header.is_none() {
                header = Some((kept.len(), atom));
            } else if is_media || atom.is(b"moov") || padding::is_padding(&atom, &self.sources)? {
                self.report_dropped(&atom);
                if atom.is(b"moof") {
                    key_systems.extend(atom.all(b"pssh").cloned());
                }
                if is_media && media_place.is_none() {
                    media_place = Some(kept.len());
                }
                removed.extend(atom.origin());
            } else {
                kept.push(atom);
            }
        }
        let (header_place, mut moov) = header.ok_or_else(|| Error::malformed("the movie header is gone"))?;
        moov.remove(b"mvex");
        for pssh in key_systems.into_iter().take(1024) {
            if !moov.all(b"pssh").any(|known| *known == pssh) {
                moov.children_mut().push(pssh);
            }
        }
        let place = media_place.unwrap_or(header_place);
        kept.insert(header_place.min(place), moov);
        *self.root.children_mut() = kept;
        removed.sort_by_key(|span| span.start);
        Ok((removed, place + 1))
    }

    /// Whether it is media or belongs to fragments, or is the start of a fragment that was cut off.
    fn is_media_atom(&self, atom: &Atom) -> Result<bool> {
        if matches!(
            atom.code(),
            b"mdat" | b"moof" | b"sidx" | b"ssix" | b"styp" | b"mfra" | b"prft" | b"emsg" | b"wide"
        ) {
            return Ok(true);
        }
        if atom.form() != Form::Bare {
            return Ok(false);
        }
        let header = padding::opaque_start(atom, &self.sources, 8)?;
        Ok(matches!(header.get(4..), Some(b"moof" | b"mfra" | b"styp" | b"sidx")))
    }

    fn report_dropped(&mut self, atom: &Atom) {
        if let Some((_, name)) = ONLY_FOR_FRAGMENTS.iter().find(|(kind, _)| atom.is(kind)) {
            self.notify(NoticeKind::BytesLeftBehind, format!("{name} belong to fragments, and were dropped"));
        }
        if atom.is(b"moov") {
            self.notify(NoticeKind::BytesLeftBehind, "a second movie header, which players ignore, was dropped");
        }
        if atom.form() == Form::Bare {
            self.notify(NoticeKind::CutOff, "the recording is cut off; its last fragment is lost");
        }
    }

    /// Read from a source of its own, the new atom has an address that an index can point at.
    fn new_mdat(&mut self, media: Gather) -> Result<Atom> {
        let payload = self.sources.add_gather(media);
        let header = Atom::new(b"mdat", Body::range(payload.clone())).header(payload.size(), true);
        let mut whole = Gather::default();
        whole.push(self.sources.add_bytes(header));
        whole.push(payload);
        let span = self.sources.add_gather(whole);
        let parsed = atom::parse(&self.sources, span, Scope::File)?;
        parsed.child(b"mdat").cloned().ok_or_else(|| Error::malformed("the new media does not read back"))
    }

    pub(in crate::edit) fn report_unclaimed(&mut self, old: &Movie, carried: u64) {
        let held: u64 = old.root.all(b"mdat").filter_map(|mdat| mdat.body().stored()).map(|span| span.size()).sum();
        let mut claimed = carried;
        for track in old.tracks() {
            let links = data_refs::links(track.atom);
            let Ok(runs) = track.runs() else { continue };
            for run in runs {
                let is_in_this_file = data_refs::of_sample_entry(&links, run.sample_entry).is_none();
                if is_in_this_file {
                    claimed = claimed.saturating_add(run.bytes().size());
                }
            }
        }
        let unclaimed = held.saturating_sub(claimed);
        let negligible = (held / 50).clamp(1024, 1 << 20);
        if unclaimed > negligible {
            let message =
                format!("{unclaimed} bytes of the old media belong to no track or known index, and are left behind");
            self.notify(NoticeKind::BytesLeftBehind, message);
        }
    }
}

/// `spans` are in order.
fn span_holding(spans: &[Span], address: u64) -> Option<&Span> {
    spans.get(spans.partition_point(|span| span.end <= address)).filter(|span| span.contains(&address))
}
