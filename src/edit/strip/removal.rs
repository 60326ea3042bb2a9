//! Taking what an entry of the account stands for out of the tree.

use super::blanking;
use crate::atom::bodies::*;
use crate::atom::fields::Text;
use crate::atom::{Atom, Body, Form};
use crate::edit::rebuild::options::RemuxOptions;
use crate::edit::tags::{dates, xmp};
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::privacy::media::Claims;
use crate::movie::privacy::{self, Entry, Filler, Portion, markup};
use crate::movie::spans::{self, Spans};

impl Movie {
    /// The entries are in the account's order. Tracks and nested movies are not among them.
    pub(super) fn remove_entries(&mut self, entries: &[&Entry]) -> Result<()> {
        let (whole, portions): (Vec<&Entry>, Vec<&Entry>) =
            entries.iter().partition(|entry| entry.part == Portion::Whole);
        for entry in portions {
            self.remove_portion(entry)?;
        }
        let mut outermost: Vec<&[usize]> = whole.iter().map(|entry| &entry.path[..]).collect();
        outermost.dedup_by(|inner, outer| inner.starts_with(outer));
        // From the back, so that the paths of those still to come stay right.
        let mut gone: Option<&[usize]> = None;
        for path in outermost.into_iter().rev() {
            if gone.is_some_and(|holder| path.starts_with(holder)) {
                continue;
            }
            if self.lies_among_fragments(path) {
                self.make_spare(path)?;
            } else {
                gone = Some(self.remove_atom(path));
            }
        }
        Ok(())
    }

    /// Fragments find their samples by distances, which must not change.
    fn lies_among_fragments(&self, path: &[usize]) -> bool {
        let is_fragment = |atom: &Atom| matches!(atom.code(), b"moof" | b"mfra" | b"sidx");
        let atoms = self.root.children();
        let (before, after) = atoms.split_at(path[0].min(atoms.len()));
        after.first().is_some_and(is_fragment) || before.iter().any(is_fragment) && after.iter().any(is_fragment)
    }

    fn make_spare(&mut self, path: &[usize]) -> Result<()> {
        if let Some(atom) = self.root.descendant_mut(path) {
            let header_len = if atom.form() == Form::Wide { 16 } else { 8 };
            let zeros = blanking::zeros(&mut self.sources, atom.size(false)?.saturating_sub(header_len));
            atom.replace_content(Body::range(zeros));
            atom.set_kind(b"free");
        }
        Ok(())
    }

    fn remove_portion(&mut self, entry: &Entry) -> Result<()> {
        let is_fixed = self.lies_among_fragments(&entry.path);
        let Some(atom) = self.root.descendant_mut(&entry.path) else { return Ok(()) };
        match &entry.part {
            Portion::Stretches(spans, filler) => {
                blanking::blank(atom, &mut self.sources, &spans.iter().cloned().collect(), *filler)?
            }
            Portion::Tail if is_fixed || atom.children().is_empty() && !atom.is(b"udta") => atom.tail_mut().fill(0),
            Portion::Tail => atom.tail_mut().clear(),
            Portion::Dates => dates::for_each_header(atom, &mut |created, modified| {
                *created = 0;
                *modified = 0;
                Ok(())
            })?,
            Portion::Name => clear_name(atom),
            Portion::Location => atom.set_body(DataReference::THIS_FILE),
            Portion::UnusedKeys => {
                let unused = privacy::unused_keys(atom);
                if let Some(keys) = atom.first_mut::<Keys>() {
                    for index in unused {
                        keys.keys[index].name.0.clear();
                    }
                }
            }
            Portion::WindowsTags(names) => {
                if let Some(xtra) = atom.get_mut::<WindowsTags>() {
                    xtra.tags.retain(|tag| !names.contains(&tag.name.decode()));
                }
            }
            Portion::PlaceProperties => xmp::remove_where(atom, markup::gives_place),
            Portion::DescriptiveProperties => xmp::remove_where(atom, markup::is_descriptive),
            Portion::Wrapping => {
                self.decompress();
                self.compress()?;
            }
            Portion::Whole | Portion::Track(_) | Portion::Stream(_) | Portion::Attribute(_) | Portion::NestedMovie => {}
        }
        Ok(())
    }

    /// Removes the tracks, and blanks the bytes that only they owned. Fragments have to be rebuilt instead.
    pub(super) fn erase_tracks(&mut self, ids: &[u32]) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        if self.root.child(b"moof").is_some() {
            let mut options = RemuxOptions::new();
            for id in ids {
                options = options.drop_track(*id);
            }
            return self.edit(|movie| movie.remux_for_another_edit(&options));
        }
        self.edit(|movie| {
            let mut doomed = Vec::new();
            for id in ids {
                doomed.extend(movie.track(*id)?.sample_spans()?.iter());
            }
            if movie.tracks().all(|track| ids.contains(&track.id())) {
                return Err(crate::Error::invalid("that would leave no track"));
            }
            movie.remove_tracks(ids)?;
            movie.blank_unowned(&doomed.into_iter().collect())?;
            movie.refresh_profile()
        })
    }

    fn blank_unowned(&mut self, doomed: &Spans) -> Result<()> {
        let claims = Claims::of(self)?;
        for index in 0..self.root.children().len() {
            let atom = &self.root.children()[index];
            let is_opaque = matches!(atom.body(), Body::Raw(_) | Body::Stored(_));
            if !is_opaque {
                continue;
            }
            let Some(payload) = spans::addresses(atom) else { continue };
            let unowned = doomed.within(&payload).flat_map(|span| claims.owned.gaps_in(&span));
            let spans: Spans = unowned.map(|span| span.start - payload.start..span.end - payload.start).collect();
            blanking::blank(&mut self.root.children_mut()[index], &mut self.sources, &spans, Filler::Zeros)?;
        }
        Ok(())
    }
}

fn clear_name(atom: &mut Atom) {
    if let Some(handler) = atom.get_mut::<Handler>() {
        // One zero is both an empty counted name and an empty terminated one.
        handler.name = Text(vec![0]);
    } else if let Some(video) = atom.get_mut::<VisualSampleEntry>() {
        video.compressor_length = 0;
        video.compressor.0.fill(0);
    } else if let Some(header) = atom.get_mut::<SphericalHeader>() {
        header.source = Text(vec![0]);
    }
}
