//! The handle through which a window or a server talks to the studio's thread.

use std::sync::mpsc;

use serde_json::Value;
use tegel_render::Presenter;
use tokio::sync::oneshot;

use crate::api::Command;
use crate::studio::{Mailbox, Message, Studio};
use crate::{Problem, Result};

/// A running studio, without a face. Clones talk to the same one.
#[derive(Clone)]
pub struct Workbench {
    mailbox: Mailbox,
}

impl Workbench {
    /// Starts a studio on files, URLs or a project; with no inputs, on the sample town.
    pub fn start(inputs: &[String]) -> Result<Self> {
        let (sender, messages) = mpsc::channel();
        let (mailbox, inputs) = (Mailbox(sender), inputs.to_vec());
        let (report, started) = mpsc::channel();
        let own = mailbox.clone();
        let work = move || match Studio::new(own, &inputs) {
            Ok(studio) => {
                drop(report.send(Ok(())));
                studio.run(&messages);
            }
            Err(problem) => drop(report.send(Err(problem))),
        };
        let thread = std::thread::Builder::new()
            .name("tegel-studio".into())
            .spawn(work);
        thread.map_err(|error| Problem::new(format!("cannot start a thread: {error}")))?;
        started.recv().unwrap_or_else(|_| Err(closed()))?;
        Ok(Self { mailbox })
    }

    /// Queues a command at once, so that commands run in the order of these calls.
    pub fn call(&self, command: Value) -> impl Future<Output = Result<Value>> + Send + use<> {
        let (sender, reply) = oneshot::channel();
        match serde_json::from_value::<Command>(command) {
            Ok(command) => self.mailbox.send(Message::Command(command, sender)),
            Err(error) => drop(sender.send(Err(Problem::new(format!("not a command: {error}"))))),
        }
        async { reply.await.unwrap_or_else(|_| Err(closed())) }
    }

    /// Calls `listener` with every event, on the studio's thread, until it returns false.
    pub fn subscribe(&self, listener: impl FnMut(&Value) -> bool + Send + 'static) {
        self.mailbox
            .post(|studio| studio.subscribe(Box::new(listener)));
    }

    /// Draws the viewport on `presenter` from now on.
    pub fn attach(&self, presenter: Box<dyn Presenter>) {
        self.mailbox.post(|studio| studio.attach(presenter, false));
    }

    /// Like [`Self::attach`], for a presenter whose page stretches frames of a lower resolution.
    pub(crate) fn attach_stretching(&self, presenter: Box<dyn Presenter>) {
        self.mailbox.post(|studio| studio.attach(presenter, true));
    }

    /// Draws the viewport again, as when its window has been uncovered.
    pub fn redraw(&self) {
        self.mailbox.post(Studio::redraw);
    }

    /// For benchmarks: draws one frame at each longitude, latitude, height, heading and pitch of
    /// `path`, without waiting for tiles. It gives each frame's `parts` in milliseconds, both by
    /// `clock`, which is read on the studio's thread, and by the wall.
    #[doc(hidden)]
    pub fn time_flight(&self, path: Vec<[f64; 5]>, clock: fn() -> f64) -> Result<Vec<Value>> {
        let (steps, (sender, frames)) = (path.len(), mpsc::channel());
        (self.mailbox).ask(move |studio| studio.time_flight(path, clock, sender))?;
        let frames: Vec<_> = frames.iter().collect();
        if frames.len() < steps {
            return Err(Problem::new(format!(
                "frame {} of the flight was not drawn",
                frames.len() + 1
            )));
        }
        Ok(frames)
    }

    /// Cancels the jobs, stores the camera, lets go of the presenter, and waits for all that.
    pub fn close(&self) {
        let (done, closed) = mpsc::channel();
        self.mailbox.send(Message::Close(done));
        // Nothing is ever sent: the studio drops its end when it has finished.
        closed.iter().for_each(drop);
    }
}

fn closed() -> Problem {
    Problem::new("the studio has closed")
}
