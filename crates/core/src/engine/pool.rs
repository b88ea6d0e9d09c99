//! Working space that outlives a parallel task.

use std::sync::{Mutex, PoisonError};

/// Lends each task a value that an earlier task has finished with, so that there are about as
/// many values as threads. Nothing that a task leaves in one may decide a result.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::new(Vec::new()))
    }
}

impl<T> Pool<T> {
    pub fn lend<R>(&self, create: impl FnOnce() -> T, task: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut value = taken.unwrap_or_else(create);
        let result = task(&mut value);
        idle().push(value);
        result
    }

    /// The values that are not on loan.
    pub fn take_all(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
