//! Accessors: their layout, and what their data really holds.

use std::collections::HashSet;

use serde_json::Value;
use tegel_content::{Accessor, Component, DecodeError, Element, gltf::Asset};

use super::{Gltf, STRUCTURE, buffers::meshopt};
use crate::{
    Code, Fix, Severity,
    spec::{natural, node::Node},
};

const DRACO: &str = "KHR_draco_mesh_compression";
/// How far from 1 a normal's length may be: the error of rounding it to signed bytes.
const UNIT_TOLERANCE: f32 = 0.00674;

pub(super) fn check_layout(gltf: &Gltf) {
    for accessor in gltf.root.get("accessors").objects() {
        check_accessor(gltf, accessor);
    }
}

fn check_accessor(gltf: &Gltf, accessor: Node) -> Option<()> {
    let component = accessor
        .need("componentType")
        .constant(&[5120, 5121, 5122, 5123, 5125, 5126])
        .and_then(Component::from_gl);
    let width = accessor
        .need("type")
        .one_of(&["SCALAR", "VEC2", "VEC3", "VEC4", "MAT2", "MAT3", "MAT4"])
        .and_then(Element::width_of);
    let (count, start) = (
        accessor.need("count").count(1),
        accessor.get("byteOffset").count(0).unwrap_or(0),
    );
    let element = Element::new(component?, width?);
    if accessor.get("normalized").boolean() == Some(true) && element.component.size() == 4 {
        accessor.complain(
            STRUCTURE,
            "cannot be `normalized`: only bytes and shorts can",
        );
    }
    for bound in ["min", "max"]
        .into_iter()
        .filter_map(|key| accessor.get(key).array(element.width..=element.width))
    {
        bound.iter().filter_map(Node::number).for_each(drop);
    }
    if let Some(sparse) = accessor.get("sparse").object() {
        sparse.need("count").whole(1.0..=count? as f64);
        sparse
            .need("indices")
            .need("componentType")
            .constant(&[5121, 5123, 5125]);
        gltf.item(sparse.get("indices").need("bufferView"), "bufferViews");
        gltf.item(sparse.need("values").need("bufferView"), "bufferViews");
    }
    let view = gltf.item(accessor.get("bufferView"), "bufferViews")?;
    let (size, stride) = (
        element.component.size(),
        natural(&view.value["byteStride"]).unwrap_or(element.size()),
    );
    let offset = start + natural(&view.value["byteOffset"]).unwrap_or(0);
    if start % size != 0 || !offset.is_multiple_of(size) {
        let finding = accessor.finding(Code::BinaryInvalidAlignment, format!("the accessor starts at byte {offset} ({start} in its view); both must be multiples of {size}"));
        accessor.log().add(if start % size == 0 {
            finding
        } else {
            finding.fix(None)
        });
    }
    if stride < element.size() {
        return accessor.reject(
            STRUCTURE,
            format!(
                "has elements of {} bytes, but its view's stride is {stride}",
                element.size()
            ),
        );
    }
    let (end, length) = (
        (count? - 1)
            .saturating_mul(stride)
            .saturating_add(start + element.size()),
        natural(&view.value["byteLength"])?,
    );
    if end > length {
        return accessor.reject(
            Code::BinaryInvalidLength,
            format!("ends at byte {end}, but its buffer view has {length}"),
        );
    }
    Some(())
}

/// The least and greatest value that each component of an accessor really has.
pub(crate) struct Bounds {
    range: Vec<(f64, f64)>,
    finite: bool,
    /// Whether it was compressed, which may move values a little.
    lossy: bool,
}

impl Bounds {
    fn of(data: &Accessor, lossy: bool) -> Self {
        let found = data.extremes();
        Self {
            finite: found.are_finite(),
            range: found.range,
            lossy,
        }
    }

    /// The true `min` or `max`, if `stated` is not that. Floats are compared in single precision.
    pub(crate) fn correction(&self, key: &str, stated: &Value, is_float: bool) -> Option<Vec<f64>> {
        let found: Vec<f64> = self
            .range
            .iter()
            .map(|(least, most)| if key == "min" { *least } else { *most })
            .collect();
        let slack = if self.lossy {
            self.range
                .iter()
                .map(|(least, most)| (most - least) / 50.0)
                .fold(1e-6, f64::max)
        } else {
            0.0
        };
        let round = |number: f64| {
            if is_float {
                f64::from(number as f32)
            } else {
                number
            }
        };
        let agrees = |(index, found): (usize, &f64)| {
            stated[index]
                .as_f64()
                .is_some_and(|stated| (round(stated) - found).abs() <= slack)
        };
        let same_length = stated
            .as_array()
            .is_some_and(|stated| stated.len() == found.len());
        (self.finite && !(same_length && found.iter().enumerate().all(agrees))).then_some(found)
    }
}

