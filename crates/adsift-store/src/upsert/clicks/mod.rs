//! Every click, kept slim: an install that arrives later must find its clicks, and an export that
//! overlaps another must be recognised. No step holds a day of clicks in memory.

pub(crate) mod anonymous;
pub(crate) mod counts;
pub(crate) mod days;
mod overlap;
mod pairing;
pub(crate) mod spool;
