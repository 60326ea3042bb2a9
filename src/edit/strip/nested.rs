//! A movie that is the payload of an atom. Its size is recorded elsewhere, so it has to stay the same.

use super::blanking;
use crate::atom::{self, Atom, Body, Scope, Sources, SpanExt, Writer};
use crate::error::{Error, Result};
use crate::movie::Movie;

impl Movie {
    pub(super) fn open_nested(&self, path: &[usize]) -> Result<Movie> {
        let sources = match self.root.descendant(path).map(Atom::body) {
            Some(Body::Stored(stored)) => self.sources.nested(&stored.0),
            Some(Body::Raw(raw)) => Sources::from_bytes(raw.data.0.clone()),
            _ => return Err(Error::malformed("it holds no movie")),
        };
        let nested = Movie::from_tree(atom::parse(&sources, sources.primary(), Scope::File)?, sources);
        nested.header()?;
        Ok(nested)
    }

    /// Puts each of its top-level atoms back where it was, with padding for what is gone.
    pub(super) fn store_nested(&mut self, path: &[usize], mut nested: Movie) -> Result<()> {
        let no_room = || Error::unsupported("the nested movie would change its size");
        let mut atoms = Vec::new();
        let mut position = 0;
        let places = nested.root.children().iter().map(|atom| (atom.file_offset(), Some(atom.clone())));
        for (start, atom) in places.chain([(Some(nested.file_size()), None)]).collect::<Vec<_>>() {
            let start = start.ok_or_else(no_room)?;
            if start != position {
                let spare = start.checked_sub(position + 8).ok_or_else(no_room)?;
                atoms.push(Atom::new(b"free", Body::range(blanking::zeros(&mut nested.sources, spare))));
            }
            position = start + atom.as_ref().map_or(Ok(0), |atom| atom.size(false))?;
            atoms.extend(atom);
        }
        let mut writer = Writer::new(&nested.sources);
        for atom in &atoms {
            writer.write(atom, false)?;
        }
        let (mut sources, output, _) = writer.finish();
        let whole = sources.add_gather(output);
        let translate = self.sources.adopt(&sources);
        if whole.size() != nested.file_size() {
            return Err(no_room());
        }
        let span = translate(whole).ok_or_else(no_room)?;
        self.root.descendant_mut(path).ok_or_else(no_room)?.set_body(Body::range(span));
        Ok(())
    }
}
