//! Telling the headers that describe an object's old bytes from those that still hold after an edit.

use super::address::encode;
use super::reply::Reply;

const DIGESTS: [&str; 12] =
    ["md5", "sha1", "sha2", "sha3", "sha5", "crc", "xxh", "blake", "checksum", "chksum", "digest", "hash"];
/// With one of these in its name, a digest is of something else.
const ELSEWHERE: [&str; 5] = ["source", "orig", "parent", "commit", "previous"];

/// What is left of a value of user metadata once the bytes have changed. rclone, s3cmd and many a pipeline keep a digest
/// there, and refuse a download that does not match it.
pub(super) fn without_digest(name: &str, value: &str) -> Option<String> {
    if name == "s3cmd-attrs" {
        return Some(value.split('/').filter(|field| !field.starts_with("md5:")).collect::<Vec<_>>().join("/"));
    }
    let letters = name.replace(['-', '_'], "");
    let has_one_of = |words: &[&str]| words.iter().any(|word| letters.contains(word));
    let is_stale =
        has_one_of(&DIGESTS) && !has_one_of(&ELSEWHERE) && value.split([':', ' ', '"']).any(looks_like_a_digest);
    (!is_stale).then(|| value.to_owned())
}

/// In hexadecimal, decimal or Base64.
fn looks_like_a_digest(word: &str) -> bool {
    let is_base64 = word.chars().all(|c| c.is_ascii_alphanumeric() || "+/=-_".contains(c));
    word.len() >= 8
        && (word.chars().all(|c| c.is_ascii_hexdigit()) || is_base64 && (word.len() >= 22 || word.ends_with('=')))
}

/// Google stores no `Expires`, and makes one up from the clock and the object's `max-age`.
pub(super) fn has_a_made_up_expiry(reply: &Reply) -> bool {
    let mut directives = reply.header("cache-control").unwrap_or_default().split(',');
    let max_age: i64 = directives.find_map(|it| it.trim().strip_prefix("max-age=")?.parse().ok()).unwrap_or(0);
    let dates = reply.date("expires").zip(reply.date("date"));
    dates.is_some_and(|(expires, now)| expires.duration_since(now).as_secs().abs_diff(max_age) <= 1)
}

/// A `Content-Disposition` that names `file_name`, if it named any file (RFC 6266).
pub(super) fn disposition_for(file_name: &str, old: &str) -> String {
    let Some((kind, _)) = old.split_once(';').filter(|(_, rest)| rest.to_lowercase().contains("filename")) else {
        return old.to_owned();
    };
    if file_name.chars().all(|c| matches!(c, ' '..='~') && !r#""\%"#.contains(c)) {
        format!("{kind}; filename=\"{file_name}\"")
    } else {
        format!("{kind}; filename*=UTF-8''{}", encode(file_name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_digests_and_nothing_else() {
        let hex = "9e107d9d372bb6826bd81d3542a419d6";
        let digests = [
            ("md5chksum", "nhB9nTcrtoJr2B01QqQZ1g=="),
            ("large_file_sha1", hex),
            ("sha-256", hex),
            ("checksum", &format!("sha256:{hex}")),
            ("crc32c", "yZRlqg=="),
        ];
        for (name, value) in digests {
            assert_eq!(without_digest(name, value), None, "{name}");
        }
        for (name, value) in
            [("hashtags", "harbour lighthouse"), ("source-md5", hex), ("asset", hex), ("hash", "sha256")]
        {
            assert_eq!(without_digest(name, value).as_deref(), Some(value));
        }
        assert_eq!(without_digest("s3cmd-attrs", &format!("gid:0/md5:{hex}/mode:1")).as_deref(), Some("gid:0/mode:1"));
    }

    #[test]
    fn a_name_stays_text_in_a_disposition() {
        let old = r#"attachment; filename="a;b.mov"; filename*=UTF-8''a"#;
        assert_eq!(disposition_for("b c.mp4", old), r#"attachment; filename="b c.mp4""#);
        assert_eq!(disposition_for("é\"\n.mp4", old), "attachment; filename*=UTF-8''%C3%A9%22%0A.mp4");
        assert_eq!(disposition_for("b.mp4", "inline"), "inline");
    }
}
