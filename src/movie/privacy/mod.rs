//! The account of a file: what each of its bytes is, to someone who is about to publish it.
//!
//! `table` says what is known. This file walks the atoms by it, and hands each to the file that reads its kind. What
//! has no entry in the account is needed for playback, or blank.

mod angles;
pub(crate) mod attributes;
mod entry;
pub(crate) mod markup;
pub(crate) mod media;
mod pictures;
mod places;
mod sample_entries;
pub(crate) mod signs;
mod spare;
mod streams;
mod table;
mod tags;
mod telemetry;
mod tiff;
mod tracks;
mod trailers;

pub use entry::Content;
pub(crate) use entry::{Entry, Filler, Portion};
pub(crate) use tags::unused_keys;
pub(crate) use tracks::is_picture_or_sound;

use super::tags::date::{self, Date};
use super::tags::home::Home;
use super::tags::{items, slots, xmp};
use super::track::Track;
use super::{Movie, offsets, padding};
use crate::atom::bodies::{Handler, ItemData, ItemLocations, MediaHeader, MovieHeader, TrackHeader};
use crate::atom::fields::hex;
use crate::atom::{Atom, Body, Form, Trail};
use crate::error::Result;
use media::Claims;
use spare::MOST_EXAMINED;
use table::{Row, Verdict};

pub(crate) struct Account {
    /// In the order of the file. An entry for a whole atom comes before those of the atoms in it.
    pub entries: Vec<Entry>,
    pub claims: Claims,
}

struct Walk<'a> {
    movie: &'a Movie,
    account: Account,
    is_raw_still: bool,
}

impl Movie {
    pub(crate) fn account(&self) -> Result<Account> {
        let account = Account { entries: Vec::new(), claims: Claims::of(self)? };
        let mut walk = Walk { movie: self, account, is_raw_still: self.brand().as_deref() == Some("crx") };
        walk.children(&Trail::start(&self.root), "file")?;
        Ok(walk.account)
    }
}

fn has_dates(atom: &Atom) -> bool {
    let clock =
        atom.get::<MovieHeader>().map(|header| &header.clock).or(atom.get::<MediaHeader>().map(|header| &header.clock));
    let leads_to_headers = matches!(atom.code(), b"moov" | b"trak" | b"mdia");
    clock.is_some_and(|clock| clock.created != 0 || clock.modified != 0)
        || atom.get::<TrackHeader>().is_some_and(|header| header.created != 0 || header.modified != 0)
        || leads_to_headers && atom.children().iter().any(has_dates)
}

/// The table's name for the place inside `atom`, which itself lies in `place`.
fn place_inside(atom: &Atom, place: &str) -> String {
    match atom.code() {
        _ if matches!(place, "stsd" | "idsc") => "entry".to_owned(),
        _ if slots::is_user_data(atom) => "tag".to_owned(),
        b"meco" => "tag".to_owned(),
        b"wave" => "entry".to_owned(),
        b"uuid" => "canon".to_owned(),
        _ => atom.kind().trimmed(),
    }
}

