//! Cameras' own data. The first clip's stays, and what the others have of their own is named.

use std::collections::BTreeSet;

use super::clips::Clip;
use crate::atom::{Atom, Body, Form};
use crate::error::{NoticeKind, Result};
use crate::movie::{Movie, padding};
use crate::values::time::Time;

/// Longer data is not read to see whether two clips have the same.
const MOST_COMPARED: u64 = 1 << 20;

impl Movie {
    pub(super) fn join_vendor_data(&mut self, clips: &[Clip]) -> Result<()> {
        let first = clips[0].movie;
        let mut names = BTreeSet::new();
        let firsts = vendor_data(first)?;
        for clip in &clips[1..] {
            self.report_unclaimed(clip.movie, 0);
            for atom in vendor_data(clip.movie)? {
                let content = content_of(atom, clip.movie);
                let is_same = |known: &&Atom| known.kind() == atom.kind() && content_of(known, first) == content;
                if content.is_none() || !firsts.iter().any(is_same) {
                    names.insert(if atom.form() == Form::Bare {
                        "the trailer".to_owned()
                    } else {
                        format!("'{}'", atom.kind())
                    });
                }
            }
        }
        if !names.is_empty() {
            let names = Vec::from_iter(names.into_iter().take(20)).join(", ");
            let message = format!(
                "vendor data cannot be joined; the first clip's stays, and the others' own is left out: {names}"
            );
            self.notify(NoticeKind::BytesLeftBehind, message);
        }
        self.join_highlights(clips)
    }

    /// GoPro's `HMMT` is a count, and then each mark's time in milliseconds.
    fn join_highlights(&mut self, clips: &[Clip]) -> Result<()> {
        let mut times = Vec::new();
        for clip in clips {
            let Some(marks) = clip.movie.root.find(&[b"moov", b"udta", b"HMMT"]) else { continue };
            let bytes = padding::opaque_start(marks, &clip.movie.sources, MOST_COMPARED)?;
            let mut words = bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
            let count = words.next().unwrap_or(0);
            let landed = |time: u32| u32::try_from(clip.lands(Time::from_millis(time.into())).to_units(1000)).ok();
            times.extend(words.take(count as usize).filter_map(landed));
        }
        if !times.is_empty() {
            let udta = crate::edit::tags::user_data_of(self.moov_mut()?);
            let old_len = udta.child(b"HMMT").and_then(Atom::original_size).map_or(0, |size| size.saturating_sub(8));
            let mut bytes: Vec<u8> = [times.len() as u32].into_iter().chain(times).flat_map(u32::to_be_bytes).collect();
            bytes.resize(bytes.len().max(old_len.min(MOST_COMPARED) as usize), 0);
            udta.put(b"HMMT", Body::raw(bytes));
        }
        Ok(())
    }
}

/// The atoms round the tracks that are neither understood nor spare room.
fn vendor_data(movie: &Movie) -> Result<Vec<&Atom>> {
    let holders = [Some(&movie.root), movie.root.child(b"moov"), movie.root.find(&[b"moov", b"udta"])];
    let mut found = Vec::new();
    for atom in holders.into_iter().flatten().flat_map(Atom::children) {
        let is_opaque = matches!(atom.body(), Body::Raw(_) | Body::Stored(_) | Body::GpsIndex(_) | Body::Uuid(_));
        let is_ours = matches!(atom.code(), b"mdat" | b"wide" | b"iods" | b"ssix" | b"HMMT");
        if is_opaque && !is_ours && !padding::is_padding(atom, &movie.sources)? {
            found.push(atom);
        }
    }
    Ok(found)
}

/// An index says nothing of what it points at.
fn content_of(atom: &Atom, movie: &Movie) -> Option<Vec<u8>> {
    let is_comparable = atom.size(false).is_ok_and(|size| size <= MOST_COMPARED) && !atom.is(b"gps ");
    if is_comparable { atom.payload_bytes(&movie.sources).ok() } else { None }
}
