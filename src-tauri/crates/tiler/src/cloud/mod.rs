//! Point clouds: sorted once into an octree on disk, whose tiles are then cooked on demand.

mod importer;
mod octree;
mod paint;
mod pipeline;
mod sampler;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3};
use serde::{Deserialize, Serialize};
use tegel_content::encode::Cloud;
use tegel_geo::{Geodetic, OrientedBox};

pub use self::importer::CloudImporter;
use crate::{Field, FieldType, TilerError, around, positioned::read_at};

/// Points in order, in memory or on disk.
type Pile = crate::pile::Pile<ScanPoint>;

const MANIFEST: &str = "cloud.json";
const POINTS: &str = "points.bin";

/// A point as it is stored.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
pub struct ScanPoint {
    /// In the [`CloudOrigin::step`]s of its cloud's frame.
    pub position: [i32; 3],
    /// As its file has it.
    pub colour: [u16; 3],
    /// The strength of its echo.
    pub intensity: u16,
    /// The number of its file, above 8 bits of class.
    pub file_and_class: u32,
}

impl ScanPoint {
    fn class(&self) -> u8 {
        self.file_and_class as u8
    }

    fn file(&self) -> usize {
        (self.file_and_class >> 8) as usize
    }
}

/// What a reader knows of a cloud as a whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CloudOrigin {
    /// The format of its first file.
    pub kind: String,
    /// The CRS in which that was read. Without one, the cloud has a frame of its own.
    pub crs: Option<String>,
    /// From the stored frame, in metres, to ECEF or to the files' own coordinates.
    pub frame: DMat4,
    /// The metres in one unit of [`ScanPoint::position`].
    pub step: f64,
    /// Points that have no place.
    pub skipped: u64,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// A hash of all that the import depends on.
    pub identity: [u8; 32],
}

/// The least and greatest stored position.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Bounds {
    low: [i32; 3],
    high: [i32; 3],
}

impl Bounds {
    const EMPTY: Self = Self {
        low: [i32::MAX; 3],
        high: [i32::MIN; 3],
    };

    #[inline]
    fn add(&mut self, position: [i32; 3]) {
        for (axis, part) in position.into_iter().enumerate() {
            (self.low[axis], self.high[axis]) =
                (self.low[axis].min(part), self.high[axis].max(part));
        }
    }

    fn corners(self, step: f64) -> [DVec3; 2] {
        [self.low, self.high].map(|corner| DVec3::from(corner.map(f64::from)) * step)
    }
}

/// A tile of the octree.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Node {
    /// Which child of its parent it is.
    octant: u8,
    /// Around its own points and all those below it.
    bounds: Bounds,
    /// Where its own points are in the file, and how many there are.
    first: u64,
    count: u64,
    /// The distance between its own points in steps, measured from those that it left out.
    spacing: f64,
    children: Vec<Node>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Manifest {
    format: u32,
    origin: CloudOrigin,
    points: u64,
    /// The greatest value of any colour channel in each file, which tells 8 bits from 16.
    brightest: Vec<u16>,
    /// The least intensity, the 2nd and the 98th percentile, and the greatest.
    intensities: [u16; 4],
    /// The classes that occur.
    classes: Vec<u8>,
    root: Node,
}

/// An imported point cloud.
pub struct PointCloud {
    manifest: Manifest,
    folder: PathBuf,
    points: File,
}

impl PointCloud {
    /// The version of the stored format.
    pub const FORMAT: u32 = 2;

    /// The import in `folder`, if that is whole and of this version.
    pub fn open(folder: &Path) -> Option<Self> {
        let manifest: Manifest =
            serde_json::from_slice(&fs::read(folder.join(MANIFEST)).ok()?).ok()?;
        let points = File::open(folder.join(POINTS)).ok()?;
        let is_whole =
            points.metadata().ok()?.len() == manifest.points * size_of::<ScanPoint>() as u64;
        (manifest.format == Self::FORMAT && is_whole).then(|| Self {
            manifest,
            folder: folder.into(),
            points,
        })
    }

    /// What its reader said of it.
    pub fn origin(&self) -> &CloudOrigin {
        &self.manifest.origin
    }

    /// How many points it holds.
    pub fn count(&self) -> u64 {
        self.manifest.points
    }

    /// Its extent in metres: east, north and up.
    pub fn size(&self) -> [f64; 3] {
        let [low, high] = self.manifest.root.bounds.corners(self.origin().step);
        (high - low).into()
    }

    /// West, south, east and north in degrees, if it is on Earth.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let CloudOrigin {
            crs, frame, step, ..
        } = self.origin();
        crs.as_ref()?;
        let [own_lon, ..] = Geodetic::from_ecef(frame.w_axis.truncate()).to_degrees();
        let (mut low, mut high, mut stack) = (DVec3::MAX, DVec3::MIN, vec![&self.manifest.root]);
        while let Some(node) = stack.pop() {
            stack.extend(&node.children);
            let [near, far] = node.bounds.corners(*step);
            // The corners of a box that is small against the Earth lie close to its points.
            if node.children.is_empty() || (far - near).max_element() < 10_000.0 {
                for corner in OrientedBox::from_min_max(near, far).corners() {
                    let [lon, lat, _] =
                        Geodetic::from_ecef(frame.transform_point3(corner)).to_degrees();
                    let place = DVec3::new(around(lon, own_lon), lat, 0.0);
                    (low, high) = (low.min(place), high.max(place));
                }
            }
        }
        Some([around(low.x, 0.0), low.y, around(high.x, 0.0), high.y])
    }

    /// The properties of its points.
    pub fn fields(&self) -> Vec<Field> {
        let Manifest {
            points,
            intensities,
            classes,
            ..
        } = &self.manifest;
        let field = |name: &str, mut values: Vec<u16>| {
            values.dedup();
            Field {
                name: name.into(),
                kind: FieldType::Integer,
                count: *points,
                range: values
                    .first()
                    .zip(values.last())
                    .map(|(&low, &high)| [low.into(), high.into()]),
                samples: values.into_iter().map(Into::into).collect(),
            }
        };
        vec![
            field(Cloud::INTENSITY, intensities.to_vec()),
            field(
                Cloud::CLASS,
                classes.iter().map(|&class| class.into()).collect(),
            ),
        ]
    }

    fn read(&self, node: &Node) -> Result<Vec<ScanPoint>, TilerError> {
        let mut points = bytemuck::zeroed_vec(node.count as usize);
        let offset = node.first * size_of::<ScanPoint>() as u64;
        read_at(&self.points, bytemuck::cast_slice_mut(&mut points), offset)
            .map_err(TilerError::cache(&self.folder))?;
        Ok(points)
    }
}
