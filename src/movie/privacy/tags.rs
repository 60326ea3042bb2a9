//! Tags and user data. Whatever they are, the format has set them aside for description.

use super::entry::{Content, Entry, Portion};
use super::signs::{self, SignKind};
use super::table::{self, Row, Verdict};
use super::tiff::Tiff;
use super::{pictures, places, spare};
use crate::atom::bodies::{ItemData, Keys, WindowsTags};
use crate::atom::{Atom, Body, text};
use crate::movie::tags::home::Home;
use crate::movie::tags::{items, slots};

fn row_of(home: &Home) -> Option<Row> {
    let known = |content| Some(Row { verdict: Verdict::Is(content), what: "a tag" });
    match home {
        Home::UserData(code) | Home::Itunes(code) => table::look_up("tag", &code.trimmed()),
        _ if home.reveals_position() => known(Content::Position),
        Home::Keyed(name) | Home::Freeform { name, .. } | Home::Windows(name) => {
            let is_setting = home.affects_playback() && !name.starts_with("auxiliary.tracks");
            if is_setting { known(Content::Playback) } else { table::look_within("key", name) }
        }
        Home::Xmp(_) | Home::Header => None,
    }
}

/// An item, or an atom of the user data. `payload` is its bytes, or the first of them.
pub(super) fn examine(home: &Home, atom: &Atom, payload: &[u8]) -> Option<Entry> {
    let copies = match home {
        Home::UserData(_) => slots::user_data_entries(atom),
        _ => slots::item_entries(home, atom),
    };
    let texts = copies.into_iter().map(|copy| copy.value).filter(|value| !items::is_description_of_bytes(value));
    let mut values: Vec<String> = texts.collect();
    let mut entry = Entry::new(Portion::Whole, Content::Description, format!("the tag {home}"));
    match row_of(home).map(|row| (row.verdict, row.what)) {
        Some((Verdict::Is(Content::Playback), _)) => return None,
        None | Some((Verdict::Boilerplate, _)) if is_place(home, &values) => entry.content = Content::Position,
        Some((Verdict::Is(content), what)) => {
            entry.content = content;
            if what != "a tag" {
                entry.what = format!("{what}, {home}");
            }
            // Makers keep serial numbers and positions as text among binary fields.
            if values.is_empty() && content == Content::Identity {
                values.extend(serial_numbers(payload));
            }
        }
        Some((Verdict::MakersData, what)) => entry = Entry::new(Portion::Whole, Content::Position, what).holding_more(),
        Some((Verdict::Boilerplate, _)) => entry.is_boilerplate = true,
        _ if values.iter().any(|value| is_only_a_position(value)) => entry.content = Content::Position,
        _ if !is_readable(home, atom, payload) => entry.content = Content::Unknown,
        _ => {}
    }
    entry.is_tag = true;
    // A picture's own metadata can be taken out of it.
    let has_picture = atom.each::<ItemData>().any(|data| in_value(data).is_some());
    Some(if has_picture { entry.saying(values) } else { spare::with_records(entry.saying(values), payload) })
}

fn is_place(home: &Home, values: &[String]) -> bool {
    let name = match home {
        Home::Keyed(name) | Home::Freeform { name, .. } | Home::Windows(name) => name.clone(),
        Home::UserData(code) | Home::Itunes(code) => code.trimmed(),
        Home::Xmp(_) | Home::Header => return false,
    };
    places::is_place_key(&name, values.first().map_or("", String::as_str))
}

/// The metadata in a value that is a picture.
pub(super) fn in_value(data: &ItemData) -> Option<Vec<Entry>> {
    let is_picture = items::image_type(&data.value.0).is_some() || Tiff::new(&data.value.0).is_some();
    if is_picture { pictures::examine(&data.value.0, "the cover") } else { None }
}

/// ISO 6709, under a key that does not say so.
fn is_only_a_position(value: &str) -> bool {
    let is_iso_6709 = value.ends_with('/') && value.bytes().all(|byte| b"+-./0123456789".contains(&byte));
    is_iso_6709 && signs::find(value.as_bytes()).is_some_and(|sign| sign.kind == SignKind::Coordinates)
}

