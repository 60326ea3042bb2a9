//! A read-only view of the atoms as the file holds them.

use std::collections::HashMap;
use std::fmt;

use super::compression;
use crate::atom::{Atom, Form, FourCc, Sources};
use crate::error::{Error, Result};

/// The atoms of a file. A compressed header's content appears as the child of its `cmvd`.
///
/// ```
/// let tree = qtedit::AtomTree::open("fixtures/clip.mp4")?;
/// let header = &tree.find("moov/trak[1]/tkhd")?[0];
/// assert_eq!(header.fields()["track_id"], 1);
/// # Ok::<(), qtedit::Error>(())
/// ```
pub struct AtomTree {
    root: Atom,
}

impl fmt::Debug for AtomTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.atoms()).finish()
    }
}

impl AtomTree {
    pub(crate) fn new(mut root: Atom, mut sources: Sources) -> Self {
        // A header that does not inflate is still worth looking at as it lies.
        let inflated = root.find(&[b"moov", b"cmov"]).and_then(|cmov| compression::inflate(cmov, &mut sources).ok());
        if let Some((cmvd, moov)) = root.find_mut(&[b"moov", b"cmov", b"cmvd"]).zip(inflated) {
            cmvd.children_mut().push(moov);
        }
        Self { root }
    }

    /// The top-level atoms.
    pub fn atoms(&self) -> Vec<AtomView<'_>> {
        AtomView { atom: &self.root, path: String::new() }.children()
    }

    /// The atoms at a path such as `moov/trak[2]/mdia/mdhd`. A step without a number matches every atom of its type,
    /// and a path may lead through a compressed header as if it were not compressed.
    pub fn find(&self, path: &str) -> Result<Vec<AtomView<'_>>> {
        let mut found = vec![AtomView { atom: &self.root, path: String::new() }];
        for step in path.split('/').filter(|step| !step.is_empty()) {
            let invalid = || Error::invalid(format!("'{path}' is not an atom path; write moov/trak[2]/mdia/mdhd"));
            let (code, number) = match step.strip_suffix(']').and_then(|step| step.rsplit_once('[')) {
                Some((code, number)) => (code, Some(number.parse::<usize>().map_err(|_| invalid())?)),
                None => (step, None),
            };
            let kind = FourCc::parse(code).ok_or_else(invalid)?;
            let step_from =
                |parent: &AtomView<'_>| parent.atom.child(&kind.0).is_none() && parent.atom.child(b"cmov").is_some();
            let mut next = Vec::new();
            for mut parent in found {
                if step_from(&parent)
                    && let Some(inner) = parent.atom.find(&[b"cmov", b"cmvd", b"moov"])
                {
                    parent.atom = inner;
                }
                let matching = parent.children().into_iter().filter(|child| child.atom.kind() == kind).enumerate();
                next.extend(
                    matching
                        .filter(|(index, _)| number.is_none_or(|number| number == index + 1))
                        .map(|(_, child)| child),
                );
            }
            found = next;
        }
        match &found[..] {
            [] => Err(Error::not_found(format!("there is no atom at {path}"))),
            [only] if only.path.is_empty() => Ok(self.atoms()),
            _ => Ok(found),
        }
    }
}

/// One atom of an [`AtomTree`].
#[derive(Clone)]
pub struct AtomView<'a> {
    atom: &'a Atom,
    path: String,
}

impl fmt::Debug for AtomView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)
    }
}

pub(crate) fn name_of(atom: &Atom) -> String {
    if atom.form() == Form::Bare && atom.kind() == FourCc::NONE {
        "(trailer)".to_owned()
    } else {
        atom.kind().to_string()
    }
}

/// Each child's name within its parent: `trak[2]`, or `mvhd` when it is the only one of its kind.
pub(crate) fn numbered_names(children: &[Atom]) -> Vec<String> {
    let mut counts: HashMap<FourCc, (usize, usize)> = HashMap::new();
    children.iter().for_each(|child| counts.entry(child.kind()).or_default().1 += 1);
    let name = |child: &Atom| {
        let (seen, total) = counts.entry(child.kind()).or_default();
        *seen += 1;
        if *total > 1 { format!("{}[{seen}]", name_of(child)) } else { name_of(child) }
    };
    children.iter().map(name).collect()
}

pub(crate) fn join(parent: &str, name: &str) -> String {
    if parent.is_empty() { name.to_owned() } else { format!("{parent}/{name}") }
}

impl<'a> AtomView<'a> {
    /// Its four-character code, with `©` for 0xA9 and `\xNN` for other unprintable bytes. Bytes that follow the
    /// file's last atom are called `(trailer)`.
    pub fn kind(&self) -> String {
        name_of(self.atom)
    }

    /// Its path from the top of the file.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Where it starts in the file. `None` inside a compressed header.
    pub fn offset(&self) -> Option<u64> {
        self.atom.file_offset()
    }

    /// Its size, header included.
    pub fn size(&self) -> u64 {
        self.atom.original_size().unwrap_or(0)
    }

    /// Its decoded fields as a JSON object. Bytes are hexadecimal strings.
    ///
    /// An atom that qtedit does not know has at most the field `data`; a later release may give it named fields instead.
    pub fn fields(&self) -> serde_json::Value {
        fields_of(self.atom)
    }

    /// Why it is malformed, if it is.
    pub fn damage(&self) -> Option<String> {
        self.atom.damage()
    }

    /// The atoms inside it.
    pub fn children(&self) -> Vec<AtomView<'a>> {
        let named = self.atom.children().iter().zip(numbered_names(self.atom.children()));
        named.map(|(atom, name)| AtomView { atom, path: join(&self.path, &name) }).collect()
    }
}

pub(crate) fn fields_of(atom: &Atom) -> serde_json::Value {
    let mut fields = atom.body().fields();
    if let Some(fields) = fields.as_object_mut().filter(|_| !atom.tail().is_empty()) {
        fields.insert("tail".to_owned(), crate::atom::fields::hex(atom.tail()).into());
    }
    fields
}
