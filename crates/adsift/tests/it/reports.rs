//! The page, blocklists, claims, `explain` and `compare`.
