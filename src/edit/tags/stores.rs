//! Making and removing the atoms that hold tags.

use super::change::Change;
use super::values::Value;
use super::{change, xmp};
use crate::atom::bodies::*;
use crate::atom::fields::Full;
use crate::atom::{Atom, FourCc};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::home::{Home, is_3gpp};
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::{self, Slot};
use crate::movie::tags::{self, items};
use crate::values::language::Language;

/// The owner's `udta`, made if need be. mutagen and AtomicParsley do not find one that comes after a keyed `meta`.
pub(crate) fn user_data_of(owner: &mut Atom) -> &mut Atom {
    let meta = owner.children().iter().position(items::is_keyed);
    match (owner.position(b"udta"), meta) {
        (None, Some(meta)) => owner.children_mut().insert(meta, Atom::container(b"udta", [])),
        (Some(udta), Some(meta)) if meta < udta && owner.is(b"moov") => {
            owner.children_mut()[meta..=udta].rotate_left(1)
        }
        _ => {}
    }
    owner.ensure_child(b"udta")
}

/// The parent's `meta` of one kind, made or mended so that it has a handler and a list.
fn meta_of(parent: &mut Atom, is_keyed: bool) -> &mut Atom {
    let position = parent.children().iter().position(if is_keyed { items::is_keyed } else { items::is_itunes });
    let position = position.unwrap_or_else(|| {
        // Readers of iTunes tags look only in the first `meta`.
        let first_meta = if is_keyed { None } else { parent.position(b"meta") };
        let place = first_meta.unwrap_or(parent.children().len());
        parent.children_mut().insert(place, Atom::new(b"meta", MetaHeader { full: None }));
        place
    });
    let meta = &mut parent.children_mut()[position];
    mend(meta, is_keyed);
    meta
}

fn mend(meta: &mut Atom, is_keyed: bool) {
    if !is_keyed && meta.get::<MetaHeader>().is_some_and(|header| header.full.is_none()) {
        meta.set_body(MetaHeader { full: Some(Full::default()) });
    }
    if meta.child(b"hdlr").is_none() {
        let (subtype, maker) = if is_keyed { (b"mdta", &[0; 4]) } else { (b"mdir", b"appl") };
        meta.children_mut().insert(0, Atom::new(b"hdlr", Handler::new(&[0; 4], subtype, maker, "")));
    }
    if is_keyed && meta.child(b"keys").is_none() {
        meta.insert_after(&[b"hdlr"], Atom::new(b"keys", Keys::default()));
    }
    if meta.child(b"ilst").is_none() {
        meta.insert_after(&[b"hdlr", b"keys"], Atom::container(b"ilst", []));
    }
}

fn push(parent: &mut Atom, child: Atom) -> &mut Atom {
    let children = parent.children_mut();
    children.push(child);
    let last = children.len() - 1;
    &mut children[last]
}

fn key_code(index: usize) -> [u8; 4] {
    (index as u32 + 1).to_be_bytes()
}

/// An empty atom for `home`, in its usual place.
fn create<'a>(owner: &'a mut Atom, home: &Home) -> Option<&'a mut Atom> {
    let empty = |code: &FourCc| Atom::container(&code.0, []);
    let itunes_list = |owner: &'a mut Atom| meta_of(user_data_of(owner), false).ensure_child(b"ilst");
    Some(match home {
        Home::UserData(code) => push(user_data_of(owner), empty(code)),
        Home::Itunes(code) => push(itunes_list(owner), empty(code)),
        Home::Freeform { mean, name } => {
            let part = |kind, text: &str| Atom::new(kind, ItemName { text: text.into(), ..ItemName::default() });
            push(itunes_list(owner), Atom::container(b"----", [part(b"mean", mean), part(b"name", name)]))
        }
        Home::Keyed(name) => {
            // ffmpeg puts its keys where iTunes tags belong, and Apple's software does not look there.
            let misplaced =
                owner.child(b"udta").and_then(|udta| udta.children().iter().find(|meta| items::is_keyed(meta)));
            if let Some(misplaced) = misplaced
                && !owner.children().iter().any(items::is_keyed)
            {
                let copy =
                    Atom::new(b"meta", MetaHeader { full: None }).with_children(misplaced.children().iter().cloned());
                owner.children_mut().push(copy);
            }
            let meta = meta_of(owner, true);
            let keys = &mut meta.first_mut::<Keys>()?.keys;
            let index = keys.iter().position(|key| key.name.decode() == *name).unwrap_or_else(|| {
                keys.push(Key { namespace: FourCc(*b"mdta"), name: name.as_str().into() });
                keys.len() - 1
            });
            push(meta.ensure_child(b"ilst"), Atom::container(&key_code(index), []))
        }
        Home::Xmp(_) | Home::Windows(_) | Home::Header => return None,
    })
}