impl Walk<'_> {
    fn add(&mut self, trail: &Trail, entries: impl IntoIterator<Item = Entry>) {
        self.account.entries.extend(entries.into_iter().map(|entry| Entry { path: trail.indices(), ..entry }));
    }

    /// The first bytes of a payload of any kind, and how many it has in all.
    fn payload(&self, atom: &Atom) -> Result<(Vec<u8>, u64)> {
        let span = atom.body().stored();
        let bytes = match &span {
            Some(span) => self.movie.sources.read_start(span, MOST_EXAMINED)?,
            None => atom.payload_bytes(&self.movie.sources)?,
        };
        let size = span.map_or(bytes.len() as u64, |span| span.end - span.start);
        Ok((bytes, size))
    }

    fn name_of(&self, atom: &Atom) -> Result<String> {
        Ok(match atom.body() {
            _ if !atom.is(b"uuid") => atom.kind().trimmed(),
            Body::XmpUuid(_) => "uuid:be7acfcb".to_owned(),
            Body::Uuid(uuid) => format!("uuid:{}", hex(&uuid.id.0[..4])),
            _ => format!("uuid:{}", hex(&padding::opaque_start(atom, &self.movie.sources, 4)?)),
        })
    }

    fn children(&mut self, parent: &Trail, place: &str) -> Result<()> {
        parent.children().try_for_each(|child| self.atom(&child, place))
    }

    fn atom(&mut self, trail: &Trail, place: &str) -> Result<()> {
        let atom = trail.atom;
        if place == "file" && self.account.claims.is_holder(atom) {
            let entries = self.account.claims.examine(self.movie, atom)?;
            self.add(trail, entries);
            return Ok(());
        }
        if atom.form() == Form::Bare {
            let (bytes, size) = self.payload(atom)?;
            self.add(trail, trailers::examine(&bytes, size));
            return Ok(());
        }
        if place == "ilst" && !padding::is_free(atom) {
            let meta = trail.ancestor(b"meta").unwrap_or(atom);
            return self.tag(trail, &items::home_of(meta, atom));
        }
        let is_opaque = matches!(atom.body(), Body::Raw(_) | Body::Stored(_));
        // The registry read no fields from an opaque atom, so a row that relies on them does not apply.
        let row =
            table::look_up(place, &self.name_of(atom)?).filter(|row| row.verdict != Verdict::Parsed || !is_opaque);
        match row {
            Some(Row { verdict: Verdict::Parsed | Verdict::Is(Content::Playback), .. }) => self.structure(trail, place),
            Some(row @ Row { verdict: Verdict::Is(Content::Harmless), .. }) if !atom.children().is_empty() => {
                self.add(trail, [Entry::new(Portion::Whole, Content::Harmless, row.what)]);
                self.structure(trail, place)
            }
            None | Some(Row { verdict: Verdict::Is(_) | Verdict::MakersData | Verdict::Boilerplate, .. })
                if place == "tag" =>
            {
                self.tag(trail, &Home::UserData(atom.kind()))
            }
            row => {
                let entries = self.leaf(trail, row)?;
                self.add(
                    trail,
                    entries.into_iter().map(|entry| Entry { is_tag: entry.is_tag || place == "tag", ..entry }),
                );
                Ok(())
            }
        }
    }

    fn tag(&mut self, trail: &Trail, home: &Home) -> Result<()> {
        self.add(trail, tags::examine(home, trail.atom, &self.payload(trail.atom)?.0));
        for value in trail.children() {
            let inside = value.atom.get::<ItemData>().and_then(tags::in_value).unwrap_or_default();
            self.add(&value, inside.into_iter().map(|entry| Entry { is_tag: true, ..entry }));
        }
        Ok(())
    }

    /// An atom that playback needs, though perhaps not all of it.
    fn structure(&mut self, trail: &Trail, place: &str) -> Result<()> {
        let atom = trail.atom;
        if sample_entries::are_misread(trail) {
            return Ok(());
        }
        let whole = self.structure_as_a_whole(trail)?;
        let is_settled = whole.as_ref().is_some_and(|entry| atom.is(b"meta") || entry.content == Content::Identity);
        self.add(trail, whole);
        if is_settled && !atom.is(b"trak") {
            // Only its XML is worth taking apart.
            let mut xml = trail.children().filter(|child| child.atom.is(b"xml ") || child.atom.is(b"ilst"));
            return xml.try_for_each(|child| self.atom(&child, "meta"));
        }
        self.add(trail, sample_entries::examine_fields(trail));
        if atom.is(b"moov") && has_dates(atom) {
            let created = atom.first::<MovieHeader>().and_then(|header| date::from_header(header.clock.created));
            let entry = Entry::new(Portion::Dates, Content::Description, "the dates in the headers");
            self.add(trail, [entry.saying(created.map(|time| Date::Zoned(time).to_string()))]);
        }
        if !tags::unused_keys(atom).is_empty() {
            self.add(trail, [Entry::new(Portion::UnusedKeys, Content::Description, "keys that have no value")]);
        }
        let inner = place_inside(atom, place);
        self.children(trail, &inner)?;
        let is_among_tags = matches!(&*inner, "tag" | "meta" | "ilst") || place == "tag";
        self.add(trail, self.tail(trail, is_among_tags));
        Ok(())
    }

    /// What follows the fields and the children of an atom that playback needs.
    fn tail(&self, trail: &Trail, is_among_tags: bool) -> Option<Entry> {
        let atom = trail.atom;
        let belongs_to_codec = atom.is(b"CRAW") || sample_entries::has_idle_tail(atom);
        if belongs_to_codec {
            return None;
        }
        let entry = spare::judge_bytes(atom.tail(), Portion::Tail, "bytes behind its fields")?;
        if entry.content == Content::Harmless {
            // A few more bytes are a later addition to the format.
            return None;
        }
        let may_hide_tables = !self.account.claims.are_complete && !is_among_tags;
        let is_needed = sample_entries::may_be_needed(trail) || may_hide_tables;
        Some(Entry { is_tag: entry.is_tag || is_among_tags, is_needed, ..entry })
    }

    fn structure_as_a_whole(&self, trail: &Trail) -> Result<Option<Entry>> {
        let atom = trail.atom;
        let live_header = self.movie.root.child(b"moov");
        let is_live = |moov: &Atom| live_header.is_some_and(|live| live.is_same_node(moov));
        let entry = |content, what| Entry::new(Portion::Whole, content, what);
        Ok(match atom.body() {
            Body::Malformed(malformed)
                if malformed.bytes.len() > spare::TOO_SHORT && !spare::is_blank(&malformed.bytes) =>
            {
                let is_tag = trail.ancestor(b"udta").or(trail.ancestor(b"meta")).is_some() || atom.is(b"meta");
                Some(Entry { is_tag, is_needed: !is_tag, ..entry(Content::Unknown, "a malformed atom") })
            }
            _ if atom.is(b"moov") && !is_live(atom) => {
                Some(entry(Content::Harmless, "a second header, which players ignore"))
            }
            _ if atom.is(b"moov") => self.wrapping(),
            _ if atom.is(b"trak") && trail.parent.is_some_and(|moov| is_live(moov.atom)) => {
                let track = Track { movie: self.movie, atom };
                tracks::examine(&track, self.is_raw_still).or_else(|| streams::examine(&track))
            }
            _ if sample_entries::is_idle_protection(trail) => {
                Some(entry(Content::Identity, "the buyer's name and account"))
            }
            _ if atom.is(b"meta") && atom.first::<ItemLocations>().is_some() => Some(self.items(atom)?),
            _ => None,
        })
    }

    /// A `meta` that lists items: a still picture beside the movie, or a camera's lens data.
    fn items(&self, meta: &Atom) -> Result<Entry> {
        let list = meta.child(b"iinf").map(|list| self.payload(list)).transpose()?.unwrap_or_default().0;
        let has_metadata = list.windows(4).any(|kind| matches!(kind, b"Exif" | b"mime" | b"uri "));
        let is_listed = |child: &Atom| {
            matches!(
                child.code(),
                b"hdlr" | b"dinf" | b"pitm" | b"iloc" | b"iinf" | b"iref" | b"iprp" | b"idat" | b"xml "
            )
        };
        Ok(match meta.first::<Handler>().map(|handler| &handler.subtype.0) {
            _ if !meta.children().iter().all(is_listed) => Entry::new(Portion::Whole, Content::Unknown, "items"),
            Some(b"nrtm") => Entry::new(Portion::Whole, Content::Description, "Sony's clip data"),
            // The brand of an AVIF or HEIF sequence promises the still.
            Some(b"pict") if !has_metadata => Entry::new(Portion::Whole, Content::Playback, "a still picture"),
            _ => Entry::new(Portion::Whole, Content::Unknown, "items"),
        })
    }

    fn wrapping(&self) -> Option<Entry> {
        let wrapper = &self.movie.compression.as_ref()?.wrapper;
        let cmov = wrapper.child(b"cmov")?;
        let has_more = cmov.children().len() > 2 || [wrapper, cmov].iter().any(|atom| atom.damage().is_some());
        has_more.then(|| Entry::new(Portion::Wrapping, Content::Unknown, "bytes beside the compressed header"))
    }

    /// Whether it is a top-level atom at which an offset points.
    fn is_indexed(&self, trail: &Trail) -> Result<bool> {
        let mut is_indexed = false;
        if trail.indices().len() == 1
            && let Some(start) = trail.atom.file_offset()
        {
            offsets::for_each(&self.movie.root, |address, _| is_indexed |= address == start)?;
        }
        Ok(is_indexed)
    }

    /// An atom that is judged as one thing, or by a format that is not made of atoms.
    fn leaf(&self, trail: &Trail, row: Option<Row>) -> Result<Vec<Entry>> {
        let atom = trail.atom;
        let (bytes, size) = self.payload(atom)?;
        let is_whole = size == bytes.len() as u64;
        let not_understood = |what: &str| {
            let entry = spare::judge_unknown(&bytes, size, what);
            vec![Entry { is_needed: sample_entries::may_be_needed(trail), ..entry }]
        };
        let is_movie = bytes.get(4..8) == Some(b"ftyp");
        let nested = || {
            vec![
                Entry::new(Portion::Whole, Content::Harmless, "a nested movie"),
                Entry::new(Portion::NestedMovie, Content::Unknown, "a nested movie"),
            ]
        };
        let Some(Row { verdict, what }) = row else {
            return Ok(if is_movie { nested() } else { not_understood("vendor data") });
        };
        let entry = |content| Entry::new(Portion::Whole, content, what);
        let examined = match verdict {
            Verdict::Is(Content::Identity) => {
                let entry = entry(Content::Identity).saying(tags::serial_numbers(&bytes));
                Some(vec![Entry { is_needed: trail.ancestor(b"sinf").is_some(), ..entry }])
            }
            Verdict::Is(content) => Some(vec![spare::with_records(entry(content), &bytes)]),
            Verdict::MakersData => Some(vec![entry(Content::Position).holding_more()]),
            Verdict::RawData(content) => Some(vec![Entry { is_needed: self.is_raw_still, ..entry(content) }]),
            Verdict::Spare => Some(Vec::from_iter(self.spare(atom, &bytes, size)?)),
            Verdict::Xmp => match xmp::packet_bytes(atom) {
                Some(packet) => Some(markup::examine_xmp(packet, self.is_indexed(trail)?)),
                None => None,
            },
            Verdict::Movie if is_movie => Some(nested()),
            _ if !is_whole => None,
            Verdict::Picture => Some(pictures::examine(&bytes, what).unwrap_or_default()),
            Verdict::Thumbnail => self.thumbnail(trail, &bytes, what)?,
            Verdict::Xml => Some(markup::examine_xml(&bytes)),
            Verdict::SphericalXml => {
                // Players that cannot parse it look for its words all the same.
                let unparsed =
                    || vec![spare::judge_unknown(&bytes, size, "360 layout that is not well-formed").needed()];
                Some(markup::examine_spherical(&bytes).unwrap_or_else(unparsed))
            }
            Verdict::SamsungAtoms => trailers::examine_samsung_atoms(&bytes),
            Verdict::WindowsTags => atom.get().map(tags::examine_windows_tags),
            Verdict::SamsungTrailer => trailers::examine_samsung(&bytes),
            _ => None,
        };
        Ok(examined.unwrap_or_else(|| not_understood(what)))
    }

    /// `None` if it is not understood.
    fn thumbnail(&self, trail: &Trail, bytes: &[u8], what: &str) -> Result<Option<Vec<Entry>>> {
        let mut entries = Vec::new();
        let must_stay = self.is_raw_still || self.is_indexed(trail)?;
        if !must_stay {
            entries.push(Entry::new(Portion::Whole, Content::Description, what));
        }
        match pictures::examine(bytes, what) {
            Some(inside) => entries.extend(inside),
            None if self.is_raw_still => {}
            None => return Ok(None),
        }
        Ok(Some(entries))
    }

    fn spare(&self, atom: &Atom, start: &[u8], size: u64) -> Result<Option<Entry>> {
        let part = Portion::Stretches(vec![0..size], Filler::Zeros);
        if padding::is_one_byte_repeated(padding::opaque_payload(atom, &self.movie.sources))? {
            return Ok(None);
        }
        let beyond = || Entry::new(part.clone(), Content::Unknown, "bytes in spare room");
        Ok(Some(spare::judge_bytes(start, part.clone(), "spare room").unwrap_or_else(beyond)))
    }
}
