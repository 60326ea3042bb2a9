//! Changing any atom, by its path.

mod notation;

use serde_json::Value;

use crate::atom::assign::Assign;
use crate::atom::bodies::{EntryList, InputGroup};
use crate::atom::fields::Blob;
use crate::atom::{Atom, Body, Form, FourCc, Site};
use crate::error::{Error, Result};
use crate::movie::baseline::AllowedLoss;
use crate::movie::outline::{self, fields_of};
use crate::movie::privacy::media::Claims;
use crate::movie::{Movie, padding, spans};

/// Where among its parent's children an atom is added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AtomPosition {
    /// After the others, but before a terminator or a trailer.
    #[default]
    Last,
    /// With this many before it.
    Index(usize),
    /// Before the child with this name, such as `trak[2]`.
    Before(String),
    /// After the child with this name.
    After(String),
}

/// Changes a movie's atoms, inside [`Movie::edit_atoms`].
///
/// A path is one that [`AtomView::path`](crate::AtomView::path) gives, and has to name one atom. Offsets in new atoms
/// mean positions in the file that was opened, and follow their bytes as all others do.
#[derive(Debug)]
pub struct AtomEditor<'a> {
    pub(crate) movie: &'a mut Movie,
    pub(crate) allows_errors: bool,
    /// The path of an atom that held samples, and is gone.
    pub(crate) lost_media: Option<String>,
}