/// Removes an item, and its key if no other item has it. The items after it are renumbered.
fn remove_item(meta: &mut Atom, list: usize, item: usize) {
    let removed = meta.children_mut()[list].children_mut().remove(item);
    let is_shared = meta.all(b"ilst").any(|list| list.child(removed.code()).is_some());
    if is_shared {
        return;
    }
    let Some(index) = items::key_of(meta, &removed).and(items::key_index(&removed)) else {
        return;
    };
    let Some(keys) = meta.first_mut::<Keys>() else { return };
    let later = index + 1..keys.keys.len();
    keys.keys.remove(index);
    for item in meta.all_mut(b"ilst").flat_map(Atom::children_mut) {
        if let Some(index) = items::key_index(item).filter(|index| later.contains(index)) {
            item.set_kind(&key_code(index - 1));
        }
    }
}

fn is_emptied(holder: &Atom) -> bool {
    let is_scaffold = |atom: &Atom| {
        matches!(atom.code(), b"hdlr" | b"keys" | b"free") || atom.is(b"ilst") && atom.children().is_empty()
    };
    match holder.code() {
        b"meta" => holder.children().iter().all(is_scaffold),
        b"udta" => holder.children().is_empty() && holder.damage().is_none(),
        _ => false,
    }
}

impl Movie {
    /// Fails if a copy could be hiding in something malformed. Vendor bytes in the user data are no obstacle.
    pub(super) fn require_well_formed_stores(&mut self, track: Option<u32>, homes: &[Home]) -> Result<()> {
        let could_be_copy = |code: &[u8]| {
            matches!(code, b"meta" | b"ilst" | b"udta")
                || homes.iter().any(|home| matches!(home, Home::UserData(own) if own.0 == code))
        };
        let mut has_unreadable_xmp = false;
        for owner in slots::owners(&self.root, track).iter().filter_map(|path| self.root.descendant(path)) {
            let holders = [owner].into_iter().chain(owner.all(b"udta"));
            for holder in holders.clone().filter(|holder| holder.tail().windows(4).any(could_be_copy)) {
                self.require_well_formed(holder)?;
            }
            for atom in holders.flat_map(Atom::children) {
                has_unreadable_xmp |=
                    tags::xmp::packet_bytes(atom).is_some_and(|packet| xmp::hides_a_copy(packet, homes));
                let is_tag_store = items::is_keyed(atom) || items::is_itunes(atom);
                let may_hide_one = || atom.is(b"meta") && atom.tail().windows(4).any(could_be_copy);
                if !is_tag_store && !may_hide_one() {
                    continue;
                }
                // Junk behind a whole list hides nothing, unless it looks like more of one.
                let is_suspect = |code: &[u8]| could_be_copy(code) || matches!(code, b"keys" | b"data");
                if atom.child(b"ilst").is_none() || atom.tail().windows(4).any(is_suspect) {
                    self.require_well_formed(atom)?;
                }
                for list in atom.all(b"ilst").chain(atom.all(b"keys")) {
                    self.require_well_formed(list)?;
                }
            }
        }
        if has_unreadable_xmp {
            self.notify(
                NoticeKind::ValueNotStored,
                "the XMP packet is not well-formed, so its copy of the tag stays as it is",
            );
        }
        Ok(())
    }

    pub(super) fn write_slot(&mut self, slot: &Slot, change: &Change) -> Result<bool> {
        if let (Home::Header, Value::Date(date)) = (&slot.home, change.value) {
            self.set_header_dates(&slot.path, date.zoned())?;
            return Ok(true);
        }
        let Some(atom) = self.root.descendant_mut(&slot.path) else { return Ok(false) };
        change.apply(atom, slot.is_translation, false)
    }

