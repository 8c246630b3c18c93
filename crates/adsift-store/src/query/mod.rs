//! Choosing the days to judge, and reading all that bears on them.

pub(crate) mod logs;
pub(crate) mod touches;
pub(crate) mod window;
