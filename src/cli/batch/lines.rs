//! Manifests as JSON Lines, each line of which is the library's `Edits`.

use qtedit::Edits;
use serde_json::Value;

use super::operation::{Entry, Operation, Reading};
use crate::cli::remedies::worded;

pub(super) fn read(text: &str, reading: &mut Reading) -> Vec<Entry> {
    let (text, mut entries) = (text.replace("\r\n", "\n").replace('\r', "\n"), Vec::new());
    let mut values = serde_json::Deserializer::from_str(&text).into_iter::<Value>();
    let (mut line, mut counted) = (1, 0);
    loop {
        let start = text.len() - text[values.byte_offset()..].trim_start().len();
        (line, counted) = (line + text[counted..start].matches('\n').count(), start);
        let objects = match values.next() {
            None => return entries,
            Some(Ok(Value::Array(objects))) => objects,
            Some(Ok(object)) => vec![object],
            Some(Err(error)) => {
                reading.faults.push(format!("line {}: this is not JSON: {error}", error.line()));
                return entries;
            }
        };
        for object in objects {
            match entry(&object, format!("line {line}"), reading) {
                Ok(entry) => entries.push(entry),
                Err(fault) => reading.faults.push(format!("line {line}: {fault}")),
            }
        }
    }
}

fn entry(line: &Value, place: String, reading: &Reading) -> Result<Entry, String> {
    let edits = line.to_string().parse::<Edits>().map_err(worded)?;
    let file = edits.file().ok_or("it names no \"file\"")?.to_owned();
    let edits = edits.resolve(reading.folder, reading.zone).map_err(worded)?;
    Ok(Entry { place, file, saving: edits.clone(), operations: vec![Operation::Edits(edits)] })
}
