//! A plan's segments, in a form that passes between threads at no cost.

use std::collections::HashMap;

use qtedit::{Plan, Result, Segment};

/// `src/layout.ts` reads this.
#[derive(Default)]
pub struct Segments {
    /// Three numbers for each: 1 if it is in the movie and 0 if among the new bytes, where it starts there, and its size.
    pub table: Vec<f64>,
    pub new_bytes: Vec<u8>,
}

impl Segments {
    /// `None` if one is of another source.
    pub fn of(plan: &Plan) -> Result<Option<Self>> {
        let mut segments = Self::default();
        // All that a strip blanks is the start of one block of zeros, over and over.
        let mut copied: HashMap<*const u8, (usize, usize)> = HashMap::new();
        for segment in plan.segments()? {
            match segment {
                Segment::Bytes(bytes) => {
                    let (start, size) = copied.entry(bytes.as_ptr()).or_default();
                    if *size < bytes.len() {
                        (*start, *size) = (segments.new_bytes.len(), bytes.len());
                        segments.new_bytes.extend(bytes);
                    }
                    segments.table.extend([0.0, *start as f64, bytes.len() as f64]);
                }
                Segment::Range { source: 0, range, .. } => {
                    segments.table.extend([1.0, range.start as f64, (range.end - range.start) as f64]);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(segments))
    }
}
