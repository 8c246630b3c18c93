//! Numbers for distinct values, shared between threads.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

/// A value's number depends on which thread met it first, so no order may rest on it.
#[derive(Debug)]
pub(crate) struct Interner<T>(Mutex<HashMap<T, u32>>);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Hash + Eq + Clone> Interner<T> {
    pub(crate) fn number(&self, value: T) -> u32 {
        let mut numbers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let next = numbers.len() as u32;
        *numbers.entry(value).or_insert(next)
    }

    pub(crate) fn cached(&self) -> CachedInterner<'_, T> {
        CachedInterner { shared: self, known: HashMap::default() }
    }

    /// Each value at the place of its number.
    pub(crate) fn into_values(self) -> Vec<T> {
        let numbers = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut numbered: Vec<(T, u32)> = numbers.into_iter().collect();
        numbered.sort_unstable_by_key(|&(_, number)| number);
        numbered.into_iter().map(|(value, _)| value).collect()
    }
}

/// One thread's view, which takes the lock only for a value that it has not met.
#[derive(Debug)]
pub(crate) struct CachedInterner<'a, T> {
    shared: &'a Interner<T>,
    known: HashMap<T, u32>,
}

impl<T: Hash + Eq + Clone> CachedInterner<'_, T> {
    pub(crate) fn number(&mut self, value: &T) -> u32 {
        self.known.get(value).copied().unwrap_or_else(|| {
            let number = self.shared.number(value.clone());
            self.known.insert(value.clone(), number);
            number
        })
    }
}
