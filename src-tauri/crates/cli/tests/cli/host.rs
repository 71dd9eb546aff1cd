//! A web server on loopback for a folder, which logs requests and can be told to fail some.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

pub struct Host {
    pub url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Host {
    /// `refuse` gets a request's head, and how often its path was asked before; it may give a status.
    pub fn start(folder: PathBuf, refuse: fn(&str, usize) -> Option<u16>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let host = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let requests = host.requests.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream)
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| !line.is_empty());
                let head = lines.collect::<Vec<_>>().join("\n");
                let Some(path) = head.split([' ', '?']).nth(1).map(str::to_owned) else {
                    continue;
                };
                let mut requests = requests.lock().unwrap();
                let refusal = refuse(
                    &head,
                    requests.iter().filter(|earlier| **earlier == path).count(),
                );
                let body = std::fs::read(folder.join(&path[1..]))
                    .ok()
                    .filter(|_| refusal.is_none());
                requests.push(path);
                let (status, body) =
                    body.map_or((refusal.unwrap_or(404), Vec::new()), |body| (200, body));
                let head = format!(
                    "HTTP/1.1 {status} -\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                    body.len()
                );
                drop(stream.write_all(&[head.as_bytes(), &body].concat()));
            }
        });
        host
    }

    /// How often `path` was asked for.
    pub fn asked(&self, path: &str) -> usize {
        self.requests
            .lock()
            .unwrap()
            .iter()
            .filter(|asked| *asked == path)
            .count()
    }
}
