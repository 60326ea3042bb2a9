//! The file type atom.

use crate::atom::bodies::FileType;
use crate::atom::table::Table;
use crate::atom::{Atom, Code, FourCc};
use crate::movie::container::Container;

/// These name a container. Any other brand, such as Dolby's `dby1`, says something of the content and stays.
fn names_a_container(brand: &FourCc) -> bool {
    matches!(&brand.0, b"qt  " | b"mp41" | b"mp42" | b"isom" | b"\0\0\0\0" | [b'M' | b'F', b'4', ..] | [b'3', b'g', ..])
}

/// The atom keeps its size where it can, since it comes first and all media would have to move for it.
pub(super) fn restate(root: &mut Atom, target: Container) {
    const MINOR_VERSION_OF_QUICKTIME: u32 = 0x2005_0300;
    let (major_brand, minor_version, wanted): (&Code, u32, &[&Code]) = match target {
        Container::Mp4 => (b"mp42", 0, &[b"isom", b"mp42", b"mp41"]),
        Container::M4a => (b"M4A ", 0, &[b"mp42", b"isom", b"M4A "]),
        Container::Mov => (b"qt  ", MINOR_VERSION_OF_QUICKTIME, &[b"qt  "]),
    };
    let old = root.first::<FileType>().map(|file_type| file_type.compatible_brands.to_vec()).unwrap_or_default();
    let count = if old.is_empty() { wanted.len() } else { old.len() };
    let mut brands: Vec<FourCc> = wanted.iter().map(|&&code| FourCc(code)).collect();
    // Apple fills its list with zeros.
    let filler = FourCc(if target == Container::Mov { [0; 4] } else { *major_brand });
    if target != Container::Mov {
        brands.splice(1..1, old.into_iter().filter(|brand| !names_a_container(brand)));
    }
    brands.resize(count, filler);
    let file_type = FileType { major_brand: FourCc(*major_brand), minor_version, compatible_brands: Table(brands) };
    match root.child_mut(b"ftyp") {
        Some(ftyp) => ftyp.set_body(file_type),
        None => root.children_mut().insert(0, Atom::new(b"ftyp", file_type)),
    }
}
