//! The operators with a radius in lengths.

use super::AsfOrder;
use super::compose::{self, Moves, Tone};
use super::operand::Signal;
use super::stencil::extremes;
use crate::distance::{DeltaStepping, Gaps, Stencil, Waves, Weighted, lengths_from};
use crate::error::{Error, Result, misuse};
use crate::graph::{Groups, Level, VertexSet};
use crate::parallel::{order_by_key, tabulate};

/// The radii of an alternate sequential filter that ends at `radius`.
pub(crate) fn asf_radii(radius: f64) -> [f64; 4] {
    [0.25, 0.5, 0.75, 1.0].map(|share| share * radius)
}

/// The morphological operators whose brush is a ball: all that a path no longer than a radius
/// reaches. The graph must be undirected.
///
/// ```
/// use morphomesh::distance::WeightedGraph;
/// use morphomesh::graph::VertexSet;
/// use morphomesh::morphology::RoundMorphology;
///
/// // 0 -- 1 -- 2 -------- 3
/// let graph = WeightedGraph::undirected(4, &[(0, 1, 1.0), (1, 2, 1.0), (2, 3, 4.0)])?;
/// let round = RoundMorphology::new(&graph);
/// assert_eq!(round.dilate(VertexSet::from_ids(4, [2]), 2.0)?, VertexSet::from_ids(4, [0, 1, 2]));
/// assert_eq!(round.close(vec![8u8, 0, 5, 0], 1.0)?, [8, 5, 5, 0]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
///
/// # Errors
/// The operators fail on a negative or NaN radius.
///
/// # Panics
/// They panic if their operand belongs to a graph of another size.
#[derive(Debug)]
pub struct RoundMorphology<'g, W> {
    graph: &'g W,
}

/// What [`RoundMorphology`]'s operators apply to: a [`VertexSet`], or a `Vec` of gray values.
pub trait RoundOperand: Signal + Spread {}

impl<X: Signal + Spread> RoundOperand for X {}

/// The move behind [`RoundOperand`], out of users' reach.
pub trait Spread: Sized {
    fn spread_by(self, tone: Tone, brush: &RoundBrush<impl Weighted>) -> Result<Self>;
}

/// The balls of one radius on a graph.
pub struct RoundBrush<'g, W> {
    graph: &'g W,
    radius: f64,
    stencil: Option<Stencil>,
}

impl<'g, W: Weighted> RoundBrush<'g, W> {
    pub(crate) fn new(graph: &'g W, radius: f64) -> Result<Self> {
        if radius.is_nan() || radius < 0.0 {
            misuse!("a radius must be 0 or more, not {radius}");
        }
        Ok(Self { graph, radius, stencil: graph.stencil(radius) })
    }
}

impl<'g, W: Weighted> RoundMorphology<'g, W> {
    /// The operators on `graph`.
    pub fn new(graph: &'g W) -> Self {
        Self { graph }
    }

    /// Gives each vertex the highest value within `radius`.
    pub fn dilate<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        x.spread_by(Tone::Bright, &self.brush(radius)?)
    }

    /// Gives each vertex the lowest value within `radius`.
    pub fn erode<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        x.spread_by(Tone::Dark, &self.brush(radius)?)
    }

    /// An erosion, then a dilation.
    pub fn open<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        compose::open(x, &self.brush(radius)?)
    }

    /// A dilation, then an erosion.
    pub fn close<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        compose::close(x, &self.brush(radius)?)
    }

    /// A closing and an opening at each of ¼, ½, ¾ and all of `radius`.
    pub fn asf<X: RoundOperand>(&self, x: X, radius: f64, order: AsfOrder) -> Result<X> {
        let brushes = asf_radii(radius).into_iter().map(|radius| self.brush(radius));
        compose::asf::<RoundBrush<W>, X>(x, brushes.collect::<Result<Vec<_>>>()?, order)
    }

    /// The dilation minus the erosion.
    pub fn gradient<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        Ok(self.dilate(x.clone(), radius)?.minus(&self.erode(x, radius)?))
    }

    /// What the opening removes.
    pub fn top_hat<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        Ok(x.clone().minus(&self.open(x, radius)?))
    }

    /// What the closing adds.
    pub fn black_hat<X: RoundOperand>(&self, x: X, radius: f64) -> Result<X> {
        Ok(self.close(x.clone(), radius)?.minus(&x))
    }

    fn brush(&self, radius: f64) -> Result<RoundBrush<'g, W>> {
        RoundBrush::new(self.graph, radius)
    }
}

impl<W: Weighted, X: RoundOperand> Moves<RoundBrush<'_, W>> for X {
    type Error = Error;

    fn spread(self, tone: Tone, brush: &RoundBrush<W>) -> Result<Self> {
        self.spread_by(tone, brush)
    }
}

