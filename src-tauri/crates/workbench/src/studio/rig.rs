//! For tests: a running studio on a small sample, with its events and its frames.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use parking_lot::Mutex;
use serde_json::Value;
use tegel_render::{Image, ReadbackPresenter};

use super::{Mailbox, Message, Studio};

pub(super) struct Rig {
    pub mailbox: Mailbox,
    events: mpsc::Receiver<Value>,
    pub frames: Arc<Mutex<Vec<Image>>>,
    /// Makes the next frame panic.
    pub trap: Arc<AtomicBool>,
    pub problems: Vec<String>,
}

impl Rig {
    pub fn start() -> Self {
        let input = "../../../tests/samples/plots.geojson";
        let ((sender, messages), (told, events)) = (mpsc::channel(), mpsc::channel());
        let mut rig = Self {
            mailbox: Mailbox(sender),
            events,
            frames: Arc::default(),
            trap: Arc::default(),
            problems: Vec::new(),
        };
        let (mailbox, frames, trap) = (rig.mailbox.clone(), rig.frames.clone(), rig.trap.clone());
        std::thread::spawn(move || {
            let mut studio = Studio::new(mailbox, &[input.into()]).unwrap();
            studio.subscribe(Box::new(move |event| told.send(event.clone()).is_ok()));
            studio.resize(64, 64, 1.0);
            let presenter = ReadbackPresenter::new(move |image| {
                assert!(!trap.swap(false, Ordering::Relaxed), "a trapped frame");
                frames.lock().push(image);
            });
            studio.attach(Box::new(presenter), false);
            studio.run(&messages);
        });
        rig.until(is_drawn);
        rig
    }

    /// Runs `task` in the studio, and forgets the events and the frames from before it.
    pub fn act(&mut self, task: impl FnOnce(&mut Studio) + Send + 'static) {
        let frames = self.frames.clone();
        let (done, is_done) = mpsc::channel();
        let (cleared, is_cleared) = mpsc::channel();
        self.mailbox.post(move |studio| {
            done.send(()).unwrap();
            is_cleared.recv().unwrap();
            frames.lock().clear();
            task(studio);
            studio.redraw();
        });
        is_done.recv().unwrap();
        self.events.try_iter().for_each(drop);
        cleared.send(()).unwrap();
    }

    pub fn until(&mut self, holds: impl Fn(&Value) -> bool) {
        loop {
            let event = self.events.recv_timeout(Duration::from_secs(120));
            let event = event.unwrap_or_else(|_| panic!("silence after {:?}", self.problems));
            let message = event["problem"]["message"].as_str();
            self.problems.extend(message.map(String::from));
            if holds(&event) {
                return;
            }
        }
    }

    /// The last frame.
    pub fn picture(&self) -> Vec<u8> {
        (self.frames.lock().last()).map_or(Vec::new(), |frame| frame.rgba.clone())
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let (done, closed) = mpsc::channel();
        self.mailbox.send(Message::Close(done));
        closed.iter().for_each(drop);
    }
}

/// The sample's three boxes have twelve triangles each.
pub(super) fn is_drawn(event: &Value) -> bool {
    event["status"]["settled"] == true && event["status"]["triangles"] == 36
}
