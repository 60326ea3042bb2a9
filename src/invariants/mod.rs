//! What must hold for any input, shared by the tests and the fuzz targets. Each function panics if it does not.

mod contents;
mod cuts;
mod edits;
mod recoveries;
mod refusals;

use crate::atom::{self, Scope, Sources};
use crate::{Movie, Time};
pub use contents::contents;
pub use cuts::cuts_show_the_same;
pub use edits::{apply, edits_keep_samples};
pub use recoveries::recoveries_are_whole;
pub use refusals::Judge;

/// Parsing, then writing every atom through the serializer, gives the same bytes.
pub fn round_trips(bytes: &[u8]) {
    let sources = Sources::from_bytes(bytes.to_vec());
    let Ok(mut root) = atom::parse(&sources, sources.primary(), Scope::File) else { return };
    root.walk(&mut |trail| assert!(trail.atom.body().fields().is_object(), "{trail} has no fields"));
    root.touch_all();
    assert!(root.to_bytes(&sources).expect("what was parsed can be written") == bytes, "the bytes differ");
}

/// Everything that only reads a movie ends without a panic.
pub fn reads(bytes: &[u8]) {
    let Ok(movie) = Movie::from_bytes(bytes) else { return };
    let _ = (movie.check(), movie.tags(), movie.chapters(), movie.profile(), movie.duration(), movie.compare(&movie));
    let _ = (movie.alternates(), movie.image(), movie.package(), movie.sdp(None), movie.cover(), movie.date());
    for track in movie.tracks() {
        let _ = (track.info(), track.hint_info(), track.cues(), track.key_frame_at(Time::new(1, 2)));
    }
    for datagram in
        movie.rtp_session(5004, std::time::SystemTime::UNIX_EPOCH).into_iter().flatten().take(2000).flatten()
    {
        assert!(datagram.data.len() >= 12 && datagram.data[0] >> 6 == 2, "not an RTP or RTCP packet");
    }
}
