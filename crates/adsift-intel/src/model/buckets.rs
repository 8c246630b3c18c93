//! A table of leading bits that shortens a binary search to a few neighbouring keys.

#[derive(Debug)]
pub(crate) struct Buckets {
    /// Keys are shifted right by this to give their bucket.
    shift: u32,
    /// Where each bucket starts among the keys, then the number of keys.
    starts: Vec<u32>,
}

impl Buckets {
    /// `keys` are in order and `key_bits` wide, which is over 16.
    pub(crate) fn new(keys: impl ExactSizeIterator<Item = u128>, key_bits: u32) -> Self {
        let count = keys.len();
        let bits = count.max(2).ilog2().min(16);
        let shift = key_bits - bits;
        let mut starts = Vec::with_capacity((1 << bits) + 1);
        for (place, key) in keys.enumerate() {
            starts.resize((key >> shift) as usize + 1, place as u32);
        }
        starts.resize((1 << bits) + 1, count as u32);
        Self { shift, starts }
    }

    /// The place of the last item whose key is at most `key`.
    pub(crate) fn last_up_to<T>(
        &self,
        items: &[T],
        key: u128,
        key_of: impl Fn(&T) -> u128,
    ) -> Option<usize> {
        let bucket = (key >> self.shift) as usize;
        let (start, end) = (self.starts[bucket] as usize, self.starts[bucket + 1] as usize);
        (start + items[start..end].partition_point(|item| key_of(item) <= key)).checked_sub(1)
    }
}
