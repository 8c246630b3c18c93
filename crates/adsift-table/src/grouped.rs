//! The lists that a `group_by` gives, as slices that a fit can read.

use polars::prelude::*;

/// A list of values for each group number.
pub struct Grouped<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> Grouped<T> {
    /// Lays the values out by their groups' numbers, keeping their order within each group.
    pub fn by(numbers: &UInt32Chunked, groups: usize, values: impl Iterator<Item = T>) -> Self {
        let numbers = numbers.rechunk();
        let numbers = numbers.downcast_as_array();
        let mut starts = vec![0_u32; groups + 1];
        numbers.iter().flatten().for_each(|&group| starts[group as usize + 1] += 1);
        (0..groups).for_each(|group| starts[group + 1] += starts[group]);
        let (mut next, mut laid_out) =
            (starts.clone(), vec![T::default(); starts[groups] as usize]);
        for (group, value) in numbers.iter().zip(values) {
            if let Some(next) = group.map(|&group| &mut next[group as usize]) {
                laid_out[*next as usize] = value;
                *next += 1;
            }
        }
        Self { starts, values: laid_out }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get_mut(&mut self, group: u32) -> &mut [T] {
        let group = group as usize;
        &mut self.values[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    pub fn get(&self, group: u32) -> &[T] {
        let group = group as usize;
        &self.values[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len() as u32).map(|group| self.get(group))
    }
}
