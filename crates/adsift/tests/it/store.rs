//! The daily history.
