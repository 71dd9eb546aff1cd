//! A command's reply: ready at once, or worked out away from the studio's thread.

use serde::Serialize;
use serde_json::Value;
use tokio::sync::oneshot;

use crate::{Problem, Result, remedies};

/// Work that may block, such as reading a folder, whose result is a command's reply.
pub(crate) struct Later<T>(Box<dyn FnOnce() -> Result<T> + Send>);

impl<T> Later<T> {
    pub fn new(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        Self(Box::new(work))
    }
}

pub(crate) enum Reply {
    Now(Result<Value>),
    Later(Later<Value>),
}

impl Reply {
    pub(super) fn deliver(
        self,
        sender: oneshot::Sender<Result<Value>>,
        runtime: &tokio::runtime::Handle,
    ) {
        let send = |reply: Result<Value>| {
            let reply = reply.map(remedies::for_the_page);
            drop(sender.send(reply.map_err(Problem::for_the_page)));
        };
        match self {
            Self::Now(reply) => send(reply),
            Self::Later(Later(work)) => {
                drop(runtime.spawn_blocking(|| send(Problem::contain(work))))
            }
        }
    }
}

/// What a command's method may return where its reply is declared as `T`.
pub(crate) trait Answer<T> {
    fn into_reply(self) -> Reply;
}

fn to_json(reply: Result<impl Serialize>) -> Result<Value> {
    serde_json::to_value(reply?).map_err(Problem::new)
}

impl<T: Serialize> Answer<T> for T {
    fn into_reply(self) -> Reply {
        Reply::Now(to_json(Ok(self)))
    }
}

impl<T: Serialize> Answer<T> for Result<T> {
    fn into_reply(self) -> Reply {
        Reply::Now(to_json(self))
    }
}

impl<T: Serialize + 'static> Answer<T> for Result<Later<T>> {
    fn into_reply(self) -> Reply {
        match self {
            Ok(Later(work)) => Reply::Later(Later::new(|| to_json(work()))),
            Err(problem) => Reply::Now(Err(problem)),
        }
    }
}
