//! Titles that have a line of their own, below their times or above them.

use crate::lists::text::Lines;

/// For each line that is a time alone, the index of the line that is its title. `titles` has what each of `lines` says
/// beside its time, or `None` if it has no time.
pub(super) fn title_lines(lines: &Lines, titles: &[Option<&str>], notes: &mut Vec<String>) -> Vec<(usize, usize)> {
    let untitled: Vec<usize> = (0..lines.len()).filter(|&index| titles[index] == Some("")).collect();
    if 2 * untitled.len() <= titles.iter().flatten().count() {
        return Vec::new();
    }
    let pairs = |step: isize| -> Vec<(usize, usize)> {
        let is_title = |index: usize| titles.get(index) == Some(&None) && !is_heading(lines[index].1);
        let pair = |&time: &usize| Some((time, time.checked_add_signed(step).filter(|&title| is_title(title))?));
        untitled.iter().filter_map(pair).collect()
    };
    // The side that gives more titles wins, and then the one that fewer blank lines part from the times.
    let score = |pairs: &[(usize, usize)]| {
        (pairs.len(), pairs.iter().filter(|&&(time, title)| lines[time].0.abs_diff(lines[title].0) == 1).count())
    };
    let (above, below) = (pairs(-1), pairs(1));
    // Text before or after a list of bare times is no title.
    if 2 * above.len().max(below.len()) <= untitled.len() {
        return Vec::new();
    }
    if score(&above) == score(&below)
        && let Some(&(_, title)) = above.first()
    {
        let (number, line) = lines[title];
        notes.push(format!("line {number}: '{line}' may be a title, but each was taken from the line below its time"));
    }
    if score(&above) > score(&below) { above } else { below }
}

fn is_heading(line: &str) -> bool {
    let name = line.trim_end_matches(':').to_lowercase();
    ["chapters", "timestamps", "tracklist", "contents"].contains(&&*name)
}
