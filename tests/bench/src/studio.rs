//! A studio in this process, driven through the commands that the page sends.

use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use serde_json::{Value, json};
use tegel_workbench::Workbench;

const PATIENCE: Duration = Duration::from_secs(300);

pub struct Studio {
    workbench: Workbench,
    events: mpsc::Receiver<Value>,
    session: Value,
    pub status: Value,
    /// The most seconds for which an event has been waited.
    pub longest_silence: f64,
}

impl Studio {
    /// Opens `input` and waits for it. Unless it `draws`, tiles are uploaded but no frame is made.
    pub fn open(input: &Path, size: [u32; 2], draws: bool) -> Result<Self> {
        let (workbench, (sender, events)) = (
            Workbench::start(&[input.display().to_string()])?,
            mpsc::channel(),
        );
        workbench.subscribe(move |event| sender.send(event.clone()).is_ok());
        let mut studio = Self {
            workbench,
            events,
            session: Value::Null,
            status: Value::Null,
            longest_silence: 0.0,
        };
        if draws {
            studio.draw()?;
        }
        studio.call(json!({ "type": "hello" }))?;
        studio.settle(
            json!({ "type": "resize", "width": size[0], "height": size[1], "pixelRatio": 1 }),
            |_| Ok(()),
        )?;
        Ok(studio)
    }

    /// Draws frames from now on, as for a page that does not fetch them.
    pub fn draw(&self) -> Result<()> {
        Ok(self.workbench.serve(0, |_| None).map(drop)?)
    }

    /// Draws one frame at each of these eyes, and gives what they took.
    pub fn fly(&self, path: Vec<[f64; 5]>) -> Result<Vec<Value>> {
        Ok(self
            .workbench
            .time_flight(path, crate::frames::thread_time)?)
    }

    /// Waits until all has settled.
    pub fn rest(&mut self) -> Result<()> {
        self.settle(json!({ "type": "hello" }), |_| Ok(()))
            .map(drop)
    }

    pub fn call(&self, command: Value) -> Result<Value> {
        Ok(pollster::block_on(self.workbench.call(command))?)
    }

    /// Takes in one event, and says whether it was a status.
    fn hear(&mut self, mut event: Value) -> Result<bool> {
        match event["type"].as_str() {
            Some("status") => self.status = event["status"].take(),
            Some("session") => self.session = event["session"].take(),
            _ => bail!("{event}"),
        }
        Ok(event["type"] == "status")
    }

    /// Waits for an event, and takes it in.
    fn listen(&mut self) -> Result<bool> {
        let started = Instant::now();
        let event = self.events.recv_timeout(PATIENCE)?;
        self.longest_silence = self.longest_silence.max(started.elapsed().as_secs_f64());
        self.hear(event)
    }

    /// Sends the command that starts the first job, and waits for that to end well.
    pub fn finish_job(&mut self, command: Value) -> Result<()> {
        self.call(command)?;
        loop {
            self.listen()?;
            let state = &self.session["jobs"][0]["state"];
            match state["type"].as_str() {
                None | Some("running") => {}
                Some("exported") => return Ok(()),
                Some(_) => bail!("{state}"),
            }
        }
    }

    /// Sends a command, and gives the seconds until all has settled. `each` sees every status.
    pub fn settle(
        &mut self,
        command: Value,
        mut each: impl FnMut(&Self) -> Result<()>,
    ) -> Result<f64> {
        while let Ok(event) = self.events.try_recv() {
            self.hear(event)?;
        }
        let started = Instant::now();
        self.call(command)?;
        loop {
            if self.listen()? {
                each(self)?;
                if self.status["settled"] == true {
                    return Ok(started.elapsed().as_secs_f64());
                }
            }
        }
    }

    pub fn layer(&self) -> &Value {
        &self.session["layers"][0]
    }

    /// Changes the layer's settings, and gives the seconds until that has settled.
    pub fn edit(&mut self, change: impl FnOnce(&mut Value)) -> Result<f64> {
        let mut settings = self.layer()["settings"].clone();
        change(&mut settings);
        self.settle(json!({ "type": "setLayerSettings", "layer": self.layer()["id"], "settings": settings }), |_| Ok(()))
    }

    /// Changes one member of the session's `display` or `conditions`.
    pub fn set(&mut self, command: &str, group: &str, member: &str, value: f64) -> Result<f64> {
        let mut values = self.session[group].clone();
        values[member] = json!(value);
        self.settle(json!({ "type": command, group: values }), |_| Ok(()))
    }

    pub fn figure(&self, name: &str) -> f64 {
        self.status[name].as_f64().unwrap_or(f64::NAN)
    }
}

impl Drop for Studio {
    fn drop(&mut self) {
        self.workbench.close();
    }
}