impl Spread for VertexSet {
    fn spread_by(self, tone: Tone, brush: &RoundBrush<impl Weighted>) -> Result<Self> {
        assert_eq!(self.capacity(), brush.graph.vertex_count(), "the set belongs to another graph");
        if tone == Tone::Dark {
            return Ok(self.complement().spread_by(Tone::Bright, brush)?.complement());
        } else if brush.stencil.is_some() {
            let mut bytes = vec![0u8; self.capacity()];
            self.0.unpack(0, 1, &mut bytes);
            return Ok(Self::from_values(&bytes.spread_by(tone, brush)?, |byte| byte > 0));
        }
        let search = DeltaStepping::new().limit(brush.radius);
        Ok(Self::from_values(&lengths_from(brush.graph, &self, search)?, f64::is_finite))
    }
}

impl<T: Level> Spread for Vec<T> {
    fn spread_by(self, tone: Tone, brush: &RoundBrush<impl Weighted>) -> Result<Self> {
        assert_eq!(self.len(), brush.graph.vertex_count(), "the values belong to another graph");
        let Some(stencil) = &brush.stencil else {
            return by_waves(&self, brush.graph, tone, brush.radius);
        };
        let mut result = match tone {
            Tone::Bright => extremes::<true, T>(stencil, &self),
            Tone::Dark => extremes::<false, T>(stencil, &self),
        };
        if let Some(Gaps { absent, around, is_near, links }) = &stencil.gaps {
            let old = tabulate(around.len(), |i| self[around[i] as usize]);
            let new = by_waves(&old, links, tone, brush.radius)?;
            is_near.iter().for_each(|i| result[around[i as usize] as usize] = new[i as usize]);
            absent.iter().for_each(|v| result[v as usize] = self[v as usize]);
        }
        Ok(result)
    }
}

/// The values spread from the strongest to the weakest, and a vertex takes the first to arrive.
fn by_waves<T: Level>(
    values: &[T],
    graph: &impl Weighted,
    tone: Tone,
    radius: f64,
) -> Result<Vec<T>> {
    let mut order = ascending(values);
    if tone == Tone::Bright {
        order.reverse();
    }
    let is_same = |a: &u32, b: &u32| values[*a as usize] == values[*b as usize];
    let mut waves = Waves::new(graph, radius)?;
    let mut weakest = order.iter().rev().peekable();
    for sources in order.chunk_by(is_same) {
        // That ends once no weaker vertex is left to reach.
        while weakest.next_if(|&&v| !waves.is_open(v)).is_some() {}
        if weakest.peek().is_none_or(|v| is_same(v, &sources[0])) {
            break;
        }
        waves.send(sources)?;
    }
    Ok(tabulate(values.len(), |v| values[waves.first_at(v as u32).map_or(v, |at| at as usize)]))
}

/// The vertices in the order of their values.
fn ascending<T: Level>(values: &[T]) -> Vec<u32> {
    if T::SMALL {
        let with_value = |v: usize| (values[v].index() as u32, v as u32);
        return Groups::collect(T::HIGHEST.index() + 1, values.len(), with_value).items;
    }
    order_by_key(tabulate(values.len(), |v| (values[v].to_f64(), v as u32)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distance::WeightedGraph;
    use crate::testing::{on_every_path, plain_dijkstra, random_arcs, random_values};

    #[test]
    fn round_operators_take_the_extreme_of_a_ball() {
        for seed in 0..80 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let count = rng.usize(1..80);
            let graph = WeightedGraph::undirected(count, &random_arcs(count as u32, rng)).unwrap();
            let values = random_values(count, rng);
            let radius = rng.choice([0.0, 0.25, 2.0, 700.0, 1e9]).unwrap();
            let maps = Vec::from_iter((0..count as u32).map(|v| plain_dijkstra(&graph, &[v])));
            let extremes = |values: &[u8], pick: fn(u8, u8) -> u8| {
                let extreme = |map: &Vec<f64>| {
                    (0..count).filter(|&w| map[w] <= radius).map(|w| values[w]).reduce(pick)
                };
                Vec::from_iter(maps.iter().filter_map(extreme))
            };
            let dilated = extremes(&values, u8::max);
            let opened = extremes(&extremes(&values, u8::min), u8::max);
            assert!(opened.iter().zip(&values).all(|(after, before)| after <= before));

            let set = |values: &[u8]| VertexSet::from_values(values, |value| value > 0);
            let floats = |values: &[u8]| Vec::from_iter(values.iter().map(|&v| f32::from(v)));
            on_every_path(|| {
                let round = RoundMorphology::new(&graph);
                assert_eq!(round.dilate(values.clone(), radius).unwrap(), dilated);
                assert_eq!(round.open(floats(&values), radius).unwrap(), floats(&opened));
                assert_eq!(round.dilate(set(&values), radius).unwrap(), set(&dilated));
                assert_eq!(round.open(set(&values), radius).unwrap(), set(&opened));
            });
        }
    }
}
