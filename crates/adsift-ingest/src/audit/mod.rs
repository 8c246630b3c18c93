//! What became of every row, and what looks wrong.

mod accounting;
mod checks;
mod notes;

pub(crate) use accounting::RejectedLines;
pub use accounting::{Accounting, excerpt};
pub use checks::click_coverage;
pub(crate) use checks::shifted_times;
pub(crate) use notes::{ReadNote, ReadNotes};
