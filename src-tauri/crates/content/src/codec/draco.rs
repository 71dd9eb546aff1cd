//! Draco meshes and point clouds, as accessors.

use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointCloud, PointCloudDecoder,
    PointIndex,
};

use super::contained;
use crate::accessor::{Accessor, Component, Element};
use crate::budget::Budget;
use crate::bytes::slice;
use crate::error::{Result, malformed};

const PLACE: &str = "Draco data";
/// The offset of the header's byte that is 0 for a point cloud and 1 for a mesh.
const GEOMETRY_TYPE: usize = 7;
/// About what the decoder holds for each face or point while it works.
const WORKING_BYTES: u64 = 64;

/// A decoded Draco stream.
pub(crate) struct Draco {
    points: PointCloud,
    /// Three for each triangle; none for a point cloud.
    pub(crate) indices: Option<Vec<u32>>,
}

impl Draco {
    pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Self> {
        let most = budget.left() / WORKING_BYTES;
        let limits = DecodeLimits::default()
            .with_max_points(most)
            .with_max_faces(most)
            .with_max_decoded_bytes(budget.left());
        let draco = contained(PLACE, || {
            let mut buffer = DecoderBuffer::new(bytes).with_limits(limits);
            let failed = |error| malformed(PLACE, error);
            if bytes.get(GEOMETRY_TYPE) == Some(&0) {
                let mut points = PointCloud::new();
                PointCloudDecoder::new()
                    .decode(&mut buffer, &mut points)
                    .map_err(failed)?;
                return Ok(Self {
                    points,
                    indices: None,
                });
            }
            let mut mesh = Mesh::new();
            MeshDecoder::new()
                .decode(&mut buffer, &mut mesh)
                .map_err(failed)?;
            let indices = mesh
                .faces()
                .iter()
                .flatten()
                .map(|corner| corner.0)
                .collect();
            Ok(Self {
                points: mesh.into_point_cloud(),
                indices: Some(indices),
            })
        })?;
        budget.spend(
            draco.points.num_points() + draco.indices.as_ref().map_or(0, Vec::len),
            4,
        )?;
        Ok(draco)
    }

    /// The attribute with this unique id: one element for each point.
    pub(crate) fn attribute(&self, id: usize, budget: &Budget) -> Result<Accessor<'static>> {
        let attribute = u32::try_from(id)
            .ok()
            .and_then(|id| self.points.attribute_by_unique_id(id));
        let attribute =
            attribute.ok_or_else(|| malformed(PLACE, format!("has no attribute {id}")))?;
        let component = match attribute.data_type() {
            DataType::Int8 => Component::I8,
            DataType::Uint8 | DataType::Bool => Component::U8,
            DataType::Int16 => Component::I16,
            DataType::Uint16 => Component::U16,
            DataType::Int32 => Component::I32,
            DataType::Uint32 => Component::U32,
            DataType::Float32 => Component::F32,
            DataType::Float64 => Component::F64,
            other => {
                return Err(malformed(
                    PLACE,
                    format!("attribute {id} has the type {other:?}"),
                ));
            }
        };
        let element = Element::new(component, attribute.num_components().into());
        let count = self.points.num_points();
        budget.spend(count, element.size().max(16))?;
        contained(PLACE, || {
            let stride = usize::try_from(attribute.byte_stride()).unwrap_or(0);
            let mut bytes = Vec::with_capacity(count * element.size());
            for point in 0..count as u32 {
                let offset =
                    (attribute.mapped_index(PointIndex(point)).0 as usize).saturating_mul(stride);
                bytes.extend_from_slice(slice(
                    attribute.buffer().data(),
                    offset,
                    element.size(),
                    PLACE,
                )?);
            }
            Ok(Accessor::packed(bytes, element))
        })
    }
}
