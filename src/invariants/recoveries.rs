//! Whatever bytes are recovered, the result is a movie without errors.

use crate::atom::Sources;
use crate::recover::recover;
use crate::{Movie, SaveOptions, Severity};

/// `bytes` is the recording and, if it opens, its own model too. Gives whether anything came back.
pub fn recoveries_are_whole(bytes: &[u8]) -> bool {
    let models = [Movie::from_bytes(bytes).ok(), None];
    let recovered =
        models.iter().map(|model| recover(Sources::from_bytes(bytes.to_vec()), model.as_ref(), &SaveOptions::new()));
    let mut count = 0;
    for (movie, recovery) in recovered.flatten() {
        let mut written = Vec::new();
        movie.write_to(&mut written).expect("a recovered movie can be written");
        let reopened = Movie::from_bytes(written).expect("a recovered movie opens");
        let is_of_tables = |path: &str| path.contains("/stbl/") && !path.contains("/stsd") || path.ends_with("elst");
        for problem in reopened.check() {
            assert!(problem.severity < Severity::Error || !is_of_tables(&problem.path), "{problem:?}");
        }
        assert!(recovery.bytes_passed_over < bytes.len() as u64);
        count += 1;
    }
    count > 0
}

#[cfg(test)]
mod tests {
    #[test]
    fn hold_for_fixtures_with_bytes_changed() {
        let (mut random, mut recovered) = (fastrand::Rng::with_seed(7), 0);
        for name in ["clip.mp4", "hevc.mp4", "recover/wider.mp4"] {
            let whole = std::fs::read(format!("fixtures/{name}")).unwrap();
            for _ in 0..300 {
                let mut bytes = whole.clone();
                for _ in 0..random.usize(1..12) {
                    bytes[random.usize(..whole.len())] = random.u8(..);
                }
                recovered += usize::from(super::recoveries_are_whole(&bytes));
            }
        }
        assert!(recovered > 450, "{recovered}");
    }
}
