//! What the text of a cell means: times, numbers and words.

mod number;
mod time;
mod words;
mod zone;

pub(crate) use number::{
    Number, currency_of, decimal_mark_of, float_text, parse_count, parse_number,
};
pub(crate) use time::{Precision, RecentDates, TimeFault, Written, parse_time};
pub(crate) use words::{
    address, build_in, connection_type, is_mangled, is_null, is_placeholder, is_reinstall,
    is_withheld, is_zeros, lower_case, match_type, parameter, platform, touch_type, unguarded,
    vendor_reason, verification, version, whole_part,
};
pub use words::{country_code, parse_flag};
pub(crate) use zone::Zone;
