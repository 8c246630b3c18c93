//! What the text of a cell means: times, numbers and words.

mod number;
mod time;
mod words;
mod zone;

pub(crate) use number::{
    EXACT_BELOW, Number, currency_of, decimal_mark_of, float_text, parse_count, parse_number,
};
pub use time::DateOrder;
pub(crate) use time::{Precision, RecentDates, TimeFault, WrittenTime, parse_time};
pub use words::parse_flag;
pub(crate) use words::{
    CLICK, PRELOAD, VIEW, VendorStatus, address, build_in, connection_type, is_filler,
    is_formula_error, is_mangled, is_null, lower_case, match_type, name_key, parameter, platform,
    receipt, touch_type, touch_without_click, unguarded, unpacked_address, vendor_reason,
    vendor_status, verification, version, whole_part,
};
pub(crate) use zone::Zone;
