//! Totals over a window that slides along a timeline, in linear time.
//!
//! Joining a device's rows to one another would take time and memory in the square of their number.

use std::mem;
use std::ops::Range;

/// Values that merge associatively, with the default as identity.
pub(crate) trait Total: Clone + Default {
    fn merge(self, later: Self) -> Self;
}

#[derive(Debug, Default)]
pub(crate) struct SlidingWindow<T> {
    /// `older[n]` is the total of the `n + 1` items before `middle`.
    older: Vec<T>,
    middle: usize,
    /// The total from `middle` to `end`.
    newer: T,
    end: usize,
}

impl<T: Total> SlidingWindow<T> {
    /// Call before moving to another timeline.
    pub(crate) fn rewind(&mut self) {
        self.middle = 0;
    }

    /// Neither end of the range may be lower than in the call before.
    pub(crate) fn total(&mut self, range: Range<usize>, item: impl Fn(usize) -> T) -> T {
        if range.is_empty() {
            return T::default();
        }
        if range.start >= self.middle {
            self.older.clear();
            let mut total = T::default();
            for index in range.clone().rev() {
                total = item(index).merge(total);
                self.older.push(total.clone());
            }
            (self.middle, self.end, self.newer) = (range.end, range.end, T::default());
        }
        self.newer = (self.end..range.end).map(item).fold(mem::take(&mut self.newer), T::merge);
        self.end = range.end;
        self.older[self.middle - range.start - 1].clone().merge(self.newer.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Total for u64 {
        fn merge(self, later: Self) -> Self {
            self + later
        }
    }

    #[test]
    fn every_window_equals_its_plain_sum() {
        let mut window = SlidingWindow::default();
        for (width, step) in [(0, 1), (1, 1), (7, 1), (7, 3), (3, 7), (50, 2)] {
            window.rewind();
            for start in (0..40).step_by(step) {
                let range = start..(start + width).min(45);
                let expected: u64 = range.clone().map(|index| 1 << index).sum();
                assert_eq!(window.total(range, |index| 1u64 << index), expected);
            }
        }
    }
}
