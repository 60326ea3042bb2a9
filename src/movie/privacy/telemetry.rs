//! Telling a device's readings from subtitles. No list of notations is whole, so this goes by the shape of the text.

use std::collections::HashMap;

/// Enough to tell a track's kind, however long it is.
const MOST_CUES: usize = 2000;
/// A place to within a town takes about this many letters or digits, in any code.
const SHORTEST_READING: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Telemetry {
    /// Most cues are figures.
    Figures,
    /// Most cues are one form, filled in differently. Real subtitles can be, too.
    Template,
}

/// Digits and marks rather than words, or words that only label many numbers.
pub(super) fn is_mostly_figures(text: &str) -> bool {
    let count = |is_counted: fn(&char) -> bool| text.chars().filter(is_counted).count();
    let digits = count(char::is_ascii_digit);
    let marks = count(char::is_ascii_punctuation);
    let letters = count(|letter| letter.is_alphabetic());
    // Some dashcams encipher their records into marks and capitals.
    let is_long_enough = digits > "1984".len() || marks >= 24 && letters > 0;
    is_long_enough && digits + marks > letters
}

fn has_many_numbers(text: &str) -> bool {
    text.split([' ', '\n', ';', '|']).filter(|word| word.contains(|letter: char| letter.is_ascii_digit())).count() >= 4
}

fn fields(cue: &str) -> impl Iterator<Item = &str> {
    cue.split(|letter: char| !letter.is_alphanumeric()).filter(|field| !field.is_empty())
}

/// The cue with one `x` for each of its fields, and without the signs of numbers.
fn form_of(cue: &str) -> String {
    let mut form = String::new();
    for letter in cue.trim().chars().filter(|letter| !"+-".contains(*letter)) {
        if !letter.is_alphanumeric() {
            form.push(letter);
        } else if !form.ends_with('x') {
            form.push('x');
        }
    }
    form
}

/// Whether cues of one form differ in enough to hold a reading, or have one that stays the same.
fn hold_readings(cues: &[&str]) -> bool {
    let first: Vec<&str> = fields(cues[0]).collect();
    let is_reading = |index: usize, field: &str| {
        field.contains(|letter: char| letter.is_ascii_digit())
            || cues.iter().any(|cue| fields(cue).nth(index) != Some(field))
    };
    let readings: Vec<&str> =
        first.iter().enumerate().filter(|(index, field)| is_reading(*index, field)).map(|(_, field)| *field).collect();
    let has_digits = cues.iter().any(|cue| cue.contains(|letter: char| letter.is_ascii_digit()));
    // Cues of a word or two, or sentences of one length, share a form by chance.
    let is_a_form = has_digits || cues.len() >= 4 && first.len() >= 3;
    is_a_form && readings.iter().map(|field| field.len()).sum::<usize>() >= SHORTEST_READING
}

/// `None` for what reads as subtitles.
pub(super) fn judge(cues: impl Iterator<Item = String>) -> Option<Telemetry> {
    let cues: Vec<String> = cues.filter(|cue| !cue.trim().is_empty()).take(MOST_CUES).collect();
    let with_figures = cues.iter().filter(|cue| is_mostly_figures(cue) || has_many_numbers(cue)).count();
    if 2 * with_figures > cues.len() {
        return Some(Telemetry::Figures);
    }
    let mut by_form: HashMap<String, Vec<&str>> = HashMap::new();
    for cue in &cues {
        by_form.entry(form_of(cue)).or_default().push(cue);
    }
    let is_template = |alike: &Vec<&str>| {
        let is_over_two_thirds = 3 * alike.len() > 2 * cues.len();
        alike.len() >= 2 && is_over_two_thirds && hold_readings(alike)
    };
    if by_form.values().any(is_template) { Some(Telemetry::Template) } else { None }
}

#[cfg(test)]
mod tests {
    use super::Telemetry::*;
    use super::*;

    #[test]
    fn readings_are_told_from_subtitles() {
        let rows: [(&[&str], Option<Telemetry>); 11] = [
            (&["488584 22945 54", "488585 22946 55"], Some(Figures)),
            (&["2021-06-01 12:00:00"], Some(Figures)),
            (&["aperture 2.8 shutter 320 sensitivity 100 distance 24 metres"], Some(Figures)),
            (&[".;;;;D?JL;+;;;D;R?;;;;;DBB;;O;;;=D;L;;HOG>F;-?=J-F:FNJJ;"], Some(Figures)),
            (&["fix u09tunq speed fast", "fix u09tunr speed slow"], Some(Template)),
            (
                &["///index.home.raft", "///index.home.ramp", "///indoor.hope.rail", "///indoor.hose.rain"],
                Some(Template),
            ),
            (&["Where were you in 1984?", "At home.", "All year?", "No."], None),
            (&["Line 1", "Line 2", "Line 3", "Line 4", "Line 5"], None),
            (&["This is the first subtitle.", "This is the second subtitle."], None),
            (&["3", "2", "1", "...", "♪ ♪"], None),
            (&[], None),
        ];
        for (cues, expected) in rows {
            assert_eq!(judge(cues.iter().map(|cue| cue.to_string())), expected, "{cues:?}");
        }
    }
}
