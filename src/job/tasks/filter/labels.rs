//! What each step means for labels.

use super::Stepper;
use crate::connected::{
    Components, area_open_set, fill_holes, largest_of_each, merge_small_regions,
};
use crate::error::{Result, bail};
use crate::graph::{Graph, VertexSet};
use crate::job::space::{AnyGraph, with_graph};
use crate::job::steps::{Operator, Step};
use crate::job::values::Labels;
use crate::morphology::Size;
use crate::morphology::labels::{self, Brush, Radius, Steps, foreground};
use crate::parallel::tabulate;

impl Stepper<'_> {
    pub(super) fn on_labels(&self, step: Step, mut labels: Labels) -> Result<Labels> {
        let background = self.options.background.map(|label| labels.id_of(label)).transpose()?;
        let Labels { ids, palette } = labels;
        let ids = self.on_elements(|any| {
            with_graph!(any, graph => LabelStep { stepper: self, graph, step, background }.run(ids))
        })??;
        Ok(Labels { ids, palette })
    }

    /// A set votes as two labels.
    pub(super) fn vote(&self, set: &VertexSet, rounds: u32) -> Result<VertexSet> {
        let ids = tabulate(set.capacity(), |v| u32::from(set.0.get(v)));
        let vote = |any: &AnyGraph| with_graph!(any, graph => labels::vote(graph, ids, rounds));
        Ok(VertexSet::from_values(&self.on_elements(vote)?, |id| id == 1))
    }
}

struct LabelStep<'a, G> {
    stepper: &'a Stepper<'a>,
    graph: &'a G,
    step: Step,
    /// The label that gives way to the others.
    background: Option<u32>,
}

impl<G: Graph> LabelStep<'_, G> {
    fn run(&self, mut ids: Vec<u32>) -> Result<Vec<u32>> {
        let Self { stepper, graph, .. } = *self;
        match self.step {
            Step::Sized(operator, size) => match size.steps() {
                Some(steps) => self.sized(operator, &Steps(graph, steps), steps.has_half(), ids),
                None => {
                    let ball = Radius(&stepper.lengths()?, stepper.radius(size));
                    self.sized(operator, &ball, false, ids)
                }
            },
            Step::Vote(rounds) => Ok(labels::vote(graph, ids, rounds)),
            Step::Despeckle(area) => {
                let (area, each) = stepper.area(area)?;
                merge_small_regions(graph, &mut ids, area, each.as_areas());
                Ok(ids)
            }
            Step::AreaOpen(area) => {
                self.background_or("--despeckle A")?;
                let (area, each) = stepper.area(area)?;
                let regions = Components::of_values(graph, &ids);
                let areas = regions.areas(each.as_areas());
                let is_large: Vec<bool> = areas.into_iter().map(|own| own >= area).collect();
                self.keep(&ids, &regions.select(&is_large))
            }
            Step::AreaClose(area) => {
                let labelled = foreground(&ids, self.background_or("--despeckle A")?);
                let (area, each) = stepper.area(area)?;
                let gaps = labelled.clone().complement();
                let large_gaps = area_open_set(graph, gaps, area, each.as_areas());
                self.spread(&ids, &labelled, &large_gaps)
            }
            Step::FillHoles => {
                let labelled = foreground(&ids, self.background_or("--despeckle A")?);
                let filled = fill_holes(graph, &labelled, stepper.ranking().as_areas());
                self.spread(&ids, &labelled, &filled.complement())
            }
            Step::KeepLargest(count) => {
                let regions = Components::of_values(graph, &ids);
                let each = stepper.ranking();
                let label_of = |v: u32| Some(ids[v as usize]);
                self.keep(&ids, &largest_of_each(&regions, count, each.as_areas(), label_of))
            }
            Step::Fill(_) => unreachable!("it is the same for all kinds of value"),
        }
    }

    fn sized(
        &self,
        operator: Operator,
        brush: &dyn Brush,
        has_half: bool,
        ids: Vec<u32>,
    ) -> Result<Vec<u32>> {
        let name = operator.name();
        let thinning = "--open S to remove thin parts";
        match operator {
            Operator::Dilate | Operator::Erode if has_half => bail!(
                "--{name} by a half size would put labels on edges, where two can meet; \
                 use a whole size"
            ),
            Operator::Dilate => labels::dilate(brush, &ids, self.background_or(thinning)?),
            Operator::Erode => labels::erode(brush, &ids, self.background_or(thinning)?),
            Operator::Open => labels::open(brush, &ids),
            Operator::Close => {
                let instead = "--open S, which closes each label by opening the others";
                labels::close(brush, &ids, self.background_or(instead)?)
            }
            Operator::Asf => labels::asf(brush, self.graph, ids),
            Operator::OpenByReconstruction => {
                let regions = Components::of_values(self.graph, &ids);
                self.keep(&ids, &regions.select(&regions.touched_by(&brush.cores(&ids)?)))
            }
            Operator::CloseByReconstruction => bail!(
                "--{name} has no meaning for labels; \
                 use --open-by-reconstruction S or --fill-holes"
            ),
            Operator::Gradient | Operator::TopHat | Operator::BlackHat => bail!(
                "--{name} subtracts values, which has no meaning for labels; \
                 use --erode S --background VALUE to mark their borders, or --as gray"
            ),
        }
    }

    /// The background, or an error that names the step to use `instead`.
    fn background_or(&self, instead: &str) -> Result<u32> {
        let Some(background) = self.background else {
            bail!(
                "--{} on labels needs --background VALUE, the label that gives way; \
                 or use {instead}",
                self.step.name()
            );
        };
        Ok(background)
    }

    /// What is not `kept` goes to the background if there is one, and else to the nearest label.
    fn keep(&self, ids: &[u32], kept: &VertexSet) -> Result<Vec<u32>> {
        let Some(background) = self.background else {
            return self.spread(ids, kept, &VertexSet::empty(ids.len()));
        };
        Ok(tabulate(ids.len(), |v| if kept.0.get(v) { ids[v] } else { background }))
    }

    /// Gives all elements but those `staying` the label of the nearest of `sources`, in steps.
    fn spread(&self, ids: &[u32], sources: &VertexSet, staying: &VertexSet) -> Result<Vec<u32>> {
        labels::fill(&Steps(self.graph, Size::steps(0)), ids, sources, staying)
    }
}
