//! Which of a mesh's elements a list is for, by its length.

use crate::error::{Result, bail};
use crate::field::{Field, Site};
use crate::surface::{Mesh, Surface, Weld};
use std::sync::Arc;

const SITES: [Site; 3] = [Site::Vertex, Site::Face, Site::Corner];

pub(super) fn count(mesh: &Mesh, site: Site) -> usize {
    match site {
        Site::Vertex => mesh.positions().len(),
        Site::Face => mesh.face_count(),
        Site::Corner => mesh.corners().len(),
        Site::Edge => 0,
    }
}

/// The sites that have `len` elements, of all or of the one `asked` for.
pub(super) fn fitting(mesh: &Mesh, len: usize, asked: Option<Site>) -> Vec<Site> {
    let fits = |&site: &Site| asked.is_none_or(|it| it == site) && count(mesh, site) == len;
    SITES.into_iter().filter(fits).collect()
}

/// Whether each corner is a vertex of its own, in order, as in an STL.
fn is_loose(mesh: &Mesh) -> bool {
    mesh.corners().iter().copied().eq(0..mesh.positions().len() as u32)
}

/// The site of `list`, and the row of each element if they do not go one by one. `preferred` settles
/// a tie.
pub(super) fn place(
    mesh: &Arc<Mesh>,
    list: &Field,
    asked: Option<Site>,
    preferred: Option<Site>,
) -> Result<(Site, Option<Vec<u32>>)> {
    let len = list.len();
    let sites = fitting(mesh, len, asked);
    match (&sites[..], preferred.filter(|site| sites.contains(site))) {
        (_, Some(site)) | (&[site], _) => return Ok((site, None)),
        ([Site::Vertex, Site::Corner], _) if is_loose(mesh) => return Ok((Site::Vertex, None)),
        ([one, other, ..], _) => {
            let [one, other] = [one.name(), other.name()];
            bail!(
                "its {len} values fit each {one} and each {other} of the mesh; \
                 put {one}: or {other}: before the file's name"
            )
        }
        ([], _) => {}
    }
    let [vertices, faces, corners] = SITES.map(|site| count(mesh, site));
    let surface = Surface::new(mesh.clone(), Weld::Exact);
    let is_merged = len == surface.point_count() && asked.is_none_or(|it| it == Site::Vertex);
    if is_merged && is_loose(mesh) && is_order_plain(&surface, list) {
        return Ok((Site::Vertex, surface.vertex_points().map(Vec::from)));
    }
    let way_out = match asked {
        _ if is_merged => "it has that many once the vertices at one place are merged, but \
                           programs merge them in different orders; give the mesh that the list \
                           was made for, or a value for each face or corner"
            .into(),
        Some(site) if !fitting(mesh, len, None).is_empty() => {
            format!("leave out '{}:'", site.name())
        }
        _ if len == 2 * vertices => "that is twice the vertices, as in a list for both \
                                     hemispheres; give the half that belongs to this surface"
            .into(),
        _ if !fitting(mesh, len.wrapping_sub(1), asked).is_empty() => {
            "that is one too many; if the first is a heading, remove it or put # before it".into()
        }
        _ => "give one value for each of one kind, or name the mesh that has the data".to_owned(),
    };
    bail!(
        "there are {len} values, and the mesh has {vertices} vertices, {faces} faces and \
         {corners} corners; {way_out}"
    )
}

/// Whether `list` means the same in both usual orders of merged vertices: as the faces meet them,
/// and sorted by position.
fn is_order_plain(surface: &Surface, list: &Field) -> bool {
    let position = |&point: &u32| <[f64; 3]>::from(surface.point_position(point)).map(|x| x + 0.0);
    let mut sorted: Vec<u32> = (0..list.len() as u32).collect();
    sorted.sort_by(|a, b| {
        let axes = position(a).into_iter().zip(position(b));
        axes.fold(std::cmp::Ordering::Equal, |order, (a, b)| order.then(a.total_cmp(&b)))
    });
    sorted.iter().enumerate().all(|(row, &point)| list.same(row, point as usize))
}
