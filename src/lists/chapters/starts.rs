//! Starts from a list's times, which on an album's sleeve are the songs' lengths.

use super::marks::{Mark, Meaning};
use crate::values::time::Time;

/// One start for each mark, but none for a last line that sums up lengths.
pub(super) fn of(
    marks: &[Mark],
    times: Vec<Time>,
    meaning: Meaning,
    duration: Option<Time>,
    notes: &mut Vec<String>,
) -> Vec<Time> {
    let has_total = marks.len() > 1 && marks.last().is_some_and(|mark| is_total(&mark.title));
    let lengths = &times[..times.len() - usize::from(has_total)];
    let sign_of_lengths = match meaning {
        Meaning::StartsOrLengths => falling(marks, lengths, duration).or_else(|| filling(marks, lengths, duration)),
        Meaning::LikelyStarts => filling(marks, lengths, duration),
        Meaning::Starts | Meaning::Lengths | Meaning::Ends => None,
    };
    let may_be_lengths = meaning == Meaning::LikelyStarts && falling(marks, lengths, duration).is_some();
    let starts = match (meaning, sign_of_lengths) {
        (Meaning::Lengths, _) => end_to_end(lengths),
        (Meaning::Ends, _) => [Time::ZERO].into_iter().chain(times).take(marks.len()).collect(),
        (_, Some(sign)) => {
            notes.push(format!("{sign}, so they were taken for lengths, and the first chapter starts at 0:00"));
            end_to_end(lengths)
        }
        (_, None) => times,
    };
    if let Some(index) = starts.windows(2).position(|pair| pair[1] < pair[0]) {
        let Mark { line, title, .. } = &marks[index + 1];
        let advice = if may_be_lengths { "; if the times are lengths, write each after its title" } else { "" };
        notes.push(format!("line {line}: '{title}' starts before the chapter above it, so they were sorted{advice}"));
    }
    starts
}

/// `Total`, `Total length:` and the like, but not `Total Eclipse`.
pub(super) fn is_total(title: &str) -> bool {
    const WORDS: [&str; 8] = ["total", "length", "time", "duration", "running", "playing", "run", "runtime"];
    let title = title.to_lowercase();
    title.contains("total") && title.split([' ', ':']).all(|word| word.is_empty() || WORDS.contains(&word))
}

fn end_to_end(lengths: &[Time]) -> Vec<Time> {
    lengths.iter().scan(Time::ZERO, |end, &length| Some(std::mem::replace(end, *end + length))).collect()
}

/// About every second length is less than the one before. A rare fall is a start that is mistyped or out of place.
fn falling(marks: &[Mark], times: &[Time], duration: Option<Time>) -> Option<String> {
    let (longest, last_start) = (*times.iter().max()?, *end_to_end(times).last()?);
    let fit_only_as_starts = duration.is_some_and(|duration| longest < duration && last_start >= duration);
    if times.contains(&Time::ZERO) || fit_only_as_starts {
        return None;
    }
    let falls: Vec<usize> = (1..times.len()).filter(|&index| times[index] <= times[index - 1]).collect();
    let line = marks[*falls.first()?].line;
    (4 * falls.len() >= times.len() - 1).then(|| format!("line {line}: the times do not rise"))
}

/// Lengths fill the movie, but for a second's rounding in each. A few short starts may do so by chance.
fn filling(marks: &[Mark], times: &[Time], duration: Option<Time>) -> Option<String> {
    let are_like_songs = times.len() > 2 && times.iter().all(|&time| time >= Time::new(30, 1));
    let (sum, rounding) = (times.iter().copied().sum::<Time>(), Time::new(times.len() as i64, 1));
    (are_like_songs && (sum - rounding..=sum + rounding).contains(&duration?))
        .then(|| format!("line {}: the times add up to the movie's length", marks[0].line))
}
