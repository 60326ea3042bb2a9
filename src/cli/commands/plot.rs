//! Drawing the bit rate over time, for `profile --plot`.

use qtedit::{RateSlice, Time};

use super::prelude::*;
use crate::cli::terminal::{self, Tone};

const ROWS: usize = 8;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const LABEL_WIDTH: usize = 12;

pub(super) fn draw(movie: &Movie, report: &mut Report) -> Result<()> {
    let columns = terminal::width().unwrap_or(80).clamp(40, 200) - LABEL_WIDTH - 3;
    let slices = movie.bit_rate_over_time(columns)?;
    report.field("plot", &slices);
    let peak = slices.iter().map(|slice| slice.bit_rate).fold(0.0, f64::max);
    if peak == 0.0 {
        report.line(format_args!("{}: no picture or sound plays", name_of(movie)));
        return Ok(());
    }
    let average = slices.iter().map(|slice| slice.bit_rate).sum::<f64>() / slices.len() as f64;
    report.toned_line(&[
        (Tone::Heading, format!("{}:", name_of(movie))),
        (Tone::Plain, format!(" {} on average", units::bit_rate(average as u64))),
    ]);
    let axis = |label: &str, mark| (Tone::Quiet, format!("{label:>LABEL_WIDTH$} {mark}"));
    for row in (0..ROWS).rev() {
        let level = |slice: &RateSlice| {
            ((slice.bit_rate / peak * (8 * ROWS) as f64).ceil() as usize).saturating_sub(8 * row).min(8)
        };
        let label = if (row + 1) % 4 == 0 {
            units::bit_rate((peak * (row + 1) as f64 / ROWS as f64) as u64)
        } else {
            String::new()
        };
        let bars = slices.iter().map(|slice| EIGHTHS[level(slice)]).collect();
        report.toned_line(&[axis(&label, if label.is_empty() { '│' } else { '┤' }), (Tone::Accent, bars)]);
    }
    let keys = slices.iter().map(|slice| if slice.key_frames > 0 { '┴' } else { '─' }).collect();
    report.toned_line(&[axis("", '└'), (Tone::Quiet, keys)]);
    let (start, end) = (Time::ZERO.to_string(), movie.duration().to_string());
    report
        .toned_line(&[axis("", ' '), (Tone::Quiet, format!("{start}{end:>0$}", columns.saturating_sub(start.len())))]);
    let key_frames: u64 = slices.iter().map(|slice| slice.key_frames).sum();
    if key_frames > 0 {
        report.toned_line(&[axis("", ' '), (Tone::Quiet, format!("┴ {}", units::count(key_frames, "key frame")))]);
    }
    Ok(())
}
