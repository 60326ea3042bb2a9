//! A read-only view of the atoms, and the paths that name them.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};

use super::{Movie, compression};
use crate::atom::{Atom, Code, Form, FourCc, Sources, Span, SpanExt};
use crate::error::{Error, Notice, Result};

const TRAILER: &str = "(trailer)";
const INTO_COMPRESSED: &[&Code] = &[b"cmov", b"cmvd", b"moov"];

/// The atoms of a file. A compressed header's content appears as the child of its `cmvd`.
///
/// ```
/// let tree = qtedit::AtomTree::open("fixtures/clip.mp4")?;
/// let header = &tree.find("moov/trak[1]/tkhd")?[0];
/// assert_eq!(header.fields()["track_id"], 1);
/// # Ok::<(), qtedit::Error>(())
/// ```
#[doc(alias("boxes"))]
pub struct AtomTree {
    root: Atom,
    sources: Sources,
    /// Whether each atom is still what lies where it was read, whatever was attached to it for show.
    is_as_stored: bool,
    notices: Vec<Notice>,
}

impl Movie {
    /// The atoms as they stand after the edits so far. A compressed header is shown as what it holds.
    ///
    /// Offsets, an atom's own and those in its fields, are positions in the file that was opened. Those of new media
    /// are zero until it is saved.
    pub fn atoms(&self) -> AtomTree {
        AtomTree {
            root: self.writable_root().unwrap_or_else(|_| self.root.clone()),
            sources: self.sources.clone(),
            is_as_stored: false,
            notices: Vec::new(),
        }
    }
}

/// The child indices of each atom that `path` matches. It may name or leave out the way into a compressed header.
fn find_all(root: &Atom, path: &str) -> Result<Vec<Vec<usize>>> {
    let is_inflated = root.find(&[b"moov", b"cmov"]).is_none();
    let plain = if is_inflated { path.replacen("moov/cmov/cmvd/moov", "moov", 1) } else { path.to_owned() };
    let mut found = vec![Vec::new()];
    for step in plain.split('/').filter(|step| !step.is_empty()) {
        let invalid = || Error::invalid(format!("'{path}' is not an atom path; write moov/trak[2]/mdia/mdhd"));
        let (code, number) = match step.strip_suffix(']').and_then(|step| step.rsplit_once('[')) {
            Some((code, number)) => (code, Some(number.parse::<usize>().map_err(|_| invalid())?)),
            None => (step, None),
        };
        let kind = if code == TRAILER { FourCc::NONE } else { FourCc::parse(code).ok_or_else(invalid)? };
        let mut next = Vec::new();
        for mut indices in found {
            let Some(mut parent) = root.descendant(&indices) else { continue };
            if parent.child(&kind.0).is_none() && parent.find(INTO_COMPRESSED).is_some() {
                for code in INTO_COMPRESSED {
                    indices.extend(parent.position(code));
                    parent = parent.child(code).unwrap_or(parent);
                }
            }
            let matching = (0..parent.children().len()).filter(|&index| parent.children()[index].kind() == kind);
            let chosen = (1..).zip(matching).filter(|(own, _)| number.is_none_or(|number| number == *own));
            next.extend(chosen.map(|(_, index)| [&indices[..], &[index]].concat()));
        }
        found = next;
    }
    if found.is_empty() { Err(Error::not_found(format!("there is no atom at {path}"))) } else { Ok(found) }
}

pub(crate) fn find_one(root: &Atom, path: &str) -> Result<Vec<usize>> {
    match &find_all(root, path)?[..] {
        [only] => Ok(only.clone()),
        several => {
            let names: Vec<String> = several.iter().take(4).map(|indices| root.name_path(indices)).collect();
            Err(Error::not_found(format!(
                "{path} names {} atoms; give one, such as {}",
                several.len(),
                names.join(" or ")
            )))
        }
    }
}

impl fmt::Debug for AtomTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.atoms()).finish()
    }
}

impl AtomTree {
    pub(crate) fn new(mut root: Atom, mut sources: Sources, notices: Vec<Notice>) -> Self {
        // A header that does not inflate is still worth looking at as it lies.
        let inflated = root.find(&[b"moov", b"cmov"]).and_then(|cmov| compression::inflate(cmov, &mut sources).ok());
        if let Some((cmvd, moov)) = root.find_mut(&[b"moov", b"cmov", b"cmvd"]).zip(inflated) {
            cmvd.children_mut().push(moov);
        }
        Self { root, sources, is_as_stored: true, notices }
    }

