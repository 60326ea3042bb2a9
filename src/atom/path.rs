//! Finding atoms by their path, and naming the path of an atom.

use std::fmt;

use super::fields::Code;
use super::node::Atom;
use super::registry::{Body, Typed};
use crate::error::Error;

impl Atom {
    pub fn position(&self, kind: &Code) -> Option<usize> {
        self.children().iter().position(|child| child.is(kind))
    }

    pub fn child(&self, kind: &Code) -> Option<&Atom> {
        self.children().iter().find(|child| child.is(kind))
    }

    pub fn child_mut(&mut self, kind: &Code) -> Option<&mut Atom> {
        let index = self.position(kind)?;
        Some(&mut self.children_mut()[index])
    }

    pub fn all<'a>(&'a self, kind: &'a Code) -> impl Iterator<Item = &'a Atom> + Clone {
        self.children().iter().filter(move |child| child.is(kind))
    }

    pub fn all_mut<'a>(&'a mut self, kind: &'a Code) -> impl Iterator<Item = &'a mut Atom> {
        self.children_mut().iter_mut().filter(move |child| child.is(kind))
    }

    /// Follows a path, taking the first child of each kind.
    pub fn find(&self, path: &[&Code]) -> Option<&Atom> {
        path.iter().try_fold(self, |atom, kind| atom.child(kind))
    }

    pub fn find_mut(&mut self, path: &[&Code]) -> Option<&mut Atom> {
        self.find(path)?;
        path.iter().try_fold(self, |atom, kind| atom.child_mut(kind))
    }

    /// The body of the first child of this type.
    pub fn first<T: Typed>(&self) -> Option<&T> {
        self.children().iter().find_map(Atom::get)
    }

    pub fn first_mut<T: Typed>(&mut self) -> Option<&mut T> {
        let index = self.children().iter().position(|child| child.get::<T>().is_some())?;
        self.children_mut()[index].get_mut()
    }

    /// The bodies of all children of this type.
    pub fn each<T: Typed>(&self) -> impl Iterator<Item = &T> {
        self.children().iter().filter_map(Atom::get)
    }

    /// The child of this kind; if there is none, an empty container is appended.
    pub fn ensure_child(&mut self, kind: &Code) -> &mut Atom {
        let index = self.position(kind).unwrap_or_else(|| {
            self.children_mut().push(Atom::container(kind, []));
            self.children().len() - 1
        });
        &mut self.children_mut()[index]
    }

    /// Gives the first child of this kind a new body, or appends such a child.
    pub fn put(&mut self, kind: &Code, body: impl Into<Body>) {
        self.ensure_child(kind).replace_content(body);
    }

    /// Sets the body and drops whatever followed the old one.
    pub fn replace_content(&mut self, body: impl Into<Body>) {
        self.set_body(body);
        self.children_mut().clear();
        self.tail_mut().clear();
    }

    /// Inserts a child after the last one whose kind is in `after`, or else first.
    pub fn insert_after(&mut self, after: &[&Code], child: Atom) {
        let index = self.children().iter().rposition(|sibling| after.contains(&sibling.code()));
        self.children_mut().insert(index.map_or(0, |index| index + 1), child);
    }

    /// Removes the children that match, and says whether there were any.
    pub fn remove_where(&mut self, matches: impl Fn(&Atom) -> bool) -> bool {
        let any = self.children().iter().any(&matches);
        if any {
            self.children_mut().retain(|child| !matches(child));
        }
        any
    }

    pub fn remove(&mut self, kind: &Code) -> bool {
        self.remove_where(|child| child.is(kind))
    }

    /// Removes children of this kind that have nothing left in them.
    pub fn remove_empty(&mut self, kind: &Code) {
        self.remove_where(|child| child.is(kind) && child.children().is_empty() && child.damage().is_none());
    }

    /// Follows child indices, as [`Trail::indices`] gives them.
    pub fn descendant(&self, indices: &[usize]) -> Option<&Atom> {
        indices.iter().try_fold(self, |atom, &index| atom.children().get(index))
    }

    pub fn descendant_mut(&mut self, indices: &[usize]) -> Option<&mut Atom> {
        indices.iter().try_fold(self, |atom, &index| atom.children_mut().get_mut(index))
    }

    /// Visits this atom's descendants, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&Trail<'_, 'a>)) {
        Trail::start(self).walk(visit);
    }

    /// The path that these child indices lead along, for messages.
    pub fn name_path(&self, indices: &[usize]) -> String {
        fn name(trail: &Trail, indices: &[usize]) -> String {
            let step = indices.split_first().and_then(|(&index, rest)| Some((trail.children().nth(index)?, rest)));
            step.map_or_else(|| trail.to_string(), |(child, rest)| name(&child, rest))
        }
        name(&Trail::start(self), indices)
    }

    /// The path of a descendant, for messages. It searches the tree, so keep it off hot paths.
    pub fn path_of(&self, target: &Atom) -> String {
        let mut path = None;
        self.walk(&mut |trail| {
            if path.is_none() && trail.atom.is_same_node(target) {
                path = Some(trail.to_string());
            }
        });
        path.unwrap_or_else(|| target.kind().to_string())
    }
}

/// An atom together with the way down to it. Displays as `moov/trak[2]/tkhd`.
#[derive(Clone, Copy)]
pub(crate) struct Trail<'t, 'a> {
    pub atom: &'a Atom,
    pub parent: Option<&'t Trail<'t, 'a>>,
    index: usize,
}

impl<'t, 'a> Trail<'t, 'a> {
    pub fn start(root: &'a Atom) -> Self {
        Self { atom: root, parent: None, index: 0 }
    }

    pub fn children(&'t self) -> impl Iterator<Item = Trail<'t, 'a>> {
        self.atom.children().iter().enumerate().map(move |(index, atom)| Trail { atom, parent: Some(self), index })
    }

    fn walk(&self, visit: &mut dyn FnMut(&Trail<'_, 'a>)) {
        for child in self.children() {
            visit(&child);
            child.walk(visit);
        }
    }

    /// The nearest enclosing atom of this kind.
    pub fn ancestor(&self, kind: &Code) -> Option<&'a Atom> {
        let parent = self.parent?;
        if parent.atom.is(kind) { Some(parent.atom) } else { parent.ancestor(kind) }
    }

    pub fn is_child_of(&self, kind: &Code) -> bool {
        self.parent.is_some_and(|parent| parent.atom.is(kind))
    }

    /// The child index taken at each level.
    pub fn indices(&self) -> Vec<usize> {
        let Some(parent) = self.parent else { return Vec::new() };
        let mut indices = parent.indices();
        indices.push(self.index);
        indices
    }

    pub fn locate(&self, error: Error) -> Error {
        error.at(self.to_string(), self.atom.file_offset())
    }
}

impl fmt::Display for Trail<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(parent) = self.parent else { return Ok(()) };
        if parent.parent.is_some() {
            write!(f, "{parent}/")?;
        }
        write!(f, "{}", self.atom.kind())?;
        let (before, after) = parent.atom.children().split_at(self.index);
        let same_kind = |sibling: &&Atom| sibling.kind() == self.atom.kind();
        let earlier = before.iter().filter(same_kind).count();
        if earlier > 0 || after[1..].iter().any(|sibling| same_kind(&sibling)) {
            write!(f, "[{}]", earlier + 1)?;
        }
        Ok(())
    }
}
