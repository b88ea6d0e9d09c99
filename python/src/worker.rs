//! Long work on other threads, while Python's own thread shows progress and waits for Ctrl-C.

use crate::errors;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);

/// What has happened since Python last looked.
#[derive(Default)]
pub struct News {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// What is under way, how much of it is done, and of how much if that is known.
    pub progress: Option<(&'static str, u64, Option<u64>)>,
}

#[derive(Clone, Default)]
pub struct Mailbox(Arc<Mutex<News>>);

impl Mailbox {
    pub fn open(&self) -> MutexGuard<'_, News> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Worker {
    threads: Option<usize>,
    pub stop: Arc<AtomicBool>,
    pub mailbox: Mailbox,
}

impl Worker {
    pub fn new(threads: Option<usize>) -> Self {
        Self { threads, stop: Arc::default(), mailbox: Mailbox::default() }
    }

    /// Each piece of work has its own threads, since a forked process would lack any that were kept.
    pub fn pool(&self) -> PyResult<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build();
        let refusal = |error| format!("cannot start the threads: {error}; lower --threads");
        pool.map_err(|error| PyRuntimeError::new_err(refusal(error)))
    }

    /// Does `work` without the interpreter's lock. An exception from a signal or from `listener`
    /// stops it, and is raised once it has ended.
    pub fn perform<T: Send>(
        &self,
        py: Python<'_>,
        listener: &Py<PyAny>,
        work: impl FnOnce() -> Result<T, vitis_sim::Error> + Send,
    ) -> PyResult<T> {
        let pool = self.pool()?;
        self.stop.store(false, Relaxed);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (sender, ended) = channel();
                scope.spawn(move |_| _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
                let mut exception = None;
                loop {
                    let ending = ended.recv_timeout(POLL);
                    if exception.is_none() {
                        exception = Python::attach(|py| self.pass_on_news(py, listener)).err();
                        self.stop.store(exception.is_some(), Relaxed);
                    }
                    match ending {
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => {
                            unreachable!("the work always answers")
                        }
                        Ok(ending) => {
                            exception.map_or(Ok(()), Err)?;
                            return ending.map_err(errors::of_panic)?.map_err(errors::raised);
                        }
                    }
                }
            })
        })
    }

    fn pass_on_news(&self, py: Python<'_>, listener: &Py<PyAny>) -> PyResult<()> {
        py.check_signals()?;
        let News { notes, warnings, progress } = std::mem::take(&mut *self.mailbox.open());
        let [notes, warnings] = [notes, warnings]
            .map(|texts| Vec::from_iter(texts.iter().map(|it| vitis_sim::report::printable(it))));
        listener.call1(py, (notes, warnings, progress)).map(drop)
    }
}
