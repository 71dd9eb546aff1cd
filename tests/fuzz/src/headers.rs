//! The headers of HTTP replies, which reach the fetcher from a server on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{fs, io, thread};

use tegel_fetch::{Access, Fetcher, Settings};

use crate::Outcome;

/// The whole of the server's next reply.
static REPLY: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static SERVER: LazyLock<SocketAddr> = LazyLock::new(|| serve().expect("loopback has a free port"));

fn serve() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            lines.take_while(|line| !line.is_empty()).for_each(drop);
            drop(stream.write_all(&REPLY.lock().unwrap_or_else(PoisonError::into_inner)));
        }
    });
    address
}

/// Fetches a file, revalidates it, reads a range, and is told to wait, each time with the header lines
/// in `path`. No status is a redirect's, so no other server can be named.
pub(crate) fn fetch(path: &Path) -> Outcome {
    let (lines, cache) = (fs::read(path)?, tempfile::tempdir()?);
    let fetcher = Fetcher::new(Settings {
        cache_dir: Some(cache.path().into()),
        retries: 0,
        ..Settings::default()
    });
    let scope = fetcher.open(&format!("http://{}/a.json", *SERVER), Access::default())?;
    let answer = |status: u16| {
        let start = format!("HTTP/1.1 {status} -\nConnection: close\n");
        *REPLY.lock().unwrap_or_else(PoisonError::into_inner) =
            [start.as_bytes(), &lines, b"\n{}"].concat();
    };
    answer(200);
    let first = scope.fetch_blocking(scope.root());
    answer(304);
    drop(scope.fetch_blocking(scope.root()));
    answer(206);
    drop(scope.fetch_range_blocking(&scope.resolve("b.json")?, 0..2));
    answer(503);
    drop(scope.fetch_blocking(&scope.resolve("c.json")?));
    Ok(first.map(drop)?)
}
