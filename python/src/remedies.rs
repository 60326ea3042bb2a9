//! The library says what would help. Here that becomes the call or the keyword that does it.

use qtedit::{Finding, Notice, Remedy};

/// `None` where the plain words will do.
pub fn as_call(remedy: &Remedy) -> Option<String> {
    let words = match remedy {
        Remedy::AddCover | Remedy::AddValueTo(_) => "a list sets several",
        Remedy::AddHints | Remedy::RemakeHints | Remedy::RemakeHintTrack(_) => {
            r#"apply({"hints": "add"}) makes new ones"#
        }
        Remedy::AllowErrors => "allow_errors=True saves it all the same",
        Remedy::Convert => "convert() changes the container",
        Remedy::Decompress => r#"apply({"compress": False}) undoes that"#,
        Remedy::Discard => "discard=True removes it, and snap=True also cuts at key frames",
        Remedy::DiscardOrRemux => "pass discard=True, or remux it first",
        Remedy::DropTrack(id) => &format!(r#"apply({{"remux": {{"drop_track": {id}}}}}) removes it"#),
        Remedy::GiveModel => "pass as like a whole movie from the same recorder",
        Remedy::GiveTimeZone => "give a datetime that has a tzinfo, or a time_zone",
        Remedy::Overwrite => "pass force=True to overwrite it",
        Remedy::PrepareForWeb => "convert(web=True) mends that",
        Remedy::Recover => "qtedit.recover() may bring it back",
        Remedy::ShiftSubtitles(amount) => &format!(r#"shift="{amount}" may be what they need"#),
        Remedy::Snap => "snap=True cuts at key frames, and hides none",
        Remedy::StripAll => "strip(all=True) removes it",
        Remedy::StripLocation => "strip(location=True) removes it everywhere",
        Remedy::StripMetadata => "strip() removes it, with all other tags",
        _ => return None,
    };
    Some(words.to_owned())
}

pub fn notices(notices: &[Notice]) -> Vec<Notice> {
    notices.iter().map(|notice| notice.clone().reword(as_call)).collect()
}

pub fn findings(findings: Vec<Finding>) -> Vec<Finding> {
    findings.into_iter().map(|finding| finding.reword(as_call)).collect()
}
