//! Runs blocking work elsewhere, for futures that may be polled by any executor.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    pin::pin,
    sync::LazyLock,
};

use futures_util::future::{Either, select};
use rayon::{ThreadPool, ThreadPoolBuilder};
use tegel_tiler::Progress;
use tokio::sync::oneshot;

use crate::SourceError;

/// Previews have threads of their own: on the global pool they would wait behind a whole export.
static PREVIEW: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let builder = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    builder
        .thread_name(|number| format!("preview-{number}"))
        .build()
        .ok()
});

type Outcome<T> = Result<T, SourceError>;

/// `work` as a job that sends its result, and is skipped once nobody waits for that.
pub(crate) fn job<T: Send + 'static>(
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> (
    impl FnOnce() + Send + 'static,
    impl Future<Output = Outcome<T>>,
) {
    let (sender, receiver) = oneshot::channel();
    let run = move || {
        if !sender.is_closed()
            && let Ok(outcome) = catch_unwind(AssertUnwindSafe(work))
        {
            drop(sender.send(outcome));
        }
    };
    let failed = || {
        SourceError::new("an internal error stopped the work")
            .help("please report this, with the input")
    };
    (run, async move {
        receiver.await.unwrap_or_else(|_| Err(failed()))
    })
}

/// For short work that someone is watching.
pub(crate) async fn preview<T: Send + 'static>(
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let (run, outcome) = job(work);
    match &*PREVIEW {
        Some(pool) => pool.spawn_fifo(run),
        None => rayon::spawn_fifo(run),
    }
    outcome.await
}

/// For long work, which may wait on locks and disks.
pub(crate) async fn background<T: Send + 'static>(
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let (run, outcome) = job(work);
    std::thread::Builder::new()
        .name("import".into())
        .spawn(run)?;
    outcome.await
}

/// Runs `work` on the pool while this thread does its `errand`; with one thread, they take turns.
pub(crate) fn meanwhile<A: Default + Send, B>(
    work: impl FnOnce() -> A + Send,
    errand: impl FnOnce() -> B,
) -> (A, B) {
    if rayon::current_num_threads() == 1 {
        return (work(), errand());
    }
    let mut done = A::default();
    let fetched = rayon::in_place_scope(|scope| {
        scope.spawn(|_| done = work());
        errand()
    });
    (done, fetched)
}

/// `work`, unless the job is cancelled first.
pub(crate) async fn watched<T>(
    progress: &Progress,
    work: impl Future<Output = Result<T, SourceError>>,
) -> Result<T, SourceError> {
    match select(pin!(progress.cancelled()), pin!(work)).await {
        Either::Left((error, _)) => Err(error.into()),
        Either::Right((outcome, _)) => outcome,
    }
}
