//! Room to work in, shared between the threads of a pass.

use std::sync::{Mutex, PoisonError};

/// Things lent to one thread for a block at a time, so that there are about as many as threads.
pub(crate) struct SharedPool<T>(Mutex<Vec<T>>);

impl<T> Default for SharedPool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> SharedPool<T> {
    pub(crate) fn take(&self, is_fit: impl Fn(&T) -> bool) -> Option<T> {
        let mut items = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        items.iter().rposition(is_fit).map(|at| items.remove(at))
    }

    pub(crate) fn put(&self, item: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(item);
    }

    pub(crate) fn into_items(self) -> Vec<T> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
