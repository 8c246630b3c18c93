//! Room to work in, shared between the threads of a pass.

use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};

/// Things lent for a block at a time. A thread gets back only its own, which its core has cached.
pub(crate) struct SharedPool<T>(Mutex<Vec<(ThreadId, T)>>);

impl<T> Default for SharedPool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> SharedPool<T> {
    pub(crate) fn take(&self, is_fit: impl Fn(&T) -> bool) -> Option<T> {
        let mut items = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let own = thread::current().id();
        let at = items.iter().rposition(|(owner, item)| *owner == own && is_fit(item))?;
        Some(items.remove(at).1)
    }

    pub(crate) fn put(&self, item: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((thread::current().id(), item));
    }

    pub(crate) fn into_items(self) -> Vec<T> {
        let items = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        items.into_iter().map(|(_, item)| item).collect()
    }
}
