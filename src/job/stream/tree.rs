//! `segment --save-tree DIR`: the distribution of the hierarchy, one file for each slice.

use super::scratch::Scratch;
use super::{Image, bytes};
use crate::error::{Error, Result, bail};
use crate::formats::images::write_npz;
use crate::formats::{Scalar, Staging};
use crate::hierarchy::{LocalHierarchy, Shelf, distribute};
use crate::job::tasks::segment::{TREE_FORMAT_VERSION, array, number};
use crate::job::{Phase, Report, Run};
use std::path::Path;

/// What a node takes while two hierarchies are joined and a third is made.
const NODE_BYTES: u64 = 96;

pub(super) fn save(run: &mut Run, image: &Image, folder: &Path) -> Result<()> {
    // Half of the budget is left for the nodes above a slice, which come from all other slices.
    let planes = image.planes_per_slice(4 * NODE_BYTES + image.bytes_with_edges(48)?, 1)?;
    let scratch = Scratch::new(run, 60 * image.header.pixel_count())?;
    run.staging.create_folder(folder).map_err(|cause| Error::io("create", folder, &cause))?;
    let slice_count = image.plane_count().div_ceil(planes);
    let mut shelf = DiskShelf {
        scratch,
        height: 0,
        folder,
        slice_count,
        budget: image.budget,
        staging: run.staging,
    };

    let (mut slices, mut report) = (image.slices(planes, 0, 1)?, Report::new(image.path));
    let mut next = || {
        (run.progress)("building the hierarchy", 0.2 * slices.done());
        slices
            .next()?
            .map(|(own, window)| image.weighted_slice(&own, window, &mut report))
            .transpose()
    };
    distribute(&mut std::iter::from_fn(|| next().transpose()), &mut shelf)?;
    run.report.fact("scratch_bytes", shelf.scratch.peak);
    run.report.lap(Phase::Compute);
    Ok(())
}

struct DiskShelf<'a> {
    scratch: Scratch,
    height: usize,
    folder: &'a Path,
    slice_count: usize,
    budget: u64,
    staging: &'a mut Staging,
}

impl DiskShelf<'_> {
    /// `seen` is the share of the image that the hierarchy has learnt from so far.
    fn check(&self, hierarchy: &LocalHierarchy, seen: f64) -> Result<()> {
        let needed = NODE_BYTES * hierarchy.map.len() as u64;
        // Small budgets only choose the slices; a few megabytes never matter.
        if needed > self.budget.max(16 << 20) {
            let in_the_end = bytes((2.0 * needed as f64 / seen) as u64);
            bail!(
                "--memory is too small for --save-tree: a local hierarchy holds every region above its slice, and here that needs about {in_the_end}"
            );
        }
        Ok(())
    }
}

impl Shelf for DiskShelf<'_> {
    fn push(&mut self, hierarchy: &LocalHierarchy) -> Result<()> {
        self.height += 1;
        self.check(hierarchy, self.height.div_ceil(2) as f64 / self.slice_count as f64)?;
        self.scratch.put("map", self.height, &hierarchy.map)?;
        self.scratch.put("parents", self.height, &hierarchy.parents)?;
        self.scratch.put("weights", self.height, &hierarchy.weights)
    }

    fn pop(&mut self) -> Result<LocalHierarchy> {
        let (scratch, top) = (&mut self.scratch, self.height);
        self.height -= 1;
        Ok(LocalHierarchy {
            map: scratch.take("map", top)?,
            parents: scratch.take("parents", top)?,
            weights: scratch.take("weights", top)?,
        })
    }

    fn finish(&mut self, index: usize, local: &LocalHierarchy) -> Result<()> {
        self.check(local, 1.0)?;
        let (nodes, leaves) = (local.map.len(), local.leaf_count());
        let altitudes = std::iter::repeat_n(0, leaves)
            .chain(local.weights.iter().map(|weight| weight.to_bits()));
        let arrays = vec![
            number("format_version", TREE_FORMAT_VERSION),
            number("slice", index as u64),
            number("slice_count", self.slice_count as u64),
            number("leaf_count", leaves as u64),
            array("parents", Scalar::I64, nodes, local.parents.iter().map(|&parent| parent.into())),
            array("altitudes", Scalar::F64, nodes, altitudes),
            array("map", Scalar::I64, nodes, local.map.iter().copied()),
        ];
        self.staging
            .write(&self.folder.join(format!("slice-{index:06}.npz")), |out| write_npz(out, arrays))
    }
}
