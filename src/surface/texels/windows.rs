//! A canvas that holds only some rectangles of its images.
//!
//! Faces keep their places in the images, so inside the rectangles the texel graph is that of the
//! whole images.

use crate::graph::NONE;

/// Windows start at multiples of this many texels in their image.
pub(super) const BLOCK: usize = 16;

/// Round brushes work on cells of this side, so a window keeps its place among them.
const CELL: usize = 8;

/// An image's place on the canvas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sheet {
    pub origin: [usize; 2],
    pub size: [usize; 2],
}

/// A rectangle of an image, from `low` to before `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rectangle {
    pub image: usize,
    pub low: [usize; 2],
    pub high: [usize; 2],
}

impl Rectangle {
    pub fn whole(image: usize, size: [usize; 2]) -> Self {
        Self { image, low: [0; 2], high: size }
    }

    pub fn size(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.high[axis] - self.low[axis])
    }

    /// It cut across its longer side, unless it is too small for that.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let size = self.size();
        let axis = usize::from(size[1] >= size[0]);
        let cut = self.low[axis] + (size[axis] / 2).next_multiple_of(BLOCK);
        let (mut first, mut second) = (*self, *self);
        (first.high[axis], second.low[axis]) = (cut, cut);
        (size[axis] >= 4 * BLOCK).then_some([first, second])
    }
}

/// A rectangle of an image, and where it lies on the canvas.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub shows: Rectangle,
    pub origin: [usize; 2],
}

impl Window {
    /// Where a place in its image lies on the canvas.
    #[inline]
    pub fn place(&self, at: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| self.origin[axis] + at[axis] - self.shows.low[axis])
    }
}

/// Windows that do not touch, and the size of their canvas.
#[derive(Clone, Debug)]
pub(crate) struct Arrangement {
    pub size: [usize; 2],
    pub windows: Vec<Window>,
}

impl Arrangement {
    /// Puts `rectangles` on shelves, as wide as wastes least. `sheets` are those of the whole canvas.
    pub fn packed(mut rectangles: Vec<Rectangle>, sheets: &[Sheet]) -> Self {
        rectangles.sort_by_key(|it| std::cmp::Reverse(it.size()[1]));
        let room = |it: &Rectangle| it.size().map(|side| side.next_multiple_of(CELL) + 2 * CELL);
        let on_shelves = |width: usize| {
            let (mut x, mut shelf, mut size) = (0, 0, [1, 1]);
            let mut place = |&shows: &Rectangle| {
                if x + room(&shows)[0] > width {
                    (x, shelf) = (0, size[1]);
                }
                let among_cells =
                    |axis| (sheets[shows.image].origin[axis] + shows.low[axis]) % CELL;
                let origin = [x + among_cells(0), shelf + among_cells(1)];
                x += room(&shows)[0];
                size = [size[0].max(x), size[1].max(shelf + room(&shows)[1])];
                Window { shows, origin }
            };
            let windows = rectangles.iter().map(&mut place).collect();
            Self { size, windows }
        };
        let widest = rectangles.iter().map(|it| room(it)[0]).max().unwrap_or(0);
        let firsts = rectangles.iter().take(32).scan(0, |sum, it| {
            *sum += room(it)[0];
            Some(widest.max(*sum))
        });
        let smallest = firsts.map(on_shelves).min_by_key(Self::texel_count);
        smallest.unwrap_or_else(|| on_shelves(0))
    }

    /// Leaves `rectangles` where they lie on the whole canvas, less the rows and the columns that
    /// none of them has. So their texels keep their order.
    pub fn in_order(rectangles: Vec<Rectangle>, sheets: &[Sheet]) -> Self {
        let window = |shows: Rectangle| Window {
            origin: [0, 1].map(|axis| sheets[shows.image].origin[axis] + shows.low[axis]),
            shows,
        };
        let (mut windows, mut size) = (Vec::from_iter(rectangles.into_iter().map(window)), [1; 2]);
        for axis in 0..2 {
            windows.sort_by_key(|it| it.origin[axis]);
            let (mut end, mut dropped) = (0, 0);
            for Window { shows, origin } in &mut windows {
                dropped += origin[axis].saturating_sub(end + 1) / CELL * CELL;
                end = end.max(origin[axis] + shows.size()[axis]);
                origin[axis] -= dropped;
            }
            size[axis] = (end - dropped).max(1);
        }
        Self { size, windows }
    }

    pub fn texel_count(&self) -> usize {
        self.size[0].saturating_mul(self.size[1])
    }

    /// The first texel of each row of `rectangle`, which lies in one of the windows.
    pub fn rows(&self, rectangle: Rectangle) -> impl Iterator<Item = usize> + use<> {
        let holds = |it: &&Window| {
            let along = |i: usize| (it.shows.low[i]..it.shows.high[i]).contains(&rectangle.low[i]);
            it.shows.image == rectangle.image && along(0) && along(1)
        };
        let (first, width) = (self.windows.iter().find(holds), self.size[0]);
        let rows =
            move |[x, y]: [usize; 2]| (y..y + rectangle.size()[1]).map(move |y| y * width + x);
        first.map(|it| it.place(rectangle.low)).into_iter().flat_map(rows)
    }
}

/// Finds the window that a texel of an image lies in.
#[derive(Clone, Debug)]
pub(crate) struct Windows {
    pub list: Vec<Window>,
    /// For each image, the blocks in a row, and each block's window. Empty if it has none.
    blocks: Vec<(usize, Vec<u32>)>,
}

impl Windows {
    pub(super) fn new(list: Vec<Window>, sheets: &[Sheet]) -> Self {
        let mut blocks = vec![(0, Vec::new()); sheets.len()];
        for (number, Window { shows, .. }) in (0..).zip(&list) {
            let [columns, rows] = sheets[shows.image].size.map(|it| it.div_ceil(BLOCK));
            let (stride, table) = &mut blocks[shows.image];
            *stride = columns;
            table.resize(columns * rows, NONE);
            let [xs, ys] = [0, 1].map(|i| shows.low[i] / BLOCK..shows.high[i].div_ceil(BLOCK));
            ys.for_each(|y| table[y * columns..][xs.clone()].fill(number));
        }
        Self { list, blocks }
    }

    #[inline]
    pub fn at(&self, image: usize, [x, y]: [usize; 2]) -> Option<&Window> {
        let (stride, table) = &self.blocks[image];
        self.list.get(*table.get(y / BLOCK * stride + x / BLOCK)? as usize)
    }

    /// The windows that `rectangle` meets, each perhaps several times.
    pub(super) fn meeting(&self, rectangle: Rectangle) -> impl Iterator<Item = &Window> {
        let Rectangle { image, low, high } = rectangle;
        let has_any = !self.blocks[image].1.is_empty();
        let starts = move |i: usize| (low[i] / BLOCK * BLOCK..high[i]).step_by(BLOCK);
        let rows = starts(1).take_while(move |_| has_any);
        rows.flat_map(move |y| starts(0).filter_map(move |x| self.at(image, [x, y])))
    }
}
