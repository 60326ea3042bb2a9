//! Uncompressed sound has no syntax. It is what is left between the other samples, less the data that the recorder puts
//! beside it.

use super::piece::{Kind, Piece};
use super::template::Template;
use crate::atom::{Span, SpanExt};
use crate::error::Result;

/// Makes sound of the unknown pieces. If they do not have the sizes of the model's packets, any whole frames will do.
pub(super) fn claim(pieces: &mut Vec<Piece>, template: &mut Template) -> Result<()> {
    let Some(group) = template.pcm_tracks().next().map(|sound| sound.group) else { return Ok(()) };
    if !mostly_fits(pieces, template) {
        template.sounds.iter_mut().for_each(|sound| sound.granule = 1);
    }
    if !mostly_fits(pieces, template) {
        return Err(super::misfit(template, "what lies between the pictures is not its uncompressed sound"));
    }
    let last = pieces.len().wrapping_sub(1);
    let last_inner = pieces[..pieces.len().saturating_sub(1)].iter().rposition(Piece::is_unknown);
    let mut claimed = Vec::with_capacity(pieces.len());
    for (index, piece) in pieces.iter().enumerate() {
        if !piece.is_unknown() {
            claimed.push(piece.clone());
            continue;
        }
        let place = Place {
            is_first: index == 0,
            is_last: index == last,
            may_be_short: last_inner.is_none_or(|inner| index >= inner),
        };
        let sound = sound_in(&piece.bytes, template, place);
        let parts = [
            Piece { bytes: piece.bytes.start..sound.start, kind: piece.kind },
            Piece { bytes: sound.clone(), kind: Kind::Sound { group } },
            Piece { bytes: sound.end..piece.bytes.end, kind: Kind::Unknown { starts_sample: false } },
        ];
        claimed.extend(parts.into_iter().filter(|part| part.size() > 0));
    }
    *pieces = claimed;
    Ok(())
}

fn mostly_fits(pieces: &[Piece], template: &Template) -> bool {
    let inner = pieces.get(1..pieces.len().saturating_sub(1)).unwrap_or_default();
    let runs = || inner.iter().filter(|piece| piece.is_unknown());
    let data = |run: &Piece| run.size() - sound_in(&run.bytes, template, Place::default()).size();
    let misfits = runs().filter(|run| data(run) > super::damage::data_allowance(template)).count();
    misfits <= 2 + runs().count() / 4
}

/// Of a run in the media.
#[derive(Clone, Copy, Default)]
struct Place {
    is_first: bool,
    is_last: bool,
    /// The last sound ends wherever the recording did, and pictures may still follow it.
    may_be_short: bool,
}

fn sound_in(run: &Span, template: &Template, Place { is_first, is_last, may_be_short }: Place) -> Span {
    let habits = &template.habits;
    let [before, behind] = if is_first { habits.first_margins } else { habits.margins };
    let start = run.end.min(run.start.saturating_add(before));
    let room = start..run.end.saturating_sub(behind).max(start);
    let frame_size = template.pcm_tracks().filter_map(|sound| sound.frame_size()).min();
    let is_short = is_last || may_be_short && habits.most_data == 0;
    let granule = if is_short { frame_size } else { template.pcm_granule() }.unwrap_or(1);
    let mut size = room.size() - room.size() % granule;
    if is_last && template.picture.is_some() {
        // A card holds anything behind the end of what was recorded.
        let seconds_of_slack =
            template.pcm_tracks().filter_map(|it| Some(2 * u64::from(it.timescale) * it.frame_size()?));
        let most = habits.most_unverified.saturating_mul(2).saturating_add(seconds_of_slack.sum());
        size = size.min(most - most % granule);
    }
    if habits.has_data_first && !is_last { room.end - size..room.end } else { room.start..room.start + size }
}
