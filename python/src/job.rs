//! Running a call on lfgrow's own threads, while Python's thread shows its progress and waits for Ctrl-C.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lfgrow::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Trees are walked by recursion, and the longest sentence that is allowed nests thousands deep.
const STACK: usize = 256 << 20;
const TICK: Duration = Duration::from_millis(50);

/// The pools by process and size. A forked process has none of its parent's threads.
static POOLS: Mutex<BTreeMap<(u32, usize), Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());

#[derive(Default)]
struct Watch {
    stage: Mutex<String>,
    done: AtomicUsize,
    total: AtomicUsize,
    warnings: Mutex<Vec<String>>,
    is_abandoned: AtomicBool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    /// Ends a job that no one waits for. Unlike a panic, this prints nothing.
    fn check(&self) {
        if self.is_abandoned.load(Relaxed) {
            resume_unwind(Box::new(()));
        }
    }
}

impl Progress for Watch {
    fn stage(&self, name: &str) {
        self.check();
        name.clone_into(&mut locked(&self.stage));
        self.done.store(0, Relaxed);
        self.total.store(0, Relaxed);
    }

    fn step(&self, total: usize) {
        self.check();
        self.total.store(total, Relaxed);
        self.done.fetch_add(1, Relaxed);
    }

    fn warn(&self, message: &str) {
        locked(&self.warnings).push(message.to_owned());
    }
}

fn pool(key: (u32, usize)) -> PyResult<Arc<ThreadPool>> {
    let mut pools = locked(&POOLS);
    if let Some(pool) = pools.get(&key) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().num_threads(key.1).stack_size(STACK).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(pools.entry(key).or_insert(Arc::new(pool)).clone())
}

/// What `work` gives. `job` is a `lfgrow._job.Job`, which says how many threads to use, and gets the progress,
/// the warnings and any error. After Ctrl-C this returns at once, and `work` ends at its next step.
pub fn run<T: Send + 'static>(
    job: &Bound<'_, PyAny>,
    work: impl FnOnce(&dyn Progress) -> lfgrow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (py, key) = (job.py(), (std::process::id(), job.getattr("threads")?.extract()?));
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), channel());
    let progress = watch.clone();
    pool(key)?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&*progress))))));
    let result = loop {
        let receiver = &mut receiver;
        if let Ok(result) = py.detach(move || receiver.recv_timeout(TICK)) {
            break result.unwrap_or_else(|panic| resume_unwind(panic));
        }
        let state = (locked(&watch.stage).clone(), watch.done.load(Relaxed), watch.total.load(Relaxed));
        if let Err(error) = py.check_signals().and_then(|()| job.call_method1("show", state)) {
            watch.is_abandoned.store(true, Relaxed);
            // The next call must not queue behind this one.
            locked(&POOLS).remove(&key);
            return Err(error);
        }
    };
    let warnings = std::mem::take(&mut *locked(&watch.warnings));
    job.setattr("warnings", warnings)?;
    result.map_err(|error| {
        let parts = (error.to_string(), error.cause(), error.path(), error.line());
        job.call_method1("error", parts).map_or_else(|other| other, PyErr::from_value)
    })
}
