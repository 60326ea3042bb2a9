//! WebVTT that is the segments of an HLS stream, one after another, each with a header of its own (RFC 8216, 3.5).

use super::text::on_line;
use super::timed_blocks::{clock_time, is_timing};
use crate::error::Result;
use crate::values::time::Time;

const SIGNATURE: &str = "WEBVTT";
const TIMESTAMP_MAP: &str = "X-TIMESTAMP-MAP";
const MPEG_TIMESCALE: u32 = 90_000;
/// MPEG-2 timestamps have 33 bits.
const MPEG_PERIOD: i64 = 1 << 33;

pub(super) struct Segment {
    /// The index of its first line.
    pub line: usize,
    /// What puts its times on the first segment's clock. Where that clock lies in the stream says nothing of the movie.
    pub shift: Time,
}

/// Whether a line of text could be taken for part of a header.
pub(super) fn is_like_header(line: &str) -> bool {
    line.starts_with(SIGNATURE) || line.starts_with(TIMESTAMP_MAP)
}

/// Blanks every header, and gives the segments that they start.
pub(super) fn take_headers(lines: &mut [&str]) -> Result<Vec<Segment>> {
    let mut segments: Vec<Segment> = Vec::new();
    let (mut shift, mut last_offset) = (0i64, None::<i64>);
    let (mut is_in_header, mut follows_timing) = (false, false);
    for index in 0..lines.len() {
        let line = lines[index];
        if let Some(text_before) = header_start(lines, index, follows_timing) {
            segments.push(Segment { line: index, shift: Time::new(shift, MPEG_TIMESCALE) });
            lines[index] = text_before;
            is_in_header = true;
        } else if let Some(map) = line.strip_prefix(TIMESTAMP_MAP) {
            let unlike = || format!("'{line}' is not like {TIMESTAMP_MAP}=MPEGTS:900000,LOCAL:00:00:00.000");
            let offset = match offset_of(map) {
                // The first segment's times stand whatever its map says.
                None if segments.len() == 1 => None,
                offset => Some(offset.ok_or_else(|| on_line(index + 1, unlike()))?),
            };
            if let Some((offset, last_offset)) = offset.zip(last_offset) {
                shift = shift.saturating_add(unwrapped(offset - last_offset));
            }
            last_offset = offset;
            if let Some(segment) = segments.last_mut() {
                segment.shift = Time::new(shift, MPEG_TIMESCALE);
            }
            lines[index] = "";
        } else if is_in_header && line.contains([':', '=']) && !is_timing(line) {
            lines[index] = "";
        } else {
            is_in_header = false;
        }
        if !line.is_empty() {
            follows_timing = is_timing(line);
        }
    }
    Ok(segments)
}

/// If a header starts on this line, the text before it: a segment need not end with a line break.
fn header_start<'a>(lines: &[&'a str], index: usize, follows_timing: bool) -> Option<&'a str> {
    let line = lines[index];
    if lines.get(index + 1).is_some_and(|next| next.starts_with(TIMESTAMP_MAP))
        && let Some(text_before) = line.strip_suffix(SIGNATURE)
    {
        return Some(text_before);
    }
    let starts_block = index == 0 || lines[index - 1].is_empty();
    let is_header = line == SIGNATURE || starts_block && line.starts_with(SIGNATURE) && !is_timing(line);
    (is_header && !follows_timing).then_some("")
}

/// How far the stream's clock is ahead of the cues', in its ticks.
fn offset_of(map: &str) -> Option<i64> {
    let fields = map.trim_start().strip_prefix('=')?;
    let field = |name| fields.split(',').find_map(|field| field.trim().strip_prefix(name)).map(str::trim);
    let stream: i64 = field("MPEGTS:")?.parse().ok()?;
    Some(stream % MPEG_PERIOD - clock_time(field("LOCAL:")?)?.to_units(MPEG_TIMESCALE) % MPEG_PERIOD)
}

/// The shortest step that a clock which wraps round can have taken.
fn unwrapped(step: i64) -> i64 {
    (step + MPEG_PERIOD / 2).rem_euclid(MPEG_PERIOD) - MPEG_PERIOD / 2
}
