//! A running studio meets lost devices and panics, and goes on drawing the same picture.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use parking_lot::Mutex;
use serde_json::{Value, json};
use tegel_render::ReadbackPresenter;
use tegel_sources::{Info, Reading, Source};

use crate::api::JobState;
use crate::studio::{Mailbox, Message, Studio};

struct Rig {
    mailbox: Mailbox,
    events: mpsc::Receiver<Value>,
    picture: Arc<Mutex<Vec<u8>>>,
    /// Makes the next frame panic.
    trap: Arc<AtomicBool>,
    problems: Vec<String>,
}

impl Rig {
    fn start() -> Self {
        let input = "../../../tests/samples/plots.geojson";
        let ((sender, messages), (told, events)) = (mpsc::channel(), mpsc::channel());
        let mut rig = Self {
            mailbox: Mailbox(sender),
            events,
            picture: Arc::default(),
            trap: Arc::default(),
            problems: Vec::new(),
        };
        let (mailbox, picture, trap) = (rig.mailbox.clone(), rig.picture.clone(), rig.trap.clone());
        std::thread::spawn(move || {
            let mut studio = Studio::new(mailbox, &[input.into()]).unwrap();
            studio.subscribe(Box::new(move |event| told.send(event.clone()).is_ok()));
            studio.resize(64, 64, 1.0);
            let presenter = ReadbackPresenter::new(move |image| {
                assert!(!trap.swap(false, Ordering::Relaxed), "a trapped frame");
                *picture.lock() = image.rgba;
            });
            studio.attach(Box::new(presenter), false);
            studio.run(&messages);
        });
        rig.until(is_drawn);
        rig
    }

    /// Runs `task` in the studio, and forgets the events and the picture from before it.
    fn act(&mut self, task: impl FnOnce(&mut Studio) + Send + 'static) {
        let picture = self.picture.clone();
        let (done, is_done) = mpsc::channel();
        let (cleared, is_cleared) = mpsc::channel();
        self.mailbox.post(move |studio| {
            done.send(()).unwrap();
            is_cleared.recv().unwrap();
            picture.lock().clear();
            task(studio);
            studio.redraw();
        });
        is_done.recv().unwrap();
        self.events.try_iter().for_each(drop);
        cleared.send(()).unwrap();
    }

    fn until(&mut self, holds: impl Fn(&Value) -> bool) {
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

    fn picture(&self) -> Vec<u8> {
        self.picture.lock().clone()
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
fn is_drawn(event: &Value) -> bool {
    event["status"]["settled"] == true && event["status"]["triangles"] == 36
}

fn lose_the_device(studio: &mut Studio) {
    studio.screen.gpu.as_ref().unwrap().device().destroy();
}

#[test]
fn a_lost_device_is_replaced_until_that_becomes_a_habit() {
    let mut rig = Rig::start();
    let before = rig.picture();
    rig.act(lose_the_device);
    rig.until(is_drawn);
    assert!(!before.is_empty() && rig.picture() == before);
    assert_eq!(rig.problems, [""; 0]);

    rig.act(|studio| {
        studio.losses = vec![crate::runtime::now(); super::MOST_LOSSES];
        lose_the_device(studio);
    });
    rig.until(|event| event["type"] == "problem");
    assert_eq!(rig.problems, ["the graphics device keeps being lost"]);
    let layers = rig.mailbox.ask(|studio| Ok(studio.project.layers()?));
    assert_eq!(layers.unwrap().len(), 1);
}

/// Has another's root, and panics at any read.
struct Trapped(Arc<dyn Source>);

impl Source for Trapped {
    fn root(&self) -> &tegel_fetch::Url {
        self.0.root()
    }

    fn read<'a>(&'a self, _: &'a tegel_fetch::Url) -> Reading<'a> {
        Box::pin(async { panic!("a trapped load") })
    }

    fn info(&self) -> Info {
        self.0.info()
    }
}

#[test]
fn a_panic_in_a_job_a_task_a_frame_or_a_load_is_reported_and_the_studio_goes_on() {
    let mut rig = Rig::start();
    let before = rig.picture();

    rig.act(|studio| {
        let work = |_: &_| -> crate::Result<JobState> { panic!("a trapped job") };
        studio.start_job("Job".into(), Vec::new(), work).unwrap();
    });
    rig.until(|event| {
        event["session"]["jobs"][0]["state"]["problem"]["message"]
            == json!("internal error: a trapped job")
    });

    rig.act(|_| panic!("a trapped task"));
    rig.until(|event| event["type"] == "problem");
    let trap = rig.trap.clone();
    rig.act(move |_| trap.store(true, Ordering::Relaxed));
    rig.until(|event| event["type"] == "problem");
    assert_eq!(
        rig.problems,
        ["task", "frame"].map(|what| format!("internal error: a trapped {what}"))
    );

    rig.act(|studio| {
        let layer = &mut studio.layers[0];
        let mut opened = layer.opened.clone().unwrap();
        opened.source = Arc::new(Trapped(opened.source));
        layer.stream.mapper.unload();
        layer.stream.show(&opened, false);
    });
    rig.until(|event| event["status"]["failed"] == 1);

    rig.act(|studio| studio.layers[0].present());
    rig.until(is_drawn);
    assert!(rig.picture() == before);
}
