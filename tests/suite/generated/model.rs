//! A movie as plain lists, and what it shows, worked out a sample at a time. It shares no code with qtedit.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Video,
    Sound,
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// No two samples have the same.
    pub bytes: Vec<u8>,
    pub decode: i64,
    pub display: i64,
    pub duration: u32,
    pub is_key: bool,
    pub description: u32,
    /// Its `roll` distance, or zero.
    pub roll: i16,
    /// The size of its one subsample, or zero.
    pub subsample: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct Edit {
    /// In the movie's ticks, and the media's; -1 for a gap.
    pub duration: u64,
    pub media_time: i64,
    pub rate: f64,
}

#[derive(Clone, Debug)]
pub struct Track {
    pub id: u32,
    pub kind: Kind,
    pub scale: u32,
    pub samples: Vec<Sample>,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug)]
pub struct Clip {
    pub scale: u32,
    pub tracks: Vec<Track>,
}

impl Track {
    pub fn media_end(&self) -> i64 {
        self.samples.iter().map(|sample| sample.display + i64::from(sample.duration)).max().unwrap_or(0)
    }

    /// The index of the sample on show at a viewer's time.
    pub fn on_show(&self, movie_scale: u32, time: f64) -> Option<usize> {
        let tick = self.tick_at(movie_scale, time).filter(|&tick| tick < self.media_end() as f64)?;
        let begun = (0..self.samples.len()).filter(|&index| self.samples[index].display as f64 <= tick);
        begun.max_by_key(|&index| self.samples[index].display)
    }

    /// Whether the sample on show is over, and stays only because a gap follows it.
    pub fn is_paused(&self, movie_scale: u32, time: f64) -> bool {
        let shown = self.on_show(movie_scale, time).map(|index| &self.samples[index]);
        shown.is_some_and(|it| self.tick_at(movie_scale, time) >= Some((it.display + i64::from(it.duration)) as f64))
    }

    fn tick_at(&self, movie_scale: u32, mut time: f64) -> Option<f64> {
        if time < 0.0 || self.edits.is_empty() {
            return (time >= 0.0).then(|| time * f64::from(self.scale));
        }
        for edit in &self.edits {
            let length = edit.duration as f64 / f64::from(movie_scale);
            if time < length {
                return (edit.media_time >= 0)
                    .then(|| edit.media_time as f64 + time * edit.rate * f64::from(self.scale));
            }
            time -= length;
        }
        None
    }

    pub fn duration(&self, movie_scale: u32) -> f64 {
        match &self.edits[..] {
            [] => self.media_end() as f64 / f64::from(self.scale),
            edits => edits.iter().map(|edit| edit.duration).sum::<u64>() as f64 / f64::from(movie_scale),
        }
    }

    pub fn played_edits(&self) -> usize {
        self.edits.iter().filter(|edit| edit.media_time >= 0).count()
    }

    /// The viewer's times at which an edit or the media starts or ends.
    pub fn seams(&self, movie_scale: u32) -> Vec<f64> {
        let seconds = |ticks: i64| ticks as f64 / f64::from(self.scale);
        let media = [self.samples.iter().map(|sample| sample.display).min().unwrap_or(0), self.media_end()];
        if self.edits.is_empty() {
            return media.map(seconds).to_vec();
        }
        let (mut start, mut seams) = (0.0, Vec::new());
        for edit in &self.edits {
            let end = start + edit.duration as f64 / f64::from(movie_scale);
            let reached = media.map(|tick| start + seconds(tick - edit.media_time) / edit.rate);
            seams.extend(reached.into_iter().filter(|time| edit.media_time >= 0 && (start..end).contains(time)));
            seams.extend([start, end]);
            start = end;
        }
        seams
    }

    /// The samples that a decoder must be given to show one, itself last.
    pub fn needs(&self, index: usize) -> &[Sample] {
        let shown = &self.samples[index];
        let latest = index.saturating_sub(shown.roll.min(0).unsigned_abs().into());
        let is_start = |at: &usize| {
            let key = &self.samples[*at];
            key.is_key && key.display <= shown.display && (index - at) as i16 >= key.roll
        };
        &self.samples[(0..=latest).rfind(is_start).unwrap_or(0)..=index]
    }
}

impl Clip {
    pub fn duration(&self) -> f64 {
        self.tracks.iter().map(|track| track.duration(self.scale)).fold(0.0, f64::max)
    }
}
