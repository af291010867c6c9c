//! Where a glTF's nodes put its meshes.

use super::json::{entry, index, items, numbers};
use crate::error::{Result, bail};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion};
use serde_json::Value;

/// A mesh as one node shows it.
pub(super) struct Instance {
    pub mesh: usize,
    pub transform: Matrix4<f64>,
}

/// Each mesh once for each node that shows it, then those that no node shows.
pub(super) fn instances(root: &Value) -> Result<Vec<Instance>> {
    let nodes = items(&root["nodes"]);
    let mut has_parent = vec![false; nodes.len()];
    for child in nodes.iter().flat_map(|node| items(&node["children"])) {
        let (child, _) = entry(root, "nodes", child)?;
        if std::mem::replace(&mut has_parent[child], true) {
            bail!("node {child} has two parents");
        }
    }
    // A stack of our own, so that nodes may nest to any depth.
    let roots = (0..nodes.len()).rev().filter(|&node| !has_parent[node]);
    let mut waiting: Vec<_> = roots.map(|node| (&nodes[node], Matrix4::identity())).collect();
    let mut is_shown = vec![false; items(&root["meshes"]).len()];
    let (mut instances, mut reached) = (Vec::new(), 0);
    while let Some((node, parent)) = waiting.pop() {
        let transform = parent * local_transform(node);
        if !node["mesh"].is_null() {
            let (mesh, _) = entry(root, "meshes", &node["mesh"])?;
            // A skinned mesh is placed by its joints, not by its node.
            let transform = if node["skin"].is_null() { transform } else { Matrix4::identity() };
            instances.push(Instance { mesh, transform });
            is_shown[mesh] = true;
        }
        let children = items(&node["children"]).iter().rev().filter_map(index);
        waiting.extend(children.map(|child| (&nodes[child], transform)));
        reached += 1;
    }
    if reached < nodes.len() {
        bail!("the nodes form a cycle");
    }
    let hidden = (0..is_shown.len()).filter(|&mesh| !is_shown[mesh]);
    instances.extend(hidden.map(|mesh| Instance { mesh, transform: Matrix4::identity() }));
    Ok(instances)
}

fn local_transform(node: &Value) -> Matrix4<f64> {
    if node["matrix"].is_array() {
        return Matrix4::from_column_slice(&numbers(&node["matrix"], [0.0; 16]));
    }
    let rotation = Quaternion::from(numbers(&node["rotation"], [0.0, 0.0, 0.0, 1.0]));
    // Some programs write four zeros for no rotation.
    let rotation = UnitQuaternion::try_new(rotation, 0.0).unwrap_or_default();
    Matrix4::new_translation(&numbers(&node["translation"], [0.0; 3]).into())
        * rotation.to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&numbers(&node["scale"], [1.0; 3]).into())
}
