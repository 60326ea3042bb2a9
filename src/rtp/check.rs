//! Checking that every constructor points inside its target.

use super::store::Stores;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::check::Report;
use crate::movie::track::Track;

pub(crate) fn check(report: &mut Report, movie: &Movie) {
    for track in movie.rtp_tracks() {
        report.attempt(first_fault(track).map_err(|error| track.error(error)));
    }
}

fn first_fault(track: Track) -> Result<()> {
    let stores = Stores::new(track)?;
    stores.own.require_believable_size()?;
    for sample in stores.own.samples() {
        let hint = stores.own.hint_sample(&sample)?;
        for constructor in hint.packets.iter().flat_map(|packet| &packet.constructors) {
            stores
                .construct(constructor, None)
                .map_err(|error| error.context(format_args!("hint sample {}", sample.number)))?;
        }
    }
    Ok(())
}
