//! Fields and values as `dump` shows them: `matrix=(a 0, b 1)`, `edits[2].rate=0.5`, `name="Main"`, or JSON.

use serde_json::{Map, Value};

const DEEPEST: usize = 8;

/// Adds one assignment to `changes`. `shown` is all the fields as they are.
pub(super) fn add_change(changes: &mut Value, shown: &Value, name: &str, text: &str) -> Result<(), String> {
    let (mut change, mut old) = (changes, shown);
    for step in name.replace('[', ".").replace(']', "").split('.').take(DEEPEST) {
        change = match (step.parse::<usize>(), old.as_array()) {
            (Ok(number), Some(rows)) => {
                old = rows
                    .get(number.wrapping_sub(1))
                    .ok_or_else(|| format!("{name}: the list has the rows 1 to {}", rows.len()))?;
                if !change.is_array() {
                    *change = rows.clone().into();
                }
                change.get_mut(number - 1).ok_or_else(|| format!("{name}: the new list has no such row"))?
            }
            _ => {
                old = &old[step];
                if !change.is_object() {
                    *change = Map::new().into();
                }
                &mut change[step]
            }
        };
    }
    *change = value_of(text, old)
        .ok_or_else(|| format!("{name}: '{text}' is not a whole list or group, such as [1, 2] or (x 1, y 2)"))?;
    Ok(())
}

fn value_of(text: &str, old: &Value) -> Option<Value> {
    let quoted = || text.strip_prefix('"')?.strip_suffix('"');
    match old {
        Value::String(old) if old == text || quoted().is_none() => Some(text.into()),
        Value::String(old) if quoted() == Some(old) => Some(old.as_str().into()),
        Value::String(_) => serde_json::from_str(text).ok().or(quoted().map(Value::from)),
        _ => serde_json::from_str(text).ok().or_else(|| {
            let mut rest = text;
            // A list needs no brackets where nothing else could be meant.
            let bracketed = format!("[{text}]");
            if old.is_array() && !text.trim_start().starts_with('[') {
                rest = &bracketed;
            } else if !text.trim_start().starts_with(['[', '(', '"']) {
                return Some(text.into());
            }
            let value = take_value(&mut rest, 0)?;
            rest.trim().is_empty().then_some(value)
        }),
    }
}

fn take_mark(rest: &mut &str, mark: char) -> bool {
    let Some(later) = rest.trim_start().strip_prefix(mark) else { return false };
    *rest = later;
    true
}

fn take_until<'a>(rest: &mut &'a str, ends: &[char]) -> &'a str {
    let text = rest.trim_start();
    let (word, later) = text.split_at(text.find(ends).unwrap_or(text.len()));
    *rest = later;
    word.trim_end()
}

fn take_items(rest: &mut &str, end: char, mut take: impl FnMut(&mut &str) -> Option<()>) -> Option<()> {
    while !take_mark(rest, end) {
        take(rest)?;
        if !take_mark(rest, ',') && !rest.trim_start().starts_with(end) {
            return None;
        }
    }
    Some(())
}

fn take_value(rest: &mut &str, depth: usize) -> Option<Value> {
    if depth >= DEEPEST {
        return None;
    }
    let deeper = depth + 1;
    if take_mark(rest, '[') {
        let mut rows = Vec::new();
        take_items(rest, ']', |rest| take_value(rest, deeper).map(|row| rows.push(row)))?;
        Some(rows.into())
    } else if take_mark(rest, '(') {
        let mut fields = Map::new();
        take_items(rest, ')', |rest| {
            let name = take_until(rest, &[' ', ':', '=']).to_owned();
            *rest = rest.trim_start_matches([':', '=']);
            take_value(rest, deeper).map(|value| drop(fields.insert(name, value)))
        })?;
        Some(fields.into())
    } else if take_mark(rest, '"') {
        // `dump` does not escape a quote, so the closing one is that which ends the value.
        let closes = |(at, _): &(usize, &str)| rest[at + 1..].chars().next().is_none_or(|next| ",)]".contains(next));
        let (end, _) = rest.match_indices('"').find(closes)?;
        let text = &rest[..end];
        *rest = &rest[end + 1..];
        Some(text.into())
    } else {
        let word = take_until(rest, &[',', ')', ']']);
        if word.is_empty() || word.starts_with('…') {
            return None;
        }
        Some(serde_json::from_str(word).unwrap_or_else(|_| word.into()))
    }
}

/// Fails, listing the right names, if `given` has one that `shown` lacks.
pub(super) fn require_known_names(given: &Value, shown: &Value) -> Result<(), String> {
    match (given, shown) {
        (Value::Object(given), Value::Object(shown)) => {
            given.iter().try_for_each(|(name, value)| match shown.get(name) {
                Some(own) => require_known_names(value, own),
                None if shown.is_empty() => Err(format!("there is no field '{name}'; it has no fields of its own")),
                None => {
                    let names: Vec<&str> = shown.keys().map(String::as_str).collect();
                    Err(format!("there is no field '{name}'; the fields are {}", names.join(", ")))
                }
            })
        }
        (Value::Array(given), Value::Array(shown)) => {
            given.iter().zip(shown).try_for_each(|(row, own)| require_known_names(row, own))
        }
        _ => Ok(()),
    }
}