impl AtomEditor<'_> {
    /// Lets the edit stand even if [`Movie::check`] finds a new error after it.
    pub fn allow_errors(&mut self) {
        self.allows_errors = true;
    }

    /// Sets fields by the names that [`AtomView::fields`](crate::AtomView::fields) gives.
    ///
    /// A value is JSON, bare text, or as `dump` shows it. A name may reach inside a field, as `matrix.a` and
    /// `edits[1].rate` do; rows count from 1.
    pub fn set(&mut self, path: &str, fields: &[(&str, &str)]) -> Result<()> {
        let indices = self.find(path)?;
        let site = self.site_of(&indices)?;
        let mut atom = self.atom(&indices)?.clone();
        self.set_fields(&mut atom, site, fields).map_err(|error| error.at(path, atom.file_offset()))?;
        if atom != *self.atom(&indices)? {
            self.allow_loss_in(&indices);
            *self.atom_mut(&indices)? = atom;
        }
        Ok(())
    }

    /// Adds the atom that `bytes` are, header included. The parent of the top-level atoms is `/`.
    pub fn add(&mut self, parent: &str, position: &AtomPosition, bytes: impl Into<Vec<u8>>) -> Result<()> {
        let indices = self.find(parent)?;
        let atom = self.read(self.site_inside(&indices)?, bytes.into())?;
        self.insert(&indices, position, atom)
    }

    /// Adds an atom of this type with these fields, and the others zero or empty. One that qtedit does not know has
    /// the field `data`.
    pub fn add_new(
        &mut self,
        parent: &str,
        position: &AtomPosition,
        kind: &str,
        fields: &[(&str, &str)],
    ) -> Result<()> {
        let indices = self.find(parent)?;
        let code =
            FourCc::parse(kind).ok_or_else(|| Error::invalid(format!("'{kind}' is not a four-character code")))?;
        let site = self.site_inside(&indices)?;
        let mut atom = Atom::new(&code.0, site.blank_body(&code.0));
        self.set_fields(&mut atom, site, fields).map_err(|error| error.at(outline::join(parent, kind), None))?;
        self.insert(&indices, position, atom)
    }

    /// Puts the atom that `bytes` are in the place of the one at `path`.
    pub fn replace(&mut self, path: &str, bytes: impl Into<Vec<u8>>) -> Result<()> {
        let indices = self.find(path)?;
        let site = self.site_of(&indices)?;
        let old = self.atom(&indices)?.clone();
        let new = match old.form() {
            Form::Bare => Atom::bare(old.kind(), self.movie.sources.add_bytes(bytes.into())),
            _ => self.read(site, bytes.into())?,
        };
        if !old.is_same_in_bytes(&new, &self.movie.sources)? {
            self.allow_loss_in(&indices);
            if new.kind() != old.kind() {
                self.note_lost_media(&indices)?;
            }
            self.atom_mut(&indices)?.take_content(new);
        }
        Ok(())
    }

    /// Removes atoms. Every path means what it did before any of them went.
    pub fn remove(&mut self, paths: &[&str]) -> Result<()> {
        let mut doomed = paths.iter().map(|path| self.find(path)).collect::<Result<Vec<_>>>()?;
        doomed.sort();
        doomed.dedup();
        for indices in doomed.iter().rev() {
            let (&index, parent) = indices.split_last().ok_or_else(the_whole_file)?;
            self.note_lost_media(indices)?;
            self.allow_loss_in(indices);
            let parent = self.atom_mut(parent)?;
            parent.children_mut().remove(index);
            count_children(parent);
        }
        Ok(())
    }

    fn find(&self, path: &str) -> Result<Vec<usize>> {
        outline::find_one(&self.movie.root, path)
    }

    fn atom(&self, indices: &[usize]) -> Result<&Atom> {
        self.movie.root.descendant(indices).ok_or_else(|| Error::not_found("the atom is gone"))
    }

    fn atom_mut(&mut self, indices: &[usize]) -> Result<&mut Atom> {
        self.movie.root.descendant_mut(indices).ok_or_else(|| Error::not_found("the atom is gone"))
    }

    fn site_of(&self, indices: &[usize]) -> Result<Site> {
        self.site_inside(indices.split_last().ok_or_else(the_whole_file)?.1)
    }

    fn site_inside(&self, indices: &[usize]) -> Result<Site> {
        let leaf = || {
            Error::invalid(format!("{} holds no atoms that qtedit can tell apart", self.movie.root.name_path(indices)))
        };
        Site::inside(&self.movie.root, indices, &self.movie.sources)?.ok_or_else(leaf)
    }

    fn read(&mut self, site: Site, bytes: Vec<u8>) -> Result<Atom> {
        let span = self.movie.sources.add_bytes(bytes);
        let not_one = || Error::invalid("the bytes are not one whole atom, which starts with its size and its type");
        site.parse_one(&self.movie.sources, span)?.ok_or_else(not_one)
    }

    fn insert(&mut self, parent: &[usize], position: &AtomPosition, atom: Atom) -> Result<()> {
        let holder = self.atom(parent)?;
        let child = |name: &str| match outline::find_one(holder, name)?[..] {
            [index] => Ok(index),
            _ => Err(Error::invalid(format!("'{name}' is not the name of a child, such as trak[2]"))),
        };
        let ends_the_list = |atom: &&Atom| {
            atom.form() == Form::Bare || atom.kind() == FourCc::NONE || atom.is(b"mfra") || atom.is(b"mfro")
        };
        let index = match position {
            AtomPosition::Last => {
                holder.children().len() - holder.children().iter().rev().take_while(ends_the_list).count()
            }
            AtomPosition::Index(index) if *index <= holder.children().len() => *index,
            AtomPosition::Index(_) => {
                return Err(Error::invalid(format!("there are only {} atoms there", holder.children().len())));
            }
            AtomPosition::Before(name) => child(name)?,
            AtomPosition::After(name) => child(name)? + 1,
        };
        let holder = self.atom_mut(parent)?;
        holder.children_mut().insert(index, atom);
        count_children(holder);
        self.allow_loss_in(&[parent, &[index]].concat());
        Ok(())
    }

    /// The caller named this atom, and so the track that it is a part of. A top-level atom may be a part of any.
    fn allow_loss_in(&mut self, indices: &[usize]) {
        let Movie { root, baseline, .. } = &mut *self.movie;
        let is_in_header = indices.len() > 1 && root.position(b"moov") == Some(indices[0]);
        let in_header = if is_in_header { root.descendant(&indices[..2]) } else { None };
        let traks: Vec<&Atom> = match in_header {
            Some(trak) if trak.is(b"trak") => vec![trak],
            Some(other) if !other.is(b"mvex") => Vec::new(),
            _ => root.all(b"moov").flat_map(|moov| moov.all(b"trak")).collect(),
        };
        for trak in traks {
            baseline.allow(trak, AllowedLoss::Everything);
        }
    }

    /// Offsets into an atom that is gone may land on other bytes, which `check` cannot tell from samples.
    fn note_lost_media(&mut self, indices: &[usize]) -> Result<()> {
        if indices.len() == 1
            && let Some(payload) = spans::addresses(self.atom(indices)?)
            && self.atom(indices)?.body().stored().is_some()
            && Claims::of(self.movie)?.owned.within(&payload).next().is_some()
        {
            self.lost_media = Some(self.movie.root.name_path(indices));
        }
        Ok(())
    }

    fn set_fields(&self, atom: &mut Atom, site: Site, fields: &[(&str, &str)]) -> Result<()> {
        let shown = fields_of(atom);
        let mut changes = Value::Object(Default::default());
        for (name, text) in fields {
            notation::add_change(&mut changes, &shown, name, text).map_err(Error::invalid)?;
        }
        if let Some(value) = changes.as_object_mut().and_then(|fields| fields.remove("tail")) {
            let mut tail = Blob::default();
            tail.assign(&value).map_err(|cause| Error::invalid(format!("tail: {cause}")))?;
            *atom.tail_mut() = tail.0;
        }
        let mut body = atom.body().clone();
        body.assign(&changes).map_err(Error::invalid)?;
        notation::require_known_names(&changes, &body.fields()).map_err(Error::invalid)?;
        if body != *atom.body() || atom.origin().is_none() {
            atom.set_body(body);
            self.read_back(atom, site, &changes)?;
        }
        Ok(())
    }

    /// Fields depend on each other: a flag says that another is there, and a count how long a list is.
    fn read_back(&self, atom: &mut Atom, site: Site, changes: &Value) -> Result<()> {
        let mut sources = self.movie.sources.clone();
        let bytes = atom.to_bytes(&sources).map_err(|error| Error::invalid(error.message()))?;
        let span = sources.add_bytes(bytes);
        let read = site.parse_one(&sources, span)?.ok_or_else(|| Error::invalid("it does not read back"))?;
        if matches!(atom.body(), Body::Raw(_) | Body::Malformed(_)) {
            // Only what is loaded can outlive the sources that it was read from.
            if read.body().stored().is_none() && read.children().is_empty() {
                atom.take_content(read);
            }
            return Ok(());
        }
        if atom.damage().is_none()
            && let Some(cause) = read.damage()
        {
            return Err(Error::invalid(format!("the fields do not fit together: {cause}")));
        }
        let (meant, found) = (fields_of(atom), fields_of(&read));
        // A version rises by itself where a value needs its wider fields.
        let is_compared = |name: &str| name != "version" || changes.get("version").is_some();
        let mut names = meant.as_object().into_iter().chain(found.as_object()).flat_map(|fields| fields.keys());
        match names.find(|name| is_compared(name) && meant[name] != found[name]) {
            Some(name) => Err(Error::invalid(format!(
                "{name} would not read back as it was given; it is too long, or a version, a flag or a count has to change with it"
            ))),
            None => Ok(()),
        }
    }
}

fn the_whole_file() -> Error {
    Error::invalid("that path is the whole file; name an atom, such as moov/udta")
}

fn count_children(parent: &mut Atom) {
    let count = parent.children().len();
    let padding_behind = parent.children().iter().rev().take_while(|child| padding::is_free(child)).count();
    if let Some(list) = parent.get_mut::<EntryList>() {
        list.entry_count = (count - padding_behind) as u32;
    } else if let Some(group) = parent.get_mut::<InputGroup>() {
        group.child_count = count as u16;
    }
}
