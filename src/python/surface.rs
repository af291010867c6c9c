//! Arrays on a mesh, or in its texture.

use super::arrays::{Array, ArrayArg, ArrayArgs};
use super::calls::detached;
use super::compute::{Given, compute};
use super::keywords::{Keywords, request};
use super::views::{MeshArrays, of_mesh};
use crate::domain::{Data, Domain, GraphKind, GraphOptions, Layout, Location, WeldedMesh};
use crate::error::{Result, bail};
use crate::field::Site;
use crate::job::Report;
use crate::surface::{Atlas, Mesh, UvMap, Weld};
use pyo3::prelude::*;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// The name of the values in reports.
const VALUES: &str = "values";

/// A welded mesh that keeps its graphs.
#[pyclass(frozen)]
pub(super) struct Surface {
    mesh: Arc<Mesh>,
    weld: Weld,
    welded: Arc<WeldedMesh>,
    built: Mutex<Vec<Built>>,
}

struct Built {
    /// The size of the texture that is the data, if one is.
    texture: Option<[usize; 2]>,
    neighbors: Option<usize>,
    domain: Domain,
}

#[pymethods]
impl Surface {
    /// `points` are float64 triples, `corners` and `starts` are uint32; no `starts` for triangles.
    /// `uvs` are a float64 pair for each corner, from the texture's top left.
    #[new]
    fn new(
        py: Python,
        points: ArrayArg,
        corners: ArrayArg,
        starts: Option<ArrayArg>,
        uvs: Option<ArrayArg>,
        weld: &str,
        threads: usize,
    ) -> PyResult<Self> {
        let (points, corners) = (points.view()?, corners.view()?);
        let starts = starts.as_ref().map(ArrayArg::view).transpose()?;
        let uvs = uvs.as_ref().map(ArrayArg::view).transpose()?;
        detached(py, threads, || {
            let starts = starts.map(Array::items);
            let mesh = Arc::new(Mesh::from_corners(points.items(), corners.items(), starts)?);
            let (uvs, weld) = (uvs.map(|uvs| Arc::new(uvs.items())), weld.parse()?);
            let welded = WeldedMesh { uvs, ..WeldedMesh::new(mesh.clone(), weld) }.into();
            Ok(Self { mesh, weld, welded, built: Mutex::default() })
        })
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<MeshArrays<'py>> {
        of_mesh(py, &self.mesh, self.welded.uvs.as_ref())
    }

    /// Runs `task`. Gives the result, and the report as JSON.
    /// Beside a texture, any other array of four axes is an image of its size.
    fn run<'py>(
        &self,
        py: Python<'py>,
        task: &str,
        keywords: Keywords,
        arrays: ArrayArgs,
        is_texture: bool,
        threads: usize,
    ) -> PyResult<(Bound<'py, PyAny>, String)> {
        let arrays = arrays.view()?;
        let (output, report) = detached(py, threads, || {
            let (request, report) = (request(task, &keywords)?, Report::new(Path::new("")));
            // Values stay on their own graph, whichever the task would prefer.
            let request = if arrays.values.is_some() { request } else { request.completed() };
            let options = &request.selection.graph;
            let (domain, values) = match arrays.values {
                Some(texture) if is_texture => self.place_texture(texture, options)?,
                Some(rows) => self.place_rows(rows, options)?,
                None => (self.domain(options, None)?, None),
            };
            let beside = |array: Array| match layout_of(&domain) {
                Some(layout) if array.shape().len() == 4 => {
                    let (_, field) = array.image(false)?;
                    domain.embedding.sample(&Data::new("", Location::Texture(layout), field))
                }
                _ => domain.sample_array(array.rows()?),
            };
            let (mask, inputs) = arrays.beside(beside)?;
            compute(request, Given { domain, values, mask, inputs, stats: None }, report)
        })?;
        Ok((output.into_array(py)?, report))
    }
}

/// The graph and the site that each have one element for each of the other's.
pub(super) const OWN_GRAPHS: [(GraphKind, Site); 4] = [
    (GraphKind::Vertex, Site::Vertex),
    (GraphKind::Face, Site::Face),
    (GraphKind::Corner, Site::Corner),
    (GraphKind::Points, Site::Vertex),
];

impl Surface {
    /// The number of rows says where the values live.
    fn place_rows(&self, rows: Array, options: &GraphOptions) -> Result<(Domain, Option<Data>)> {
        let field = rows.rows()?;
        let asked = OWN_GRAPHS.iter().find(|(kind, _)| *kind == options.kind);
        let site = self.welded.site_by_count(field.len(), asked.map_or(Site::Vertex, |it| it.1))?;
        // An array's length cannot change unasked, so vertex values never move to the corners:
        // their graph is chosen without a look at them.
        let is_open = options.kind == GraphKind::Auto && site != Site::Vertex;
        let own = OWN_GRAPHS.iter().find(|it| is_open && it.1 == site);
        let options = GraphOptions { kind: own.map_or(options.kind, |it| it.0), ..*options };
        Ok((self.domain(&options, None)?, Some(Data::new(VALUES, Location::Mesh(site), field))))
    }

    fn place_texture(
        &self,
        image: Array,
        options: &GraphOptions,
    ) -> Result<(Domain, Option<Data>)> {
        let ([width, height, _], field) = image.image(false)?;
        let domain = self.domain(options, Some([width, height]))?;
        let data = layout_of(&domain).map(|it| Data::new(VALUES, Location::Texture(it), field));
        Ok((domain, data))
    }

    /// The graph that `options` ask for. Of textures, only the latest size keeps its graphs.
    fn domain(&self, options: &GraphOptions, texture: Option<[usize; 2]>) -> Result<Domain> {
        let kind = match (options.kind, texture) {
            (GraphKind::Auto, Some(_)) => GraphKind::Texel,
            (GraphKind::Auto, None) => self.welded.graph_of_vertices(),
            (asked, _) => asked,
        };
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        let is_it = |it: &&Built| {
            (it.texture, it.neighbors, it.domain.embedding.kind())
                == (texture, options.neighbors, kind)
        };
        // No kept graph has an adjacency, so the table of graphs must answer for one.
        if let Some(found) = built.iter().find(is_it).filter(|_| options.adjacency.is_none()) {
            return Ok(found.domain.clone().measured_by(options.metric));
        }
        let mesh = texture.map_or_else(|| Ok(self.welded.clone()), |size| self.textured(size))?;
        let domain = Domain::of_mesh(mesh, None, options)?;
        built.retain(|it| texture.is_none() || it.texture.is_none() || it.texture == texture);
        built.push(Built { texture, neighbors: options.neighbors, domain: domain.clone() });
        Ok(domain)
    }

    fn textured(&self, size: [usize; 2]) -> Result<Arc<WeldedMesh>> {
        let Some(uvs) = &self.welded.uvs else { bail!("a texture needs the mesh's UVs, as uv=") };
        let map = UvMap::single(uvs.to_vec(), self.mesh.face_count());
        let layout = Layout::new(Atlas::new(&[size])?, map, Vec::new());
        Ok(Arc::new(WeldedMesh {
            layout: Some(layout.into()),
            uvs: Some(uvs.clone()),
            ..WeldedMesh::new(self.mesh.clone(), self.weld)
        }))
    }
}

fn layout_of(domain: &Domain) -> Option<Arc<Layout>> {
    domain.embedding.mesh()?.layout.clone()
}
