//! The table that `tags --csv` writes.

use qtedit::{Tag, TagKey};

use super::cells::{self, guarded};
use crate::cli::failure::Result;

/// The column that names the cells of its row which hold several values.
pub(super) const LISTS: &str = "lists";

fn is_exported(tag: &&Tag) -> bool {
    !tag.is_binary()
        && tag.doubt.is_none()
        && tag.name.parse::<TagKey>().is_ok_and(|key| key.to_string() == tag.name && !key.is_cover())
}

pub fn write(files: &[(String, Vec<Tag>)]) -> Result<String> {
    let files: Vec<(&String, Vec<&Tag>)> =
        files.iter().map(|(file, tags)| (file, tags.iter().filter(is_exported).collect())).collect();
    let all = || files.iter().flat_map(|(_, tags)| tags);
    let mut columns = vec!["title"];
    for tag in all() {
        columns.extend((!columns.contains(&&*tag.name)).then_some(&*tag.name));
    }
    let names = TagKey::names();
    columns.sort_by_key(|column| names.iter().position(|known| known.name == *column).unwrap_or(usize::MAX));
    let has_lists = all().any(|tag| tag.values.len() > 1);
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer
        .write_record(["file"].iter().chain(&columns).chain(has_lists.then_some(&LISTS)))
        .map_err(std::io::Error::from)?;
    for (file, tags) in &files {
        let text = |tag: &&Tag| if tag.values.len() > 1 { cells::joined(&tag.values) } else { tag.value.clone() };
        let cell = |column: &&str| tags.iter().find(|tag| tag.name == *column).map(text).unwrap_or_default();
        let lists: Vec<String> = tags.iter().filter(|tag| tag.values.len() > 1).map(|tag| tag.name.clone()).collect();
        let row = [(*file).clone()]
            .into_iter()
            .chain(columns.iter().map(cell))
            .chain(has_lists.then(|| cells::joined(&lists)));
        writer.write_record(row.map(|cell| guarded(&cell))).map_err(std::io::Error::from)?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?).into_owned())
}
