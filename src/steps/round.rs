//! The operators with a size in lengths: by clusters where balls are small, and else by searches.

use super::context::Context;
use super::operator::Operator;
use crate::domain::{Lengths, Metric};
use crate::error::Result;
use crate::field::{Plane, Sample, with_values};
use crate::graph::VertexSet;
use crate::morphology::RoundBrush;
use crate::morphology::balls::{Balls, Clustered, Places, Reach};
use crate::parallel::Tasks;

/// Clusters cost as much as their balls hold. Beyond so many elements, one search from the border of
/// a set is quicker.
const MOST_IN_BALL_OF_SET: f64 = 1_500.0;

/// The same for tones, which take a search for each value.
const MOST_IN_BALL_OF_TONES: f64 = 12_000.0;

impl Context {
    pub fn set_within(&self, operator: Operator, radius: f64, set: VertexSet) -> Result<VertexSet> {
        // On a set, clusters only gain by the links that they save, and those of texels are free.
        let has_dear_links = self.domain.embedding.elements().is_some();
        let clusters = || self.domain.clusters_for(radius, MOST_IN_BALL_OF_SET);
        let Some(places) = has_dear_links.then(clusters).flatten() else {
            return operator.by(&brushes(&self.lengths()?, operator, radius)?, set);
        };
        let mut bytes = vec![0u8; set.capacity()];
        set.0.unpack(0, 1, &mut bytes);
        let planes = self.by_clusters(places, operator, radius, vec![bytes.into()])?;
        Ok(VertexSet::from_values(u8::of(&planes[0]), |byte| byte > 0))
    }

    pub fn tones_within(
        &self,
        operator: Operator,
        radius: f64,
        planes: Vec<Plane>,
    ) -> Result<Vec<Plane>> {
        if let Some(places) = self.domain.clusters_for(radius, MOST_IN_BALL_OF_TONES) {
            return self.by_clusters(places, operator, radius, planes);
        }
        let lengths = self.lengths()?;
        let brushes = brushes(&lengths, operator, radius)?;
        let filter =
            |plane: Plane| with_values!(plane, it => operator.by(&brushes, it).map(Plane::from));
        planes.into_iter().par_map(filter).collect()
    }

    fn by_clusters(
        &self,
        places: &Places,
        operator: Operator,
        radius: f64,
        mut planes: Vec<Plane>,
    ) -> Result<Vec<Plane>> {
        let metric = self.domain.metric_or(Metric::Surface);
        let reach = |radius| Reach::new(places, radius, metric == Metric::Surface);
        let reaches: Vec<Reach> = operator.radii(radius).into_iter().map(reach).collect();
        // A smaller radius needs no link that the largest does not.
        let linked = reaches.last().and_then(|largest| largest.linked(places));
        let links = linked.map(|among| self.domain.lengths_among(metric, &among)).transpose()?;
        let balls = |reach| Balls::new(places, reach, links.as_ref());
        let balls: Vec<_> = reaches.into_iter().map(balls).collect();
        for alike in planes.chunk_by_mut(|a, b| a.scalar() == b.scalar()) {
            let (first, others) = alike.split_at_mut(1);
            with_values!(&mut first[0], first => self.filter_alike(places, (operator, &balls), first, others)?);
        }
        Ok(planes)
    }

    /// Filters some planes of one type together, since the geometry is the greater cost.
    fn filter_alike<T: Sample>(
        &self,
        places: &Places,
        (operator, balls): (Operator, &[Balls<Lengths>]),
        first: &mut [T],
        others: &mut [Plane],
    ) -> Result<()> {
        let old: Vec<&[T]> = [&*first].into_iter().chain(others.iter().map(T::of)).collect();
        let new = operator.by(balls, Clustered::gather(places, &old))?;
        let planes = [first].into_iter().chain(others.iter_mut().map(T::of_mut));
        planes
            .enumerate()
            .for_each(|(i, plane)| new.scatter(places, self.domain.subset(), i, plane));
        Ok(())
    }
}

fn brushes<'a>(
    lengths: &'a Lengths,
    operator: Operator,
    radius: f64,
) -> Result<Vec<RoundBrush<'a, Lengths<'a>>>> {
    operator.radii(radius).into_iter().map(|radius| RoundBrush::new(lengths, radius)).collect()
}
