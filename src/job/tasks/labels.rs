//! What each step means for labels.

use super::filter::{Stepper, as_areas};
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

pub(super) fn apply(
    stepper: &Stepper,
    graph: &AnyGraph,
    step: Step,
    mut labels: Labels,
) -> Result<Labels> {
    let background = stepper.options.background.map(|literal| labels.id_of(literal)).transpose()?;
    labels.ids = with_graph!(graph, graph => on_ids(stepper, graph, step, labels.ids, background))?;
    Ok(labels)
}

fn on_ids(
    stepper: &Stepper,
    graph: &impl Graph,
    step: Step,
    mut ids: Vec<u32>,
    background: Option<u32>,
) -> Result<Vec<u32>> {
    let name = step.name();
    let need_background = |instead: &str| match background {
        Some(id) => Ok(id),
        None => bail!(
            "--{name} on labels needs --background VALUE, the label that gives way; or use {instead}"
        ),
    };
    let by_steps = Steps(graph, Size::steps(0));
    // What a step removes goes to the background if there is one, and else to the nearest label.
    let keep = |ids: &[u32], kept: VertexSet| match background {
        Some(background) => {
            Ok(tabulate(ids.len(), |v| if kept.0.get(v) { ids[v] } else { background }))
        }
        None => labels::fill(&by_steps, ids, &kept, &VertexSet::empty(ids.len())),
    };
    match step {
        Step::Sized(operator, size) => {
            let ball = size.steps().is_none().then(|| stepper.ball(size)).transpose()?;
            let (round, square) = (
                ball.as_ref().map(|(lengths, radius)| Radius(lengths, *radius)),
                Steps(graph, size.steps().unwrap_or(by_steps.1)),
            );
            let brush = round.as_ref().map_or(&square as &dyn Brush, |round| round);
            match operator {
                Operator::Dilate | Operator::Erode if square.1.has_half() => {
                    bail!(
                        "--{name} by a half size would put labels on edges, where two can meet; use a whole size"
                    )
                }
                Operator::Dilate => {
                    labels::dilate(brush, &ids, need_background("--open S to remove thin parts")?)
                }
                Operator::Erode => {
                    labels::erode(brush, &ids, need_background("--open S to remove thin parts")?)
                }
                Operator::Open => labels::open(brush, &ids),
                Operator::Close => labels::close(
                    brush,
                    &ids,
                    need_background("--open S, which closes each label by opening the others")?,
                ),
                Operator::Asf => labels::asf(brush, graph, ids),
                Operator::OpenByReconstruction => {
                    let regions = Components::of_values(graph, &ids);
                    keep(&ids, regions.select(&regions.touched_by(&brush.cores(&ids)?)))
                }
                Operator::CloseByReconstruction => bail!(
                    "--{name} has no meaning for labels; use --open-by-reconstruction S or --fill-holes"
                ),
                Operator::Gradient | Operator::TopHat | Operator::BlackHat => {
                    bail!(
                        "--{name} subtracts values, which has no meaning for labels; use --erode S --background VALUE to mark their borders, or --as gray"
                    )
                }
            }
        }
        Step::Vote(rounds) => Ok(labels::vote(graph, ids, rounds)),
        Step::Despeckle(area) => {
            let (area, areas) = stepper.area(area)?;
            merge_small_regions(graph, &mut ids, area, as_areas(&areas));
            Ok(ids)
        }
        Step::AreaOpen(area) => {
            let (_, (area, areas)) = (need_background("--despeckle A")?, stepper.area(area)?);
            let regions = Components::of_values(graph, &ids);
            keep(
                &ids,
                regions.select(
                    &regions
                        .areas(as_areas(&areas))
                        .iter()
                        .map(|&own| own >= area)
                        .collect::<Vec<_>>(),
                ),
            )
        }
        Step::AreaClose(area) => {
            let (labelled, (area, areas)) =
                (foreground(&ids, need_background("--despeckle A")?), stepper.area(area)?);
            labels::fill(
                &by_steps,
                &ids,
                &labelled,
                &area_open_set(graph, labelled.clone().complement(), area, as_areas(&areas)),
            )
        }
        Step::FillHoles => {
            let labelled = foreground(&ids, need_background("--despeckle A")?);
            labels::fill(
                &by_steps,
                &ids,
                &labelled,
                &fill_holes(graph, &labelled, as_areas(&stepper.ranking_areas())).complement(),
            )
        }
        Step::KeepLargest(count) => {
            let regions = Components::of_values(graph, &ids);
            keep(
                &ids,
                largest_of_each(&regions, count, as_areas(&stepper.ranking_areas()), |v| {
                    Some(ids[v as usize])
                }),
            )
        }
        // It is the same for all kinds of value, and done before they are told apart.
        Step::Fill(_) => Ok(ids),
    }
}
