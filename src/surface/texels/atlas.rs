//! Where images lie on the canvas, and where faces lie in the images.

use super::windows::{Arrangement, BLOCK, Rectangle, Sheet, Window, Windows};
use crate::error::{Result, bail};
use crate::graph::{Bits, NONE, check_count};
use crate::surface::Mesh;
use std::ops::{Range, RangeInclusive};

/// What an image shows outside 0..1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

impl Wrap {
    /// The texel, of `size` along one axis, that shows at `at`.
    #[inline]
    pub fn fold(self, at: i64, size: usize) -> usize {
        let size = size as i64;
        (match self {
            _ if (0..size).contains(&at) => at,
            Self::Repeat => at.rem_euclid(size),
            Self::Mirror => at.rem_euclid(2 * size).min(2 * size - 1 - at.rem_euclid(2 * size)),
            Self::Clamp => at.clamp(0, size - 1),
        }) as usize
    }
}

/// An image as some faces use it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Binding {
    pub image: usize,
    pub wrap: [Wrap; 2],
}

/// Where each face lies in which image.
#[derive(Clone, Debug, Default)]
pub(crate) struct UvMap {
    /// For each corner, in fractions of its image, from the top left.
    pub uvs: Vec<[f64; 2]>,
    /// For each face, an index into `bindings`, or `NONE`.
    pub face_bindings: Vec<u32>,
    pub bindings: Vec<Binding>,
}

impl UvMap {
    /// Maps all faces into one repeating image.
    pub fn single(uvs: Vec<[f64; 2]>, face_count: usize) -> Self {
        Self { uvs, face_bindings: vec![0; face_count], bindings: vec![Binding::default()] }
    }

    /// It with a new `number` for each image. Faces in images that get none are left out.
    pub fn renumbered(mut self, number: impl Fn(usize) -> Option<usize>) -> Self {
        let numbers: Vec<_> = self.bindings.iter().map(|it| number(it.image)).collect();
        for binding in self.face_bindings.iter_mut().filter(|binding| **binding != NONE) {
            *binding = numbers[*binding as usize].map_or(NONE, |_| *binding);
        }
        self.bindings
            .iter_mut()
            .zip(numbers)
            .for_each(|(it, number)| it.image = number.unwrap_or(0));
        self
    }

    pub fn binding(&self, face: usize) -> Option<Binding> {
        self.bindings.get(self.face_bindings[face] as usize).copied()
    }
}

/// The layout of images on the canvas. A single image is the canvas.
#[derive(Clone, Debug)]
pub(crate) struct Atlas {
    pub size: [usize; 2],
    pub sheets: Vec<Sheet>,
    /// If the canvas holds only parts of the images. The sheets are then those of the whole canvas.
    pub windows: Option<Windows>,
}

/// What explains a texel graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct AtlasFacts {
    pub charts: usize,
    /// Texels that more than one place on the surface shows.
    pub shared_texels: usize,
    /// Faces with no image, no UVs or no area in the image.
    pub unmapped_faces: usize,
    /// The other faces.
    pub charted: Bits,
    /// The texels along seams.
    pub seam_texels: Vec<u32>,
    /// The texels along sides that belong to one face.
    pub boundary_texels: Vec<u32>,
}

impl Atlas {
    /// Puts images of the given sizes on shelves as wide as the widest.
    pub fn new(sizes: &[[usize; 2]]) -> Result<Self> {
        if sizes.iter().any(|size| size.contains(&0)) {
            bail!("a texture has no pixels");
        }
        let atlas = Self::of_any_size(sizes);
        check_count(atlas.texel_count(), "texels")?;
        Ok(atlas)
    }

    /// As [`Atlas::new`], even if ids cannot number the texels.
    pub fn of_any_size(sizes: &[[usize; 2]]) -> Self {
        let width = sizes.iter().map(|size| size[0]).max().unwrap_or(0);
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        order.sort_by_key(|&image| std::cmp::Reverse(sizes[image][1]));
        let mut sheets = vec![Sheet::default(); sizes.len()];
        let (mut x, mut shelf, mut height) = (width, 0, 0usize);
        for image in order {
            let size = sizes[image];
            if x + size[0] > width {
                (x, shelf, height) = (0, height, height.saturating_add(size[1]));
            }
            sheets[image] = Sheet { origin: [x, shelf], size };
            x += size[0];
        }
        Self { size: [width, height], sheets, windows: None }
    }

    /// The canvas that holds only the windows of `part`.
    pub fn part(&self, part: &Arrangement) -> Result<Self> {
        check_count(part.texel_count(), "texels")?;
        let windows = Some(Windows::new(part.windows.clone(), &self.sheets));
        Ok(Self { size: part.size, sheets: self.sheets.clone(), windows })
    }

    pub fn texel_count(&self) -> usize {
        self.size[0].saturating_mul(self.size[1])
    }

