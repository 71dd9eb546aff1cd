//! `studio --browser` lets in only its own page.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::desk::Desk;
use crate::fixtures::footprints;

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

#[test]
fn the_socket_takes_the_right_host_origin_and_token() {
    let desk = Desk::new();
    desk.write("one.geojson", footprints(1));
    let mut studio = Running(
        desk.command("studio one.geojson --browser")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let line = BufReader::new(studio.0.stdout.as_mut().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let (address, token) = line
        .split_once("http://")
        .unwrap()
        .1
        .split_once("/#token=")
        .unwrap();
    assert!(address.starts_with("127.0.0.1:"));
    let status = |host: &str, origin: &str, token: &str| {
        let mut stream = TcpStream::connect(address).unwrap();
        let upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==";
        write!(stream, "GET /ws?token={token} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{origin}\r\n{upgrade}\r\n\r\n").unwrap();
        BufReader::new(stream).lines().next().unwrap().unwrap()[9..12].to_owned()
    };
    assert_eq!(status(address, address, token), "101");
    assert_eq!(status(address, address, ""), "403");
    assert_eq!(status(address, address, &"0".repeat(token.len())), "403");
    assert_eq!(status(address, "other.example", token), "403");
    assert_eq!(status("other.example", "other.example", token), "403");
}
