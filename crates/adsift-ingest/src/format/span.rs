//! Where a cell lies in a block of text.

/// Where a cell's text lies, inside any quotes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct CellSpan {
    pub(super) start: u32,
    pub(super) end: u32,
    /// The text holds doubled quotes, or escapes.
    pub(super) is_escaped: bool,
}

impl CellSpan {
    pub(super) fn new(start: usize, end: usize, is_escaped: bool) -> Self {
        Self { start: start as u32, end: end as u32, is_escaped }
    }

    pub(super) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