/// Whether all of it is text, a number or a picture, so that a position in it would show.
fn is_readable(home: &Home, atom: &Atom, payload: &[u8]) -> bool {
    let is_plain = |bytes: &[u8]| bytes.len() <= spare::TOO_SHORT || spare::is_blank(bytes) || spare::is_text(bytes);
    let is_apples = matches!(home, Home::Keyed(name) if name.starts_with("com.apple."))
        || matches!(home, Home::Freeform { name, .. } if name == "Encoding Params" || name == "tool");
    let is_readable_child = |child: &Atom| match child.body() {
        Body::ItemData(data) => {
            const BITMAP: u32 = 27;
            /// Apple's own binary values are a few numbers. A longer one may be artwork in any format.
            const LONGEST_RECORD: usize = 256;
            let bytes = &data.value.0;
            let is_bitmap = data.kind == BITMAP && bytes.starts_with(b"BM");
            let is_typed = data.kind == ItemData::UTF16 || is_bitmap || in_value(data).is_some();
            let is_record = is_apples && bytes.len() <= LONGEST_RECORD && items::image_type(bytes).is_none();
            is_typed || is_plain(bytes) || is_record
        }
        Body::ItemName(_) => true,
        Body::Raw(raw) => is_plain(&raw.data.0),
        _ => false,
    };
    match atom.body() {
        Body::Raw(_) | Body::Stored(_) | Body::Malformed(_) => is_plain(payload),
        Body::UserText(list) => is_plain(atom.tail()) && list.texts.iter().all(|text| is_plain(&text.text.0)),
        Body::PlainText(plain) => is_plain(&plain.text.0),
        _ => is_plain(atom.tail()) && atom.children().iter().all(is_readable_child),
    }
}

/// Runs of capitals and digits that are long enough to be unique.
pub(super) fn serial_numbers(bytes: &[u8]) -> impl Iterator<Item = String> {
    let runs = bytes.split(|byte| !byte.is_ascii_uppercase() && !byte.is_ascii_digit());
    let is_serial = |run: &&[u8]| run.iter().filter(|byte| byte.is_ascii_digit()).count() >= 7 && !spare::is_blank(run);
    runs.filter(is_serial).take(16).map(|run| String::from_utf8_lossy(run).into_owned())
}

pub(super) fn examine_windows_tags(xtra: &WindowsTags) -> Vec<Entry> {
    const TEXT: u16 = 8;
    let mut names = Vec::new();
    let mut places = Vec::new();
    let mut others = Vec::new();
    for tag in &xtra.tags {
        let texts =
            tag.values.iter().filter(|value| value.kind == TEXT).map(|value| text::decode_utf16_le(&value.data.0));
        let texts: Vec<String> = texts.collect();
        let has_record =
            tag.values.iter().filter_map(|value| signs::find(&value.data.0)).any(|sign| sign.kind == SignKind::Record);
        if has_record || is_place(&Home::Windows(tag.name.decode()), &texts) {
            names.push(tag.name.decode());
            places.extend(texts);
        } else {
            others.extend(texts);
        }
    }
    let mut entries = Vec::new();
    if !names.is_empty() {
        let position = Entry::new(Portion::WindowsTags(names), Content::Position, "a position in Windows' tags");
        entries.push(position.saying(places));
    }
    entries.push(Entry::new(Portion::Whole, Content::Description, "Windows' tags").saying(others));
    entries
}

/// The places in `keys` of the names that no item has.
pub(crate) fn unused_keys(meta: &Atom) -> Vec<usize> {
    let used: std::collections::HashSet<usize> =
        meta.all(b"ilst").flat_map(Atom::children).filter_map(items::key_index).collect();
    let keys = meta.first::<Keys>().into_iter().flat_map(|keys| keys.keys.iter().enumerate());
    keys.filter(|(index, key)| !used.contains(index) && !key.name.0.is_empty()).map(|(index, _)| index).collect()
}