/// The bounds of each accessor that has data, compressed or not. Draco faults go to `failed`.
pub(crate) fn true_bounds(
    asset: &Asset,
    mut failed: impl FnMut(String, DecodeError),
) -> Vec<Option<Bounds>> {
    let list = |value: &'_ Value| value.as_array().map_or(0, Vec::len);
    let json = &asset.json;
    let stored = |index: usize| {
        let accessor = &json["accessors"][index];
        let view = natural(&accessor["bufferView"]);
        view.or(accessor.get("sparse").map(|_| 0))?;
        let lossy = view.is_some_and(|view| {
            ["EXT", "KHR"].iter().any(|vendor| {
                json["bufferViews"][view]["extensions"]
                    .as_object()
                    .is_some_and(|found| {
                        found.contains_key(&format!("{vendor}_meshopt_compression"))
                    })
            })
        });
        let data = asset
            .accessor(index)
            .map_err(|error| failed(format!("/accessors/{index}"), error))
            .ok()?;
        Some(Bounds::of(&data, lossy))
    };
    let mut bounds: Vec<Option<Bounds>> = (0..list(&json["accessors"])).map(stored).collect();
    for mesh in 0..list(&json["meshes"]) {
        for (index, primitive) in json["meshes"][mesh]["primitives"]
            .as_array()
            .into_iter()
            .flatten()
            .enumerate()
        {
            let Some(slot) = natural(&primitive["attributes"]["POSITION"])
                .and_then(|index| bounds.get_mut(index))
            else {
                continue;
            };
            if primitive["extensions"].get(DRACO).is_some() {
                match asset
                    .geometry(primitive)
                    .and_then(|geometry| geometry.attribute("POSITION"))
                {
                    Ok(data) => *slot = data.map(|data| Bounds::of(&data, true)),
                    Err(error) => failed(format!("/meshes/{mesh}/primitives/{index}"), error),
                }
            }
        }
    }
    bounds
}

pub(super) fn check_data(gltf: &Gltf, batch_length: Option<usize>) {
    let log = gltf.root.log();
    let bounds = true_bounds(gltf.asset, |pointer, error| {
        log.report(
            Code::BinaryInvalid,
            &(gltf.root.pointer() + &pointer),
            error.to_string(),
        )
    });
    for (accessor, bounds) in gltf.all("accessors").zip(&bounds) {
        let Some(bounds) = bounds else { continue };
        if !bounds.finite {
            accessor.complain(Code::AccessorInvalidValue, "holds NaN or an infinity");
        }
        for (key, stated) in ["min", "max"].map(|key| (key, accessor.get(key))) {
            if let Some(found) = bounds
                .correction(key, stated.value, accessor.value["componentType"] == 5126)
                .filter(|_| stated.exists())
            {
                let found: Vec<f32> = found.into_iter().map(|number| number as f32).collect();
                let finding = stated.finding(
                    Code::AccessorBoundsMismatch,
                    format!(
                        "the accessor's `{key}` is {}, but that of its data is {found:?}",
                        stated.value
                    ),
                );
                log.add(finding.severity(if bounds.lossy {
                    Severity::Warning
                } else {
                    Severity::Error
                }));
            }
        }
    }
    let greatest = |accessor: Node| {
        Some(
            bounds
                .get(natural(accessor.value)?)?
                .as_ref()?
                .range
                .first()?
                .1,
        )
    };
    let mut normals = HashSet::new();
    for primitive in gltf.primitives() {
        let (attributes, indices) = (primitive.get("attributes"), primitive.get("indices"));
        let vertices = natural(attributes.get("POSITION").value)
            .and_then(|index| natural(&gltf.root.value["accessors"][index]["count"]));
        if let (Some(index), Some(vertices)) = (greatest(indices), vertices) {
            let size = natural(indices.value)
                .and_then(|index| {
                    Component::from_gl(natural(
                        &gltf.root.value["accessors"][index]["componentType"],
                    )?)
                })
                .map_or(4, Component::size);
            let restarts =
                gltf.uses("KHR_mesh_primitive_restart") || gltf.uses("EXT_mesh_primitive_restart");
            if index == 256f64.powi(size as i32) - 1.0 {
                if !restarts {
                    indices.complain(
                        Code::AccessorIndexOutOfRange,
                        format!("holds {index}, which is reserved for restarting a strip"),
                    );
                }
            } else if index >= vertices as f64 {
                indices.complain(
                    Code::AccessorIndexOutOfRange,
                    format!("holds {index}, but there are {vertices} vertices"),
                );
            }
        }
        if let (Some(id), Some(rows @ 1..)) = (greatest(attributes.get("_BATCHID")), batch_length)
            && id.round() >= rows as f64
        {
            attributes.get("_BATCHID").complain(
                Code::ValueNotInRange,
                format!("holds {id}, but `BATCH_LENGTH` is {rows}"),
            );
        }
        normals.extend(natural(attributes.get("NORMAL").value));
    }
    for index in normals {
        check_normals(gltf, index);
    }
}

fn check_normals(gltf: &Gltf, index: usize) -> Option<()> {
    let accessor = gltf.root.get("accessors").at(index);
    if meshopt(
        gltf.root
            .get("bufferViews")
            .at(natural(&accessor.value["bufferView"])?),
    )
    .exists()
    {
        return None;
    }
    let allowed = (1.0 - UNIT_TOLERANCE).powi(2)..=(1.0 + UNIT_TOLERANCE).powi(2);
    let normals = gltf.asset.accessor(index).ok()?.vectors([0.0; 3]);
    match normals
        .iter()
        .filter(|[x, y, z]| !allowed.contains(&(x * x + y * y + z * z)))
        .count()
    {
        0 => {}
        count => accessor.log().add(
            accessor
                .finding(
                    Code::AccessorInvalidValue,
                    format!("the accessor holds {count} normals whose length is not 1"),
                )
                .fix(Fix::Normals),
        ),
    }
    Some(())
}
