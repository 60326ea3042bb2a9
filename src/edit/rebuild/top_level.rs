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
    pub(in crate::edit) fn replace_media(&mut self, old: &Movie, mut media: Gather) -> Result<Span> {
        let (removed, place) = self.remove_media_atoms()?;
        let samples_len = media.len();
        let mut carried = HashMap::new();
        offsets::for_each(&self.root, |address, target| {
            let holder =
                removed.get(removed.partition_point(|span| span.end <= address)).filter(|span| span.contains(&address));
            if let (Target::Record { len }, Some(holder)) = (target, holder) {
                carried.entry((address, len)).or_insert_with(|| {
                    let position = media.len();
                    media
                        .push(address..if len == 0 { holder.end } else { address.saturating_add(len).min(holder.end) });
                    position
                });
            }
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
        Ok(payload)
    }

    /// Leaves the header before the place of the first media. Gives the spans removed, in order, and that place.
    fn remove_media_atoms(&mut self) -> Result<(Vec<Span>, usize)> {
        let (mut kept, mut removed, mut place, mut header) = (Vec::new(), Vec::new(), None, None);
        let mut key_systems = Vec::new();
        for atom in std::mem::take(self.root.children_mut()) {
            let start = || padding::opaque_start(&atom, &self.sources, 8);
            let is_media = matches!(
                atom.code(),
                b"mdat" | b"moof" | b"sidx" | b"ssix" | b"styp" | b"mfra" | b"prft" | b"emsg" | b"wide"
            ) || atom.form() == Form::Bare
                && matches!(start()?.get(4..), Some(b"moof" | b"mfra" | b"styp" | b"sidx"));
            if atom.is(b"moov") && header.is_none() {
                header = Some((kept.len(), atom));
            } else if is_media || atom.is(b"moov") || padding::is_padding(&atom, &self.sources)? {
                if let Some((_, name)) = ONLY_FOR_FRAGMENTS.iter().find(|(kind, _)| atom.is(kind)) {
                    self.notify(NoticeKind::BytesLeftBehind, format!("{name} belong to fragments, and were dropped"));
                }
                if atom.is(b"moov") {
                    self.notify(
                        NoticeKind::BytesLeftBehind,
                        "a second movie header, which players ignore, was dropped",
                    );
                }
                if atom.form() == Form::Bare {
                    self.notify(NoticeKind::CutOff, "the recording is cut off; its last fragment is lost");
                }
                if atom.is(b"moof") {
                    key_systems.extend(atom.all(b"pssh").cloned());
                }
                place = place.or(is_media.then_some(kept.len()));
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
        let place = place.unwrap_or(header_place);
        kept.insert(header_place.min(place), moov);
        *self.root.children_mut() = kept;
        removed.sort_by_key(|span| span.start);
        Ok((removed, place + 1))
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
            let local = track
                .runs()
                .into_iter()
                .flatten()
                .filter(|run| data_refs::of_sample_entry(&links, run.sample_entry).is_none());
            claimed = local.fold(claimed, |claimed, run| claimed.saturating_add(run.bytes().size()));
        }
        let unclaimed = held.saturating_sub(claimed);
        if unclaimed > (held / 50).clamp(1024, 1 << 20) {
            let message =
                format!("{unclaimed} bytes of the old media belong to no track or known index, and are left behind");
            self.notify(NoticeKind::BytesLeftBehind, message);
        }
    }
}
