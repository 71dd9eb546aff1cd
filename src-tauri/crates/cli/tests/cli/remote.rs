//! A `tegel` that keeps running: a server, or a studio that is driven through its socket.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tungstenite::client::IntoClientRequest;
use tungstenite::{Message, WebSocket};

use crate::desk::Desk;

const PATIENCE: Option<Duration> = Some(Duration::from_secs(90));

/// A process that has printed its URL. Dropping it kills it without warning.
pub struct Running {
    child: Child,
    pub url: String,
}

impl Running {
    pub fn start(desk: &Desk, line: &str) -> Self {
        Self::spawn(desk, desk.command(line))
    }

    pub fn spawn(desk: &Desk, mut command: std::process::Command) -> Self {
        let mut child = command
            .env("TMPDIR", desk.path(""))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
        let mut running = Self {
            child,
            url: String::new(),
        };
        running.url = first
            .unwrap()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
            .to_owned();
        running
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop((self.child.kill(), self.child.wait()));
    }
}

pub fn authority(url: &str) -> &str {
    url.split('/').nth(2).unwrap()
}

pub struct Answer {
    pub status: u16,
    /// In lower case.
    pub head: String,
    pub body: Vec<u8>,
}

/// Sends `request` (a method and a path, as they are) to the server of `url`.
pub fn ask(url: &str, request: &str, headers: &str) -> Answer {
    let mut stream = TcpStream::connect(authority(url)).unwrap();
    stream.set_read_timeout(PATIENCE).unwrap();
    let text = format!(
        "{request} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{headers}\r\n",
        authority(url)
    );
    stream.write_all(text.as_bytes()).unwrap();
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    let end = bytes
        .windows(4)
        .position(|window| window == b"\r\n\r\n")
        .unwrap();
    let head = String::from_utf8_lossy(&bytes[..end]).to_lowercase();
    Answer {
        status: head[9..12].parse().unwrap(),
        head,
        body: bytes[end + 4..].to_vec(),
    }
}

pub struct Studio {
    _process: Running,
    socket: WebSocket<TcpStream>,
    calls: u64,
    pub session: Value,
    pub status: Value,
    /// The problems that came outside any command.
    pub problems: Vec<Value>,
}

impl Studio {
    pub fn start(desk: &Desk, inputs: &str) -> Self {
        Self::join(Running::start(desk, &format!("studio --browser {inputs}")))
    }

    pub fn join(process: Running) -> Self {
        let (host, token) = (
            authority(&process.url),
            process.url.rsplit('#').next().unwrap(),
        );
        let mut request = format!("ws://{host}/ws?{token}")
            .into_client_request()
            .unwrap();
        request
            .headers_mut()
            .insert("Origin", format!("http://{host}").parse().unwrap());
        let stream = TcpStream::connect(host).unwrap();
        stream.set_read_timeout(PATIENCE).unwrap();
        stream.set_nodelay(true).unwrap();
        let mut studio = Self {
            socket: tungstenite::client(request, stream).unwrap().0,
            _process: process,
            calls: 0,
            session: Value::Null,
            status: Value::Null,
            problems: Vec::new(),
        };
        studio.call(
            "resize",
            json!({ "width": 96, "height": 96, "pixelRatio": 1 }),
        );
        studio.call("hello", json!({}));
        studio
    }

    /// A studio on an empty, unsaved project.
    pub fn empty(desk: &Desk) -> Self {
        desk.write("first.geojson", crate::fixtures::footprints(1));
        let mut studio = Self::start(desk, "first.geojson");
        studio.call("newProject", json!({}));
        studio
    }

    /// Sends a command without waiting for it.
    pub fn send(&mut self, name: &str, mut fields: Value) {
        (fields["type"], self.calls) = (name.into(), self.calls + 1);
        let request = json!({ "id": self.calls, "command": fields });
        self.socket
            .send(Message::text(request.to_string()))
            .unwrap();
    }

    /// Takes the next message, and keeps what it says if it is an event.
    pub fn receive(&mut self) -> Value {
        let message = self.socket.read();
        let message = message.unwrap_or_else(|error| {
            panic!("{error}: {} {:?}", self.session["layers"], self.problems)
        });
        let Message::Text(text) = message else {
            return Value::Null;
        };
        let mut message: Value = serde_json::from_str(&text).unwrap();
        let mut event = message["event"].take();
        match event["type"].as_str() {
            Some("session") => self.session = event["session"].take(),
            Some("status") => self.status = event["status"].take(),
            Some("problem") => self.problems.push(event["problem"].take()),
            _ => {}
        }
        message
    }

    pub fn reply(&mut self, name: &str, fields: Value) -> Value {
        self.send(name, fields);
        loop {
            let message = self.receive();
            if message["id"] == self.calls {
                return message;
            }
        }
    }

    pub fn call(&mut self, name: &str, fields: Value) -> Value {
        let mut reply = self.reply(name, fields.clone());
        assert!(reply["error"].is_null(), "{name} {fields}: {reply}");
        reply["ok"].take()
    }

    /// The message with which a command is refused.
    pub fn refusal(&mut self, name: &str, fields: Value) -> String {
        self.reply(name, fields)["error"]["message"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    pub fn until(&mut self, holds: impl Fn(&Self) -> bool) {
        while !holds(self) {
            self.receive();
        }
    }

    pub fn layer(&self) -> &Value {
        &self.session["layers"][0]
    }

    /// Waits until the first layer is in this state.
    pub fn until_layer_is(&mut self, state: &str) {
        self.until(|studio| studio.layer()["state"]["type"] == state);
    }

    /// Waits until nothing loads, with this many triangles drawn.
    pub fn until_drawn(&mut self, triangles: usize) {
        self.until(|studio| {
            studio.status["settled"] == true && studio.status["triangles"] == triangles
        });
    }

    /// Exports one layer, and gives the state in which the job ends.
    pub fn export(&mut self, layer: &Value, path: &str) -> Value {
        let job = self.call(
            "export",
            json!({ "layers": [layer], "path": path, "replace": true }),
        );
        let state = |studio: &Self| {
            let mut jobs = studio.session["jobs"].as_array()?.iter();
            Some(jobs.find(|other| other["id"] == job)?["state"].clone())
        };
        self.until(|studio| state(studio).is_some_and(|state| state["type"] != "running"));
        state(self).unwrap()
    }
}
