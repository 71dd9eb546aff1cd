//! Rasters that GDAL writes from known values, and a server that answers ranges.

use std::io::{BufRead, BufReader, Write};
use std::sync::{Arc, Mutex};
use std::{net::TcpListener, path::PathBuf, process::Command};

use pollster::block_on;
use serde_json::Value;
use tegel_raster::{Look, Picture, Target, TileKey};
use tegel_sources::{Raster, paint};

use crate::studio::{Studio, recipe};

impl Studio {
    pub fn name(&self, name: &str) -> String {
        self.path(name).display().to_string()
    }

    pub fn raster(&self, input: &str, settings: Value) -> Arc<dyn Raster> {
        let source = self.open(input, &recipe(settings));
        source
            .unwrap_or_else(|error| panic!("{error}"))
            .raster()
            .unwrap()
            .clone()
    }

    /// Runs one of GDAL's programs in the folder.
    pub fn gdal(&self, line: &str) {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        let output = command
            .args(words)
            .current_dir(self.path(""))
            .output()
            .expect("GDAL is installed");
        assert!(
            output.status.success(),
            "{line}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }

    /// Writes `name.raw` for GDAL to convert, with pixels of 0.001° from 5° east, 52° north.
    pub fn raw(
        &self,
        name: &str,
        [width, height, bands]: [usize; 3],
        value: impl Fn(usize, usize, usize) -> f64,
    ) {
        let samples = (0..width * height * bands)
            .map(|at| value(at % width, at / width % height, at / width / height));
        self.write(
            &format!("{name}.raw"),
            samples.flat_map(f64::to_le_bytes).collect::<Vec<_>>(),
        );
        let header = format!(
            "ENVI\nsamples = {width}\nlines = {height}\nbands = {bands}\ndata type = 5\ninterleave = bsq\nbyte order = 0\n\
             map info = {{Geographic Lat/Lon, 1, 1, 5, 52, 0.001, 0.001, WGS-84}}\n"
        );
        self.write(&format!("{name}.hdr"), header);
    }
}

/// Calls `check` with each texel of a level: its column and row, and its samples unless it has no coverage.
pub fn each_texel(
    raster: &Arc<dyn Raster>,
    level: u32,
    mut check: impl FnMut(usize, usize, Option<&[f64]>),
) {
    let (grid, mut samples) = (
        &raster.description().grid,
        vec![0.0; raster.description().bands.len()],
    );
    let ([columns, rows], [width, height]) = (grid.tiles(level), grid.level_size(level));
    for key in (0..rows).flat_map(|y| (0..columns).map(move |x| TileKey { level, x, y })) {
        let tile = block_on(raster.tile(key)).unwrap();
        let [left, top] = [key.x, key.y].map(|tile| tile as usize * 256);
        for y in top..(top + 256).min(height as usize) {
            for x in left..(left + 256).min(width as usize) {
                let index = (y - top) * 256 + x - left;
                let covered = tile.as_ref().filter(|tile| tile.coverage(index) > 0);
                for (band, sample) in samples.iter_mut().enumerate() {
                    *sample = covered.map_or(0.0, |tile| tile.value(index, band));
                }
                check(x, y, covered.map(|_| &samples[..]));
            }
        }
    }
}

pub fn picture(raster: &Arc<dyn Raster>, bounds: [f64; 4], size: [u32; 2]) -> Picture {
    block_on(paint(
        &**raster,
        &Look::default(),
        &Target::geographic(bounds, size),
    ))
    .unwrap()
}

/// Serves a folder on loopback. A file that holds just a number is answered with that status.
pub struct RangeServer {
    pub url: String,
    /// Each request's target, and the bytes that were sent for it.
    pub log: Arc<Mutex<Vec<(String, usize)>>>,
}

impl RangeServer {
    pub fn start(folder: PathBuf, honours_ranges: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            log: Arc::default(),
        };
        let log = server.log.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else {
                    continue;
                };
                let file = std::fs::read(folder.join(target[1..].split('?').next().unwrap()));
                let range = head
                    .iter()
                    .find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
                let (status, body) = match (&file, range.filter(|_| honours_ranges)) {
                    (Err(_), _) => (404, &[][..]),
                    (Ok(file), _) if file.len() == 3 => {
                        (str::from_utf8(file).unwrap().parse().unwrap(), &[][..])
                    }
                    (Ok(file), Some((first, last))) => {
                        let [first, last] = [first, last].map(|end| end.parse::<usize>().unwrap());
                        (206, &file[first.min(file.len())..file.len().min(last + 1)])
                    }
                    (Ok(file), None) => (200, &file[..]),
                };
                log.lock().unwrap().push((target.into(), body.len()));
                let head = format!(
                    "HTTP/1.1 {status} -\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                    body.len()
                );
                drop(stream.write_all(&[head.as_bytes(), body].concat()));
            }
        });
        server
    }

    pub fn bytes_sent(&self) -> usize {
        self.log
            .lock()
            .unwrap()
            .iter()
            .map(|(_, bytes)| bytes)
            .sum()
    }
}
