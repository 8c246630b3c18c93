//! Country codes as the tables spell them.

use std::borrow::Cow;

/// A two-letter code in upper case, with `GB` for `UK`.
pub fn country_code(text: &str) -> Cow<'_, str> {
    match text.as_bytes() {
        [b'U' | b'u', b'K' | b'k'] => Cow::Borrowed("GB"),
        [b'A'..=b'Z', b'A'..=b'Z'] => Cow::Borrowed(text),
        _ => Cow::Owned(text.to_ascii_uppercase()),
    }
}
