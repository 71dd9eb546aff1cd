//! The process's one async runtime and its clock.

use std::sync::LazyLock;
use std::time::Instant;

use tokio::runtime::{Builder, Runtime};

use crate::{Problem, Result};

/// tokio only waits here; decoding and cooking run on rayon.
pub(crate) fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
        Builder::new_multi_thread()
            .worker_threads(2)
            .thread_name("tegel-io")
            .enable_all()
            .build()
    });
    RUNTIME
        .as_ref()
        .map_err(|error| Problem::new(format!("cannot start threads: {error}")))
}

/// Milliseconds since this was first asked.
pub(crate) fn now() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64() * 1e3
}

/// Runs `work` on the thread pool, unless nobody waits for it any more when its turn comes.
pub(crate) async fn compute<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    rayon::spawn(move || {
        if !sender.is_closed() {
            drop(sender.send(Problem::contain(work)));
        }
    });
    receiver.await.unwrap_or_else(|_| Err(Problem::cancelled()))
}