    /// Gives an iTunes list that was written to the place and form that every reader expects. That may move its items.
    pub(super) fn mend_itunes_list(&mut self, track: Option<u32>) {
        let Some(path) = slots::owners(&self.root, track).into_iter().next() else { return };
        let Some(owner) = self.root.descendant_mut(&path) else { return };
        if owner.child(b"udta").is_some_and(|udta| udta.children().iter().any(items::is_itunes)) {
            meta_of(user_data_of(owner), false);
        }
    }

    /// Adds the value to a home that lacks it, making the home if it does not exist.
    pub(super) fn add_value(&mut self, track: Option<u32>, change: &Change) -> Result<()> {
        let takes_one_language = matches!(change.home, Home::UserData(code) if is_3gpp(*code));
        let existing = slots::find(self, track)
            .into_iter()
            .find(|slot| slot.home == *change.home && self.is_in_live_header(&slot.path));
        let format = self.format();
        let owner = slots::owners(&self.root, track).into_iter().next().unwrap_or_default();
        let reused = if takes_one_language { None } else { existing };
        let atom = match (reused, change.home) {
            (Some(slot), _) => self.root.descendant_mut(&slot.path),
            (None, Home::UserData(code)) if format == Format::Image && code.0[0] == 0xA9 => {
                Some(push(self.root.ensure_child(b"meta"), Atom::container(&code.0, [])))
            }
            (None, _) if format == Format::Image => None,
            // A reference movie may have no header to hold a date.
            (None, Home::Header) => return Ok(()),
            (None, home) if change.kind == Kind::Stars => {
                let path = self.make_place_for_rating(track, home)?;
                self.root.descendant_mut(&path)
            }
            (None, home) => self.root.descendant_mut(&owner).and_then(|owner| create(owner, home)),
        };
        let no_place = || {
            Error::unsupported(format!(
                "this {format} has no place for {}; it is updated only where it exists",
                change.home
            ))
        };
        change.apply(atom.ok_or_else(no_place)?, false, true).map(drop)
    }

    /// Removes the matching slots, or their values in one language. Says whether anything changed.
    pub(super) fn remove_slots(
        &mut self,
        track: Option<u32>,
        is_unwanted: impl Fn(&Slot) -> bool,
        language: Option<&Language>,
    ) -> Result<bool> {
        let before = self.root.clone();
        let mut unwanted: Vec<Slot> = slots::find(self, track).into_iter().filter(is_unwanted).collect();
        // From the back, so that the paths of those still to come stay right.
        unwanted.sort_by(|a, b| b.path.cmp(&a.path));
        for slot in &unwanted {
            let Some(atom) = self.root.descendant_mut(&slot.path) else { continue };
            let is_gone = match (&slot.home, language) {
                (Home::Xmp(name), _) => {
                    xmp::remove(atom, name, language);
                    false
                }
                (Home::Windows(name), None) => {
                    if let Some(xtra) = atom.get_mut::<WindowsTags>() {
                        xtra.tags.retain(|tag| tag.name.decode() != *name);
                    }
                    false
                }
                (Home::Header, None) => {
                    self.set_header_dates(&slot.path, None)?;
                    false
                }
                (_, Some(language)) => change::remove_language(atom, language),
                (_, None) => true,
            };
            if is_gone {
                self.remove_atom(&slot.path);
            }
        }
        Ok(self.root != before)
    }

    /// Removes an atom, and then the holders around it that it leaves empty. Gives the path of the outermost that went.
    pub(in crate::edit) fn remove_atom<'p>(&mut self, path: &'p [usize]) -> &'p [usize] {
        let Some((&index, parent)) = path.split_last() else { return path };
        if self.root.descendant(path).is_none() {
            return path;
        }
        let is_item = self.root.descendant(parent).is_some_and(|parent| parent.is(b"ilst"));
        let holder = if is_item { &parent[..parent.len() - 1] } else { parent };
        let Some(atom) = self.root.descendant_mut(holder) else { return path };
        if is_item {
            remove_item(atom, parent[parent.len() - 1], index);
        } else {
            atom.children_mut().remove(index);
        }
        if is_emptied(atom) { self.remove_atom(holder) } else { path }
    }
}
