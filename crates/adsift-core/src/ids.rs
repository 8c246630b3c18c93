//! Which ids name something, and which only stand where an id was withheld.

/// The MD5, SHA-1 and SHA-256 of the zeroed advertising id, for vendors that hash every id.
const HASHED_ZEROS: [&str; 3] = [
    "9f89c84a559f573636a47ff8daed0d33",
    "b602d594afd2b0b327e07a06f36ca6a7e42546d0",
    "12b9377cbe7e5c94e8a70d9d23929523d14afa954793130f8a3959c7b849aca8",
];

const PLACEHOLDER_WORDS: [&str; 13] = [
    "anonymous",
    "guest",
    "hidden",
    "masked",
    "n/a",
    "none",
    "null",
    "optout",
    "redacted",
    "removed",
    "unavailable",
    "undefined",
    "unknown",
];

/// Zeros and dashes, as in the advertising id of a user who opted out.
#[inline]
pub fn is_zeroed(id: &str) -> bool {
    id.bytes().all(|byte| matches!(byte, b'0' | b'-'))
}

/// An id that was not given: zeros, a link's macro such as `{clickid}`, or a formula's `#REF!`.
#[inline]
pub fn is_withheld(id: &str) -> bool {
    match id.as_bytes() {
        [b'{', .., b'}'] => id.len() < 32,
        [b'#', .., b'!' | b'?'] => true,
        _ => is_zeroed(id) || HASHED_ZEROS.iter().any(|zeros| zeros.eq_ignore_ascii_case(id)),
    }
}

/// An id that must link no two rows: a withheld one, a mask such as `***`, or a word that says so.
pub fn is_placeholder(id: &str) -> bool {
    let word = id.trim_matches(['<', '>', '[', ']', '(', ')', '{', '}']);
    is_withheld(id)
        || id.bytes().all(|byte| matches!(byte, b'0' | b'-' | b'*' | b'x' | b'X' | b'?' | b'#'))
        || PLACEHOLDER_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_takes_in_the_one_before() {
        let rules = |id| [is_zeroed(id), is_withheld(id), is_placeholder(id)];
        assert_eq!(rules("00000000-0000-0000-0000-000000000000"), [true, true, true]);
        assert_eq!(rules("{clickid}"), [false, true, true]);
        assert_eq!(rules("9F89C84A559F573636A47FF8DAED0D33"), [false, true, true]);
        assert_eq!(rules("[Redacted]"), [false, false, true]);
        assert_eq!(rules("{38400000-8cf0-11bd-b23e-10b96e40000d}"), [false, false, false]);
    }
}
