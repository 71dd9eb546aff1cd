//! The threads that do the waiting, so that our futures run under any executor.

use std::{
    pin::Pin,
    sync::LazyLock,
    task::{Context, Poll},
};

use tokio::{runtime, task::JoinHandle};

use crate::{Error, ErrorKind, Result};

static RUNTIME: LazyLock<std::io::Result<runtime::Runtime>> = LazyLock::new(|| {
    runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16)
        .thread_name("tegel-fetch")
        .enable_all()
        .build()
});

fn failed(why: impl ToString) -> Error {
    Error::at(ErrorKind::Io, "the fetch threads", why.to_string())
}

/// A task that is aborted when it is dropped.
struct Owned<T>(JoinHandle<Result<T>>);

impl<T> Future for Owned<T> {
    type Output = Result<T>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<T>> {
        Pin::new(&mut self.0)
            .poll(context)
            .map(|joined| joined.map_err(failed)?)
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Runs `work` where there are timers and sockets. Dropping the future cancels it.
pub(crate) async fn run<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    Owned(RUNTIME.as_ref().map_err(failed)?.spawn(work)).await
}

/// Runs `work` on a thread that may block. Dropping the future cancels it if it has not begun.
pub(crate) async fn run_blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    Owned(RUNTIME.as_ref().map_err(failed)?.spawn_blocking(work)).await
}
