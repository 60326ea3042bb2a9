//! Manifests as JSON Lines, which can also carry track, trim, profile and fast-start operations.

use serde_json::{Map, Value};

use super::operation::{Entry, Given, Operation, Reading, Target};

type Object = Map<String, Value>;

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

fn text_of(value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => Err(format!("{value} should be text or a number")),
    }
}

fn object_of<'a>(value: &'a Value, name: &str) -> Result<&'a Object, String> {
    value.as_object().ok_or_else(|| format!("{name} should be an object, not {value}"))
}

fn one_or_many(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// Reads an object's fields as the options of a command, so that both are spelt and checked alike.
fn options<T: clap::Args>(fields: &Object, name: &'static str) -> Result<T, String> {
    let command = T::augment_args(clap::Command::new(name).no_binary_name(true).disable_help_flag(true));
    let mut words = Vec::new();
    for (field, values) in fields.iter().filter(|(field, _)| *field != "track") {
        let option = field.replace('_', "-");
        let is_flag = command
            .get_arguments()
            .any(|argument| argument.get_long() == Some(&option) && !argument.get_action().takes_values());
        for value in one_or_many(values) {
            match value {
                Value::Bool(is_set) if is_flag => words.extend(is_set.then(|| format!("--{option}"))),
                _ => words.push(format!("--{option}={}", text_of(value)?)),
            }
        }
    }
    let parsed = command.try_get_matches_from(words).and_then(|matches| T::from_arg_matches(&matches));
    parsed.map_err(|error| {
        format!("in {name}: {}", error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })
}

/// `null` removes the tag, and empty text changes nothing, as an empty cell does.
fn tag(name: &str, value: &Value, reading: &Reading) -> Result<Option<Operation>, String> {
    let target = Target::parse(name).map_err(|error| error.to_string())?;
    let given = match value {
        Value::Null => Given::Text(String::new()),
        Value::Array(values) => Given::List(values.iter().map(text_of).collect::<Result<_, _>>()?),
        _ if value == "" => return Ok(None),
        _ => Given::Text(text_of(value)?),
    };
    reading.operation(target, given).map(Some)
}

fn entry(line: &Value, place: String, reading: &Reading) -> Result<Entry, String> {
    let mut entry = Entry { place, file: String::new(), operations: Vec::new() };
    for (name, value) in object_of(line, "each line")? {
        let operations = &mut entry.operations;
        match (name.to_lowercase().as_str(), value) {
            ("file", _) => entry.file = text_of(value)?,
            ("tags", _) => object_of(value, name)?
                .iter()
                .try_for_each(|(name, value)| tag(name, value, reading).map(|set| operations.extend(set)))?,
            ("remove", _) => one_or_many(value).iter().try_for_each(|key| {
                tag(&text_of(key)?, &Value::Null, reading).map(|removal| operations.extend(removal))
            })?,
            ("tracks", _) | ("track", Value::Object(_) | Value::Array(_)) => {
                for fields in one_or_many(value).iter().map(|track| object_of(track, name)) {
                    let fields = fields?;
                    let track = text_of(
                        fields.get("track").ok_or("each of the tracks needs a \"track\", such as 2 or \"audio\"")?,
                    )?;
                    operations.push(Operation::Track(
                        track.parse().map_err(|error: qtedit::Error| error.to_string())?,
                        options(fields, "tracks").map(Box::new)?,
                    ));
                }
            }
            ("trim", _) => operations.push(Operation::Trim(options(object_of(value, name)?, "trim")?)),
            ("profile", _) if value == "update" => operations.push(Operation::UpdateProfile),
            ("profile", _) if value == "remove" => operations.push(Operation::RemoveProfile),
            ("profile", _) => return Err(format!("profile should be \"update\" or \"remove\", not {value}")),
            ("faststart", Value::Bool(is_set)) => operations.extend(is_set.then_some(Operation::Faststart)),
            ("faststart", _) => return Err(format!("faststart should be true or false, not {value}")),
            _ => operations.extend(tag(name, value, reading)?),
        }
    }
    if entry.file.is_empty() { Err("it names no \"file\"".to_owned()) } else { Ok(entry) }
}
