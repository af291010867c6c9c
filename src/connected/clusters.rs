//! The area opening without a tree: clusters grow from the peaks, level by level, until they are
//! large.
//!
//! The one trick: all that is large is one cluster, and each cluster knows its root at once. So
//! most vertices see one root around them and join it, with no search and no branch to mispredict.

use crate::graph::Level;

/// The label of a vertex that the flood has not come to.
pub(super) const DRY: u32 = 0;
/// The root of all large clusters, and the label of a vertex that was large at its own level.
pub(super) const LARGE: u32 = 1;

#[derive(Clone, Copy)]
pub(super) struct Cluster {
    area: f64,
    /// The vertex whose level it has sunk to.
    pub last: u32,
    /// Whether it holds a vertex with edges that the flood has not seen.
    pub is_open: bool,
    /// The clusters of one root form a ring.
    next: u32,
    ring_len: u32,
}

#[derive(Default)]
pub(super) struct Clusters {
    least: f64,
    roots: Vec<u32>,
    list: Vec<Cluster>,
    count: u32,
}

/// The lowest and the highest root around a vertex. Both are `DRY` if there is none.
#[derive(Clone, Copy)]
pub(super) struct Around {
    /// Less one, so that `DRY` wraps to the top.
    lowest: u32,
    highest: u32,
}

impl Around {
    pub const NOTHING: Self = Self { lowest: u32::MAX, highest: DRY };

    #[inline(always)]
    pub fn and(self, root: u32) -> Self {
        Self { lowest: self.lowest.min(root.wrapping_sub(1)), highest: self.highest.max(root) }
    }
}

impl Clusters {
    /// Starts a flood in which clusters are large from an area of `least` on.
    pub fn restart(&mut self, least: f64) {
        self.roots.clear();
        self.list.clear();
        self.make_room();
        // What is large already must never seem to become so.
        self.list[LARGE as usize].area = f64::NEG_INFINITY;
        (self.least, self.count) = (least, LARGE + 1);
    }

    #[cold]
    fn make_room(&mut self) {
        let new = self.list.len() as u32..(self.list.len() as u32).saturating_add(256);
        let empty = |next| Cluster { area: 0.0, last: 0, is_open: false, next, ring_len: 1 };
        self.roots.extend(new.clone());
        self.list.extend(new.map(empty));
    }

    /// Floods `vertex`, and gives its label. Vertices must come in order from the peaks on.
    /// `around` looks up the labels of its neighbours in the table of roots that it is given.
    #[inline(always)]
    pub fn add(
        &mut self,
        vertex: u32,
        area: f64,
        is_open: bool,
        around: impl Fn(&[u32]) -> Around,
    ) -> u32 {
        let root = loop {
            let Around { lowest, highest } = around(&self.roots);
            match lowest.wrapping_add(1) {
                lowest if lowest == highest => break highest,
                LARGE => self.settle(highest, vertex),
                lowest => self.merge(lowest, highest),
            }
        };
        let label = std::hint::select_unpredictable(root == DRY, self.count, root);
        self.count += u32::from(root == DRY);
        if self.count as usize == self.list.len() {
            self.make_room();
        }
        let cluster = &mut self.list[label as usize];
        cluster.area += area;
        cluster.is_open |= is_open;
        cluster.last = vertex;
        if cluster.area >= self.least {
            self.settle(label, vertex);
        }
        label
    }

    /// Ends the flood, and gives the cluster of each label. What is still small has nothing around
    /// it, and stays at its lowest level.
    pub fn finish(&mut self) -> &[Cluster] {
        for label in LARGE + 1..self.count {
            if self.roots[label as usize] == label {
                self.settle(label, self.list[label as usize].last);
            }
        }
        self.list[LARGE as usize].is_open = false;
        &self.list[..self.count as usize]
    }

    /// Makes the clusters of `root` large at the level of `last`.
    #[inline]
    fn settle(&mut self, root: u32, last: u32) {
        let (Cluster { is_open, ring_len, .. }, mut label) = (self.list[root as usize], root);
        for _ in 0..ring_len {
            let cluster = &mut self.list[label as usize];
            (self.roots[label as usize], cluster.last, cluster.is_open) = (LARGE, last, is_open);
            label = cluster.next;
        }
    }

    #[inline]
    fn merge(&mut self, a: u32, b: u32) {
        let is_longer = self.list[a as usize].ring_len >= self.list[b as usize].ring_len;
        let (root, other) = std::hint::select_unpredictable(is_longer, (a, b), (b, a));
        let (part, mut label) = (self.list[other as usize], other);
        for _ in 0..part.ring_len {
            self.roots[label as usize] = root;
            label = self.list[label as usize].next;
        }
        let whole = &mut self.list[root as usize];
        whole.area += part.area;
        whole.is_open |= part.is_open;
        whole.ring_len += part.ring_len;
        self.list[other as usize].next = std::mem::replace(&mut whole.next, part.next);
    }
}

/// Fills `sorted` with the `items` from the peaks on: by falling value if these are `bright`.
pub(super) fn sort_from_peaks<T: Level>(
    items: &[u32],
    values: &[T],
    bright: bool,
    sorted: &mut Vec<u32>,
) {
    sorted.resize(items.len(), 0);
    let flip = if bright { 255 } else { 0 };
    let byte = |value: T, shift: u32| (value.index() >> shift) as u8 ^ flip;
    if T::SMALL && size_of::<T>() == 1 {
        sort_by_byte(items.iter().zip(values).map(|(&item, &it)| (item, byte(it, 0))), sorted);
    } else if T::SMALL {
        let mut halfway = vec![(0, 0); items.len()];
        let keyed = items.iter().zip(values).map(|(&item, &it)| ((item, byte(it, 8)), byte(it, 0)));
        sort_by_byte(keyed, &mut halfway);
        sort_by_byte(halfway.iter().copied(), sorted);
    } else {
        let key = |value: T| if bright { -value.to_f64() } else { value.to_f64() };
        let keyed = items.iter().zip(values).map(|(&item, &it)| (key(it), item)).collect();
        *sorted = crate::parallel::order_by_key(keyed);
    }
}

/// A counting sort, which keeps the order of equal keys.
#[inline(always)]
fn sort_by_byte<I>(keyed: impl Iterator<Item = (I, u8)> + Clone, sorted: &mut [I]) {
    let (mut slots, mut total) = ([0u32; 256], 0);
    keyed.clone().for_each(|(_, key)| slots[usize::from(key)] += 1);
    for slot in &mut slots {
        total += std::mem::replace(slot, total);
    }
    for (item, key) in keyed {
        let slot = &mut slots[usize::from(key)];
        sorted[*slot as usize] = item;
        *slot += 1;
    }
}
