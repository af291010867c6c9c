//! Finds the accessors whose bytes can be overwritten without changing anything else.

use super::accessor::{AccessorType, StridedRange};
use super::codecs::{self, DRACO};
use super::json::{index, items, members};
use super::{Container, VertexBlock};
use serde_json::Value;

/// The size of a 4x4 matrix of floats, which no element exceeds.
const LARGEST_ELEMENT: usize = 64;

/// For each accessor, whether it serves one attribute of one block and shares its bytes with none.
pub(super) fn exclusive_accessors(container: &Container, blocks: &[VertexBlock]) -> Vec<bool> {
    let users = count_users(&container.root, blocks);
    let mut is_exclusive: Vec<bool> = users.into_iter().map(|count| count == 1).collect();
    let mut footprints = footprints(container);
    footprints.sort_by_key(|it| (it.place.store, it.place.start));
    for (i, first) in footprints.iter().enumerate() {
        let is_near = |later: &&Footprint| {
            later.place.store == first.place.store && later.place.start < first.place.end
        };
        for later in footprints[i + 1..].iter().take_while(is_near) {
            if !first.is_interleaved_with(later) {
                is_exclusive[first.accessor] = false;
                is_exclusive[later.accessor] = false;
            }
        }
    }
    is_exclusive
}

/// The primitives of one block count as one user.
fn count_users(root: &Value, blocks: &[VertexBlock]) -> Vec<isize> {
    let mut users = vec![0; items(&root["accessors"]).len()];
    let mut count = |reference: &Value, change: isize| {
        if let Some(users) = index(reference).and_then(|accessor| users.get_mut(accessor)) {
            *users += change;
        }
    };
    let mut count_primitive = |primitive: &Value, change: isize| {
        let holders = items(&primitive["targets"]).iter().chain([&primitive["attributes"]]);
        holders.flat_map(members).for_each(|(_, reference)| count(reference, change));
    };
    for primitive in codecs::primitives(root) {
        // A Draco stream beside plain values shows them too, and would go stale unnoticed.
        count_primitive(primitive, if primitive["extensions"][DRACO].is_null() { 1 } else { 2 });
    }
    for block in blocks.iter().filter(|block| !block.is_instance) {
        count_primitive(block.first_primitive(root), 1 - block.primitives.len() as isize);
    }
    for sampler in items(&root["animations"]).iter().flat_map(|it| items(&it["samplers"])) {
        count(&sampler["input"], 1);
        count(&sampler["output"], 1);
    }
    users
}

/// The bytes that an accessor reads, apart from sparse ones.
struct Footprint {
    accessor: usize,
    place: StridedRange,
    element_size: usize,
}

impl Footprint {
    /// Whether the elements of `later` fall into the gaps between these.
    fn is_interleaved_with(&self, later: &Self) -> bool {
        let stride = self.place.stride;
        let offset = (later.place.start - self.place.start) % stride;
        stride == later.place.stride
            && offset >= self.element_size
            && offset + later.element_size <= stride
    }
}

fn footprints(container: &Container) -> Vec<Footprint> {
    let footprint = |(accessor, found): (usize, &Value)| {
        let element_size = AccessorType::of(found).map_or(LARGEST_ELEMENT, AccessorType::size);
        let place = container.place(found, index(&found["count"])?, element_size).ok()?;
        Some(Footprint { accessor, place, element_size })
    };
    items(&container.root["accessors"]).iter().enumerate().filter_map(footprint).collect()
}
