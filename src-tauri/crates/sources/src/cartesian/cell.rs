//! Joins a cell's mesh and its objects' names into one GLB, still around the cell's centre.

use glam::{DVec3, Vec3};
use tegel_content::{
    FeatureIds, Primitive, decode_cartesian,
    encode::{self, Finish, Mesh, Mode, Table},
};

use crate::SourceError;

const FINISH: Finish = Finish {
    colour: Some([226, 217, 203]),
    translucent: false,
    double_sided: false,
};

/// Whatever belongs to no object becomes one feature called `name`.
pub(super) fn to_glb(
    mesh: &[u8],
    objects: Option<&[u8]>,
    name: &str,
) -> Result<Vec<u8>, SourceError> {
    let content = decode_cartesian(mesh, objects).map_err(SourceError::new)?;
    let named = content.features.len();
    let id = |row| {
        content
            .features
            .property(row, "id")
            .to_json()
            .as_str()
            .unwrap_or(name)
            .to_string()
            .into()
    };
    let mut table = Table {
        ids: (0..named).map(id).collect(),
        columns: Vec::new(),
    };

    let mut meshes = Vec::new();
    for primitive in &content.primitives {
        let row = |vertex: usize| match &primitive.feature_ids {
            FeatureIds::PerVertex(ids) => ids[vertex].min(named),
            _ => named,
        };
        let mut order: Vec<usize> = (0..primitive.positions.len()).collect();
        order.sort_by_key(|&vertex| row(vertex));
        if order.last().is_some_and(|&vertex| row(vertex) == named) {
            table.ids.resize(named as usize + 1, name.into());
        }
        let (normals, mut moved) = (normals(primitive), vec![0; order.len()]);
        let mut mesh = Mesh::new(Mode::Triangles, FINISH, DVec3::ZERO);
        for vertex in order {
            mesh.set_feature(row(vertex));
            let position = Vec3::from(primitive.positions[vertex]).as_dvec3();
            moved[vertex] =
                mesh.vertex(position, normals[vertex].as_dvec3().normalize_or(DVec3::Z));
        }
        primitive
            .indices
            .iter()
            .for_each(|&index| mesh.join(&[moved[index as usize]]));
        meshes.push(mesh);
    }
    encode::glb(&meshes, &table, None).map_err(SourceError::new)
}

/// The mesh's own normals, or else the sums of its triangles'.
fn normals(primitive: &Primitive) -> Vec<Vec3> {
    if !primitive.normals.is_empty() {
        return primitive.normals.iter().copied().map(Vec3::from).collect();
    }
    let mut sums = vec![Vec3::ZERO; primitive.positions.len()];
    for triangle in primitive.indices.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|index| Vec3::from(primitive.positions[index as usize]));
        triangle
            .iter()
            .for_each(|&index| sums[index as usize] += (b - a).cross(c - a));
    }
    sums
}
