//! The library says what would help. Here that becomes the field of an edit that does it.

use qtedit::{Notice, Remedy};

/// `None` where the plain words will do.
pub fn as_edit(remedy: &Remedy) -> Option<String> {
    let words = match remedy {
        Remedy::AddCover | Remedy::AddValueTo(_) => "a list sets several",
        Remedy::Convert => r#"{ convert: "mp4" } or "mov" changes the container"#,
        Remedy::Decompress => "{ compress: false } undoes that",
        Remedy::Discard => "discard: true removes it, and snap: true also cuts at key frames",
        Remedy::DiscardOrRemux => "give discard: true, or { remux: true } before it",
        Remedy::DropTrack(id) => &format!("{{ remux: {{ drop_track: {id} }} }} removes it"),
        Remedy::GiveTimeZone => "give a Date, or a time_zone",
        Remedy::PrepareForWeb => "{ web: true } mends that",
        Remedy::Recover => "the command `qtedit recover` may bring it back",
        Remedy::Snap => "snap: true cuts at key frames, and hides none",
        Remedy::StripAll => r#"{ strip: "all" } removes it"#,
        Remedy::StripLocation => r#"{ strip: "location" } removes it everywhere"#,
        Remedy::StripMetadata => "{ strip: true } removes it, with all other tags",
        _ => return None,
    };
    Some(words.to_owned())
}

pub fn notices(notices: &[Notice]) -> Vec<Notice> {
    notices.iter().map(|notice| notice.clone().reword(as_edit)).collect()
}
