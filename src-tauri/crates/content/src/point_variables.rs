//! The variables that the styling language gives every point of a point cloud.

use glam::{DMat4, DVec3, Vec3};

use crate::{Column, Content, FeatureIds, FeatureTable, NO_FEATURE, Topology, Values};

impl Content {
    /// Makes each point of a point cloud a feature of its own, with `POSITION`, `POSITION_ABSOLUTE`
    /// and `NORMAL` besides the properties that it had. `to_world` is its tile's transform.
    ///
    /// That takes some 80 bytes a point, so it is only for a style that asks. Any other kind of
    /// content stays as it is.
    pub fn describe_points(&mut self, to_world: DMat4) {
        let is_cloud =
            |p: &crate::Primitive| p.topology == Topology::Points && p.instances.len() == 1;
        if !self.primitives.iter().all(is_cloud) {
            return;
        }
        let (mut features, mut vectors) = (Vec::new(), [const { Vec::new() }; 3]);
        for primitive in &mut self.primitives {
            let (first, instance) = (features.len() as u32, &primitive.instances[0]);
            let placed = to_world * instance.transform;
            for (index, &position) in primitive.positions.iter().enumerate() {
                let position = Vec3::from(position).as_dvec3();
                let normal = primitive
                    .normals
                    .get(index)
                    .map_or(DVec3::ZERO, |&n| Vec3::from(n).as_dvec3());
                for (column, value) in
                    vectors
                        .iter_mut()
                        .zip([position, placed.transform_point3(position), normal])
                {
                    column.extend(value.to_array());
                }
                features.push(match &primitive.feature_ids {
                    FeatureIds::PerVertex(ids) => ids[index],
                    FeatureIds::PerInstance => instance.feature,
                    FeatureIds::None | FeatureIds::Texture { .. } => NO_FEATURE,
                });
            }
            primitive.feature_ids = FeatureIds::PerVertex((first..features.len() as u32).collect());
        }
        let own = self.features.names().into_iter().map(|name| {
            Column::from_json(
                name,
                features
                    .iter()
                    .map(|&id| self.features.property(id, name).to_json())
                    .collect(),
            )
        });
        let variables = ["POSITION", "POSITION_ABSOLUTE", "NORMAL"]
            .into_iter()
            .zip(vectors);
        let variables = variables.map(|(name, components)| {
            Column::new(
                name,
                Values::Vectors {
                    width: 3,
                    components,
                },
            )
        });
        let id = |&feature: &u32| {
            let (table, row) = self.features.locate(feature)?;
            Some(table.ids.as_ref()?.get(row).to_json())
        };
        let ids = self
            .features
            .tables()
            .iter()
            .find_map(|table| table.ids.as_ref());
        let ids = ids.map(|ids| Column {
            name: ids.name.clone(),
            alias: ids.alias.clone(),
            semantic: ids.semantic.clone(),
            values: Values::compact(
                features
                    .iter()
                    .map(id)
                    .map(Option::unwrap_or_default)
                    .collect(),
            ),
        });
        let table = FeatureTable::new(features.len() as u32, own.chain(variables).collect());
        self.features = FeatureTable { ids, ..table }.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Instance, Primitive, Property};

    #[test]
    fn a_described_point_keeps_the_id_of_its_feature() {
        let ids = Some(Column::from_json(
            "feature_id",
            vec!["a".into(), "b".into()],
        ));
        let points = Primitive {
            topology: Topology::Points,
            positions: vec![[1.0, 2.0, 3.0]],
            feature_ids: FeatureIds::PerVertex(vec![1]),
            instances: vec![Instance::at(DMat4::IDENTITY)],
            ..Primitive::default()
        };
        let mut content = Content {
            primitives: vec![points],
            features: FeatureTable {
                ids,
                ..FeatureTable::new(2, Vec::new())
            }
            .into(),
            ..Content::default()
        };
        content.describe_points(DMat4::from_translation(DVec3::X));
        assert_eq!(content.features.tables()[0].id(0), Property::Text("b"));
        assert_eq!(
            content.features.property(0, "POSITION_ABSOLUTE"),
            Property::Vector(&[2.0, 2.0, 3.0])
        );
    }
}