    /// The id of the texel that `binding` shows at `at`; `NONE` outside the windows.
    #[inline]
    pub fn texel(&self, binding: Binding, at: [i64; 2]) -> u32 {
        let Sheet { origin, size } = self.sheets[binding.image];
        let at = [0, 1].map(|i| binding.wrap[i].fold(at[i], size[i]));
        let [x, y] = match self.windows.as_ref().map(|it| it.at(binding.image, at)) {
            None => [origin[0] + at[0], origin[1] + at[1]],
            Some(Some(window)) => window.place(at),
            Some(None) => return NONE,
        };
        (y * self.size[0] + x) as u32
    }

    /// Visits those of the `columns` of row `y` that show one of `texels`, which are whole rows of the
    /// canvas, each with its texel.
    #[inline]
    pub(super) fn for_each_in_row(
        &self,
        binding: Binding,
        (y, columns): (i64, RangeInclusive<i64>),
        texels: &Range<usize>,
        mut visit: impl FnMut(i64, u32),
    ) {
        let (mut x, width) = (*columns.start(), self.sheets[binding.image].size[0] as i64);
        while x <= *columns.end() {
            let texel = self.texel(binding, [x, y]);
            if texels.contains(&(texel as usize)) {
                visit(x, texel);
            } else if self.windows.is_none() {
                return;
            } else if (0..width).contains(&x) {
                x = (x | (BLOCK as i64 - 1)).min(width - 1);
            }
            let Some(next) = x.checked_add(1) else { return };
            x = next;
        }
    }

    /// Visits where the texels `along` a `line` of `image` lie on the canvas. For the second axis,
    /// that is the transposed canvas.
    #[inline]
    pub(super) fn for_each_run(
        &self,
        (image, axis): (usize, usize),
        (line, along): (usize, Range<usize>),
        mut visit: impl FnMut(Range<usize>),
    ) {
        let Sheet { origin, size } = self.sheets[image];
        let whole = Window { shows: Rectangle::whole(image, size), origin };
        let mut first = along.start;
        while first < along.end {
            let at = if axis == 0 { [first, line] } else { [line, first] };
            let Some(window) = self.windows.as_ref().map_or(Some(&whole), |it| it.at(image, at))
            else {
                first = (first + 1).next_multiple_of(BLOCK);
                continue;
            };
            let (place, end) = (window.place(at), along.end.min(window.shows.high[axis]));
            let start = place[1 - axis] * self.size[axis] + place[axis];
            visit(start..start + end - first);
            first = end;
        }
    }

    /// A range of ids that holds all the texels on or next to `face`; empty if the canvas has none.
    pub fn texels_around(&self, mesh: &Mesh, map: &UvMap, face: usize) -> Range<usize> {
        let Some(Binding { image, .. }) = map.binding(face) else { return 0..0 };
        let Sheet { origin, size } = self.sheets[image];
        let mut around = Rectangle::whole(image, size);
        for (axis, side) in size.into_iter().enumerate() {
            let along = mesh.face(face).map(|corner| map.uvs[corner][axis] * side as f64);
            let [low, high] = along.fold([f64::INFINITY, 0.0], |[a, b], it| [a.min(it), b.max(it)]);
            if low >= 0.0 && low <= high && high <= side as f64 {
                around.low[axis] = (low - 2.0) as usize;
                around.high[axis] = side.min(high as usize + 3);
            }
        }
        let rows = |window: &Window| {
            let [low, high] = [window.shows.low[1], window.shows.high[1]];
            [around.low[1], around.high[1]].map(|y| window.origin[1] + y.clamp(low, high) - low)
        };
        let [first, end] = match &self.windows {
            None => [around.low[1], around.high[1]].map(|y| origin[1] + y),
            Some(windows) => {
                let all = windows.meeting(around).map(rows);
                all.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or_default()
            }
        };
        first * self.size[0]..end * self.size[0]
    }

    /// The row and the column that `texel` has on the whole canvas.
    pub fn on_whole_canvas(&self, texel: u32) -> [usize; 2] {
        let at = [texel as usize % self.size[0], texel as usize / self.size[0]];
        let offset = |it: &Window, i: usize| at[i].wrapping_sub(it.origin[i]);
        let holds = |it: &&Window| (0..2).all(|i| offset(it, i) < it.shows.size()[i]);
        let window = self.windows.iter().flat_map(|it| &it.list).find(holds);
        let on_whole = |it: &Window, i| {
            self.sheets[it.shows.image].origin[i] + it.shows.low[i] + offset(it, i)
        };
        [1, 0].map(|i| window.map_or(at[i], |it| on_whole(it, i)))
    }

    /// The first id of each row of `image`.
    pub fn rows(&self, image: usize) -> impl Iterator<Item = usize> + use<> {
        let (Sheet { origin, size }, width) = (self.sheets[image], self.size[0]);
        (origin[1]..origin[1] + size[1]).map(move |y| y * width + origin[0])
    }
}
