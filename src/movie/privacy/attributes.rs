//! The extended attributes of a movie's file. They are no part of its bytes, but AirDrop, archives and shares carry
//! them.

use super::entry::{Content, Entry, Portion};
use super::{places, signs, table};
use crate::file::platform::Attribute;

/// `None` for one that says nothing of the movie, such as a Finder label or an access list.
pub(crate) fn examine(Attribute { name, value }: &Attribute) -> Option<Entry> {
    let name = name.to_string_lossy();
    if name.starts_with("system.") || name.starts_with("security.") {
        return None;
    }
    let entry = |content, what| Entry::new(Portion::Attribute(name.to_string()), content, what);
    let sign = signs::position(value).map(|sign| sign.text);
    if places::is_place_key(&name, &String::from_utf8_lossy(value)) {
        return Some(entry(Content::Position, "a position or place").saying(sign));
    }
    if sign.is_some() {
        let entry = entry(Content::Position, "an attribute with a position").saying(sign).holding_more();
        // An old movie may keep its header, or its media, in its resource fork.
        return Some(Entry { is_needed: name.ends_with("com.apple.ResourceFork"), ..entry });
    }
    table::look_within("attribute", &name).map(|row| entry(Content::Identity, row.what))
}

/// Whether a strip of these kinds of content removes it.
pub(crate) fn is_among(attribute: &Attribute, stripped: &[Content]) -> bool {
    !stripped.is_empty()
        && examine(attribute).is_some_and(|entry| !entry.is_needed && stripped.contains(&entry.content))
}