    /// What [opening](Self::open) the file had to say to a person.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The top-level atoms.
    pub fn atoms(&self) -> Vec<AtomView<'_>> {
        AtomView { tree: self, atom: &self.root, path: String::new() }.children()
    }

    /// The atoms at a path such as `moov/trak[2]/mdia/mdhd`. A step without a number matches every atom of its type,
    /// and a path may lead through a compressed header as if it were not compressed.
    pub fn find(&self, path: &str) -> Result<Vec<AtomView<'_>>> {
        match &find_all(&self.root, path)?[..] {
            [whole] if whole.is_empty() => Ok(self.atoms()),
            found => Ok(self.views(found, path)),
        }
    }

    /// The one atom at a path. Fails if it names several.
    pub fn find_one(&self, path: &str) -> Result<AtomView<'_>> {
        let view = self.views(&[find_one(&self.root, path)?], path).pop().filter(|view| !view.path.is_empty());
        view.ok_or_else(|| Error::invalid("that path is the whole file; name an atom, such as moov/udta"))
    }

    /// Each is named with the way into a compressed header only if `asked` has it.
    fn views(&self, found: &[Vec<usize>], asked: &str) -> Vec<AtomView<'_>> {
        let mut names = HashMap::new();
        let view = |indices: &'_ Vec<usize>| {
            let mut atom = &self.root;
            let mut path = String::new();
            for (depth, &index) in indices.iter().enumerate() {
                let siblings =
                    names.entry(indices[..depth].to_vec()).or_insert_with(|| numbered_names(atom.children()));
                atom = &atom.children()[index];
                path = join(&path, &siblings[index]);
            }
            if !asked.contains("cmov") {
                path = path.replacen("/cmov/cmvd/moov", "", 1);
            }
            AtomView { tree: self, atom, path }
        };
        found.iter().map(view).collect()
    }
}

/// One atom of an [`AtomTree`].
#[derive(Clone)]
#[doc(alias("Box", "BoxView"))]
pub struct AtomView<'a> {
    tree: &'a AtomTree,
    atom: &'a Atom,
    path: String,
}

impl fmt::Debug for AtomView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)
    }
}

pub(crate) fn name_of(atom: &Atom) -> String {
    if atom.form() == Form::Bare && atom.kind() == FourCc::NONE { TRAILER.to_owned() } else { atom.kind().to_string() }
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

    /// Where it starts in the file. `None` inside a compressed header, and for one that an edit added.
    pub fn offset(&self) -> Option<u64> {
        self.atom.file_offset()
    }

    /// Its size, header included.
    pub fn size(&self) -> u64 {
        self.stored_span().map_or_else(|| self.atom.size(true).unwrap_or(0), |span| span.size())
    }

    fn stored_span(&self) -> Option<Span> {
        if self.tree.is_as_stored { self.atom.origin() } else { None }
    }

    /// Its bytes, header included.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        let (sources, span) = self.written()?;
        Ok(sources.read(span)?)
    }

    /// Writes the same bytes without loading them, and gives their number.
    pub fn write_to(&self, mut writer: impl Write) -> Result<u64> {
        let (sources, span) = self.written()?;
        Ok(io::copy(&mut io::BufReader::with_capacity(256 << 10, sources.reader(span)), &mut writer)?)
    }

    fn written(&self) -> Result<(Sources, Span)> {
        self.stored_span()
            .map_or_else(|| self.atom.written(&self.tree.sources), |span| Ok((self.tree.sources.clone(), span)))
    }

    /// Its decoded fields as a JSON object. Bytes are hexadecimal strings.
    ///
    /// An atom that qtedit does not know has at most the field `data`; a later release may give it named fields
    /// instead.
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
        named.map(|(atom, name)| AtomView { tree: self.tree, atom, path: join(&self.path, &name) }).collect()
    }
}

pub(crate) fn fields_of(atom: &Atom) -> serde_json::Value {
    let mut fields = atom.body().fields();
    if !atom.tail().is_empty()
        && let Some(fields) = fields.as_object_mut()
    {
        fields.insert("tail".to_owned(), crate::atom::fields::hex(atom.tail()).into());
    }
    fields
}
