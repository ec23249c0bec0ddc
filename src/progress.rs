//! How long jobs report their progress without doing any I/O themselves.

/// A listener to a long job.
pub trait Progress: Sync {
    /// A new stage starts.
    fn stage(&self, name: &str);

    /// One more of the stage's `total` steps is done.
    fn step(&self, total: usize);

    /// Something is amiss, but the job goes on.
    fn warn(&self, _message: &str) {}
}

/// Listens to nothing.
impl Progress for () {
    fn stage(&self, _: &str) {}

    fn step(&self, _: usize) {}
}
