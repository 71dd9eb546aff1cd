//! The studio's state, and the one thread that changes it.
//!
//! The thread sleeps until a message comes or the engine names a time. Each round it runs the
//! commands, lets the engines work, draws if anything changed, and tells the page. It never waits
//! for a file or a server: those report back through the [`Mailbox`].

mod area;
mod builder;
mod disk;
mod doctor;
mod features;
mod files;
mod flights;
mod frames;
mod gizmo;
mod globe;
mod inspector;
mod jobs;
mod layers;
mod map_export;
mod merging;
mod navigation;
mod overlays;
mod plan;
mod projects;
mod publish;
mod recovery;
mod replay;
mod reply;
#[cfg(test)]
mod rig;
mod services;
mod serving;
mod styles;
mod timing;
mod tree;
mod wizard;

use std::sync::{Arc, mpsc};
use std::time::Duration;

use serde_json::Value;
pub use services::Spot;
use tegel_project::Project;
use tegel_render::Gpu;
use tokio::sync::oneshot;

use crate::api::{Command, Conditions, Display, Selection};
use crate::opening::Opener;
use crate::runtime::{now, runtime};
use crate::stream::{BaseMap, Decoding, LayerView, Loading, Part, SharedContents};
use crate::{Problem, Result};
pub(crate) use replay::read_trace;
pub(crate) use reply::{Answer, Later, Reply};

type Task = Box<dyn FnOnce(&mut Studio) + Send>;

pub(crate) enum Message {
    Command(Command, oneshot::Sender<Result<Value>>),
    Task(Task),
    Close(mpsc::Sender<()>),
}

/// Reaches the studio from any thread. What is sent to a closed studio is dropped.
#[derive(Clone)]
pub(crate) struct Mailbox(pub mpsc::Sender<Message>);

impl Mailbox {
    pub fn send(&self, message: Message) {
        drop(self.0.send(message));
    }

    pub fn post(&self, task: impl FnOnce(&mut Studio) + Send + 'static) {
        self.send(Message::Task(Box::new(task)));
    }

    /// Runs `task` on the studio's thread, and waits for it. Never call it from that thread.
    pub fn ask<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Studio) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, answer) = mpsc::channel();
        self.post(move |studio| {
            let outcome = task(studio);
            studio.publish_session();
            drop(sender.send(outcome));
        });
        answer.recv().unwrap_or_else(|_| Err(Problem::cancelled()))
    }
}

pub(crate) struct Studio {
    mailbox: Mailbox,
    opener: Opener,
    loading: Loading,
    project: Project,
    facts: projects::Facts,
    layers: Vec<layers::LiveLayer>,
    draping: crate::draping::Draping,
    replay: Option<replay::Replaying>,
    spot: Option<Spot>,
    selection: Option<Selection>,
    display: Display,
    conditions: Conditions,
    paused: bool,
    navigation: navigation::Navigation,
    unfolding: globe::Unfolding,
    base_map: BaseMap,
    screen: frames::Screen,
    /// When the graphics device was lost of late.
    losses: Vec<f64>,
    tree: tree::TreePanel,
    cursors: plan::Cursors,
    jobs: jobs::Jobs,
    shelf: Option<features::Shelf>,
    doctor: doctor::Doctor,
    uploads: files::Uploads,
    builder: builder::Builder,
    disk: disk::Disk,
    hosting: Option<crate::Hosting>,
    publisher: publish::Publisher,
}

impl Studio {
    pub fn new(mailbox: Mailbox, inputs: &[String]) -> Result<Self> {
        let (opener, gpu, waking) = (
            Opener::new(Vec::new(), None),
            Gpu::new().map_err(Problem::from),
            mailbox.clone(),
        );
        let loading = Loading {
            runtime: runtime()?.handle().clone(),
            fetcher: opener.fetcher.clone(),
            shared: SharedContents::default(),
            gpu: gpu.clone().ok(),
            decoding: if gpu.is_ok() {
                Decoding::Whole
            } else {
                Decoding::Geometry
            },
            waker: Arc::new(move || waking.post(|_| ())),
        };
        let mut studio = Self {
            mailbox,
            cursors: plan::Cursors::new(),
            opener,
            draping: crate::draping::Draping::new(loading.clone()),
            base_map: BaseMap::new(loading.clone())?,
            loading,
            project: Project::in_memory()?,
            facts: projects::Facts::default(),
            layers: Vec::new(),
            replay: None,
            spot: None,
            selection: None,
            display: Display::default(),
            conditions: Conditions::default(),
            paused: false,
            navigation: navigation::Navigation::default(),
            unfolding: globe::Unfolding::default(),
            screen: frames::Screen::new(gpu),
            losses: Vec::new(),
            tree: tree::TreePanel::default(),
            jobs: jobs::Jobs::default(),
            shelf: None,
            doctor: doctor::Doctor::default(),
            uploads: files::Uploads::default(),
            builder: builder::Builder::default(),
            disk: disk::Disk::default(),
            hosting: None,
            publisher: publish::Publisher::default(),
        };
        studio.open_first(inputs)?;
        Ok(studio)
    }

    pub fn run(mut self, messages: &mpsc::Receiver<Message>) {
        let mut sleep = Duration::ZERO;
        loop {
            let mut replies = Vec::new();
            let batch: Vec<_> = (Part::Wait.time(|| messages.recv_timeout(sleep)))
                .into_iter()
                .chain(messages.try_iter())
                .collect();
            for message in batch {
                match message {
                    Message::Command(command, sender) => {
                        let reply = Problem::contain(|| Ok(command.run(&mut self)));
                        replies.push((
                            reply.unwrap_or_else(|problem| Reply::Now(Err(problem))),
                            sender,
                        ));
                    }
                    Message::Task(task) => self.reporting(|studio| {
                        task(studio);
                        Ok(())
                    }),
                    Message::Close(_done) => return self.close(),
                }
            }
            // The page hears of a command's effects before it gets the reply, and both before a slow frame.
            self.publish_session();
            replies
                .into_iter()
                .for_each(|(reply, sender)| reply.deliver(sender, &self.loading.runtime));
            if let Err(problem) = Problem::contain(|| self.advance()) {
                // Stop the engines, or the same fault would come again at once.
                self.paused = true;
                self.report(problem);
            }
            self.reporting(Self::draw);
            self.publish_status();
            let wake = [
                self.next_work(),
                self.screen.next_frame(),
                self.next_status(),
            ]
            .into_iter()
            .flatten();
            sleep = wake.reduce(f64::min).map_or(Duration::MAX, |at| {
                Duration::from_secs_f64((at - now()).max(0.0) / 1e3)
            });
        }
    }

    /// Runs `work`, and shows its problem or panic to the user.
    fn reporting(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(problem) = Problem::contain(|| work(self)) {
            self.report(problem);
        }
    }

    fn close(mut self) {
        self.reporting(Self::remember_camera);
        self.layers.clear();
        self.jobs.cancel_and_wait();
    }

    /// The layers that the debugger and the viewport show.
    fn views(&self) -> Vec<LayerView<'_>> {
        views(&self.layers, self.replay.as_ref())
    }
}

/// A replay stands in for all the layers.
fn views<'a>(
    layers: &'a [layers::LiveLayer],
    replay: Option<&'a replay::Replaying>,
) -> Vec<LayerView<'a>> {
    match replay {
        Some(replay) => vec![replay.view()],
        None => layers
            .iter()
            .filter(|layer| layer.settings.visible)
            .map(layers::LiveLayer::view)
            .collect(),
    }
}
