//! Rasters are described, and exported as map tiles that GDAL agrees with.

use image::{Rgba, RgbaImage};
use serde_json::json;

use crate::{desk::Desk, host::Host};

/// Half the side of the Web Mercator world, in metres.
const HALF_WORLD: f64 = 20_037_508.342_789_244;

impl Desk {
    fn image(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    /// `ortho.tif`: 600 × 500 pixels of a metre in UTM, with waves that show a shift of a pixel.
    fn ortho(&self) {
        let wave = |at: u32, length: f64| (128.0 + 100.0 * (f64::from(at) / length).sin()) as u8;
        let pixels = image::RgbImage::from_fn(600, 500, |x, y| {
            [wave(x, 9.0), wave(y, 11.0), wave(x + y, 40.0)].into()
        });
        pixels.save(self.path("ortho.png")).unwrap();
        self.gdal("gdal_translate -a_srs EPSG:32631 -a_ullr 640000 5800000 640600 5799500 -co COMPRESS=LZW ortho.png ortho.tif");
    }

    /// A picture of one colour over an area, with a world file.
    fn flat(&self, name: &str, colour: [u8; 4], [west, south, east, north]: [f64; 4]) {
        RgbaImage::from_pixel(64, 64, Rgba(colour))
            .save(self.path(&format!("{name}.png")))
            .unwrap();
        let (across, down) = ((east - west) / 64.0, (south - north) / 64.0);
        let world = format!(
            "{across}\n0\n0\n{down}\n{}\n{}\n",
            west + across / 2.0,
            north + down / 2.0
        );
        self.write(&format!("{name}.pgw"), world);
    }

    /// The zoom, column and row of each picture in a folder.
    fn tiles(&self, folder: &str) -> Vec<[u32; 3]> {
        let numbers = |path: std::path::PathBuf| {
            let parts = path.with_extension("");
            let numbers: Option<Vec<u32>> = parts
                .iter()
                .map(|part| part.to_str()?.parse().ok())
                .collect();
            numbers?.try_into().ok()
        };
        self.files(folder).into_keys().filter_map(numbers).collect()
    }

    /// The mean difference between one of our tiles and GDAL's warp of `source` onto it, where both
    /// are opaque, and the share of pixels on whose transparency they disagree.
    fn beside_gdal(&self, folder: &str, [zoom, x, y]: [u32; 3], source: &str) -> (f64, f64) {
        let edge =
            |tiles: u32| f64::from(tiles) / f64::from(1 << zoom) * 2.0 * HALF_WORLD - HALF_WORLD;
        let extent = format!("{} {} {} {}", edge(x), -edge(y + 1), edge(x + 1), -edge(y));
        self.gdal(&format!("gdalwarp -overwrite -t_srs EPSG:3857 -te {extent} -ts 256 256 -et 0 -r bilinear -dstalpha -of PNG {source} theirs.png"));
        let (ours, theirs) = (
            self.image(&format!("{folder}/{zoom}/{x}/{y}.png")),
            self.image("theirs.png"),
        );
        let (mut difference, mut compared, mut disputed) = (0.0, 0.0, 0.0);
        for (ours, theirs) in ours.pixels().zip(theirs.pixels()) {
            disputed += f64::from(u8::from((ours[3] > 127) != (theirs[3] > 127)));
            if ours[3] == 255 && theirs[3] == 255 {
                difference += (0..3)
                    .map(|band| f64::from(ours[band].abs_diff(theirs[band])))
                    .sum::<f64>();
                compared += 3.0;
            }
        }
        (difference / compared, disputed / 65_536.0)
    }
}

#[test]
fn a_raster_is_described_and_its_xyz_tiles_match_gdals_warp() {
    let desk = Desk::new();
    desk.ortho();
    let info = desk.json("info ortho.tif");
    assert_eq!(
        (&info["kind"], &info["crs"], &info["raster"]["size"]),
        (&json!("geotiff"), &json!("EPSG:32631"), &json!([600, 500]))
    );
    assert!(
        desk.run("info ortho.tif")
            .stdout
            .contains("600 × 500 pixels of 1 m")
    );
    desk.refuses("build ortho.tif -o out", &["--format xyz"]);

    let report = desk.json("build ortho.tif -o out --format xyz");
    let (tiles, tilejson) = (desk.tiles("out"), desk.read_json("out/tiles.json"));
    // At 52° north, a pixel of zoom 16 is 1.46 m, and a tile of zoom 15 is 750 m.
    assert_eq!(
        (&tilejson["minzoom"], &tilejson["maxzoom"], &report["tiles"]),
        (&json!(15), &json!(16), &json!(tiles.len()))
    );
    let fullest = |zoom| {
        let covered = |tile: &&[u32; 3]| {
            desk.image(&format!("out/{zoom}/{}/{}.png", tile[1], tile[2]))
                .pixels()
                .filter(|pixel| pixel[3] > 0)
                .count()
        };
        *tiles
            .iter()
            .filter(|tile| tile[0] == zoom)
            .max_by_key(covered)
            .unwrap()
    };
    for tile in [fullest(15), fullest(16)] {
        let (difference, disputed) = desk.beside_gdal("out", tile, "ortho.tif");
        assert!(
            difference < 0.8 && disputed < 0.002,
            "{tile:?}: {difference}, {disputed}"
        );
    }

    // Neither threads nor the layout change a tile, and both layouts open again.
    desk.json("build ortho.tif -o again --format xyz --threads 1");
    desk.json("build ortho.tif -o out.pmtiles");
    desk.json("build out.pmtiles -o copy --format xyz");
    assert!(desk.files("out") == desk.files("again"));
    assert_eq!(desk.tiles("copy"), tiles);
    for [zoom, x, y] in tiles {
        let [ours, copy] =
            ["out", "copy"].map(|folder| desk.image(&format!("{folder}/{zoom}/{x}/{y}.png")));
        let same = ours
            .pixels()
            .zip(copy.pixels())
            .filter(|(a, b)| a == b)
            .count();
        assert!(same > 65_000, "{zoom}/{x}/{y}: {same}");
    }
    assert_eq!(desk.json("info out")["bounds"], info["bounds"]);
}

#[test]
fn shading_matches_gdaldem() {
    let desk = Desk::new();
    let hill = |x: u32, y: u32| {
        20_000.0 + 3000.0 * (f64::from(x) / 17.0).sin() * (f64::from(y) / 23.0).cos()
    };
    image::ImageBuffer::from_fn(300, 300, |x, y| image::Luma([hill(x, y) as u16]))
        .save(desk.path("dem.png"))
        .unwrap();
    // On the central meridian, where the grid's north is true north.
    desk.gdal("gdal_translate -ot Float32 -scale 0 100 0 1 -a_srs EPSG:32631 -a_ullr 499700 5800000 500300 5799400 dem.png dem.tif");
    desk.gdal("gdaldem hillshade -az 300 -alt 40 -compute_edges dem.tif shade.tif");
    desk.json("build dem.tif -o out --format xyz --zoom 16 --hillshade 300,40 --stretch 0,1");
    let (difference, _) = desk.beside_gdal("out", desk.tiles("out")[1], "shade.tif");
    assert!(difference < 1.5, "{difference}");
}

#[test]
fn layers_are_composited_in_order_and_cut_to_an_area_across_the_antimeridian() {
    let desk = Desk::new();
    desk.flat("under", [200, 0, 0, 255], [160.0, -20.0, 200.0, 20.0]);
    desk.flat("over", [0, 0, 200, 128], [-180.0, -20.0, -160.0, 20.0]);
    desk.json("build under.png over.png -o out --format xyz --zoom 0-3 --bbox 170,1,-170,10");
    assert_eq!(
        desk.tiles("out"),
        [
            [0, 0, 0],
            [1, 0, 0],
            [1, 1, 0],
            [2, 0, 1],
            [2, 3, 1],
            [3, 0, 3],
            [3, 7, 3]
        ]
    );
    assert_eq!(
        desk.read_json("out/tiles.json")["bounds"],
        json!([170.0, 1.0, -170.0, 10.0])
    );
    // A tile of zoom 3 is 45° wide, so 10° is 57 pixels, and 1° is 6.
    let (eastern, western) = (desk.image("out/3/7/3.png"), desk.image("out/3/0/3.png"));
    assert_eq!(
        [
            eastern[(255, 230)].0,
            eastern[(197, 230)].0,
            eastern[(255, 252)].0
        ],
        [[200, 0, 0, 255], [0; 4], [0; 4]]
    );
    assert_eq!(
        [western[(0, 230)].0, western[(58, 230)].0],
        [[100, 0, 100, 255], [0; 4]]
    );
    // Reducing takes no colour from what is transparent.
    assert!(
        desk.image("out/1/1/0.png")
            .pixels()
            .all(|pixel| pixel[3] == 0 || pixel.0[..3] == [200, 0, 0])
    );

    for (format, ending) in [("jpeg", "jpg"), ("webp", "webp")] {
        let report = desk.json(&format!(
            "build under.png -o {format} --format xyz --zoom 3 --image-format {format}"
        ));
        let tile = desk.image(&format!("{format}/3/7/3.{ending}"));
        assert!(tile[(250, 250)][0].abs_diff(200) < 5);
        assert!(if ending == "jpg" {
            tile[(0, 0)].0 == [255; 4] && report.to_string().contains("white")
        } else {
            tile[(0, 0)][3] == 0
        });
    }
    desk.refuses(
        "build under.png -o no --format xyz --bbox 0,0,1,1",
        &["outside", "under.png"],
    );
    desk.refuses(
        "build under.png -o no --format xyz --zoom 25",
        &["--zoom", "tiles"],
    );
    desk.refuses(
        "build under.png -o no --format xyz --bands 4",
        &["no band 4"],
    );
    desk.refuses(
        "build under.png sample:town -o no --format xyz",
        &["on its own"],
    );
    assert!(!desk.path("no").exists());
}

#[test]
fn a_picture_without_a_place_is_given_one_and_the_poles_are_left_out() {
    let desk = Desk::new();
    RgbaImage::from_pixel(512, 256, Rgba([9, 99, 199, 255]))
        .save(desk.path("world.png"))
        .unwrap();
    desk.refuses("info world.png", &["where it lies", "--bbox", "world.png"]);
    desk.json("build world.png -o out --format xyz --bbox -180,-90,180,90");
    assert_eq!(desk.tiles("out").len(), 5);
    assert!(
        desk.image("out/0/0/0.png")
            .pixels()
            .all(|pixel| pixel.0 == [9, 99, 199, 255])
    );
    let info = desk.json("info world.png --crs EPSG:3413 --extent -1e6,-1e6,1e6,1e6");
    assert_eq!(
        [&info["bounds"][0], &info["bounds"][2], &info["bounds"][3]],
        [-180.0, 180.0, 90.0]
    );
}

#[test]
fn an_export_fails_whole_where_a_server_withholds_a_tile() {
    let desk = Desk::new();
    desk.flat("world", [9, 99, 199, 255], [-180.0, -90.0, 180.0, 90.0]);
    desk.json("build world.png -o out --format xyz --zoom 0-1");
    let before = desk.files("out");
    let host = Host::start(desk.path(""), |head, _| {
        head.contains("/1/1/0.png").then_some(403)
    });
    let input = format!("xyz:{}/out/{{z}}/{{x}}/{{y}}.png#zoom=1", host.url);
    desk.refuses(
        &format!("build {input} -o out --format xyz --force"),
        &["403", "1/1/0.png"],
    );
    assert!(desk.files("out") == before);
    assert_eq!(
        desk.json(&format!(
            "build {input} -o west --format xyz --zoom 0-1 --bbox -170,-60,-10,60"
        ))["tiles"],
        3
    );
}
