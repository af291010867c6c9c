//! From where the camera sees some places best.

use super::camera::{DISTANCE, angles, radius_of, turn};
use super::obstacles::{Obstacles, Ray};
use super::{Focus, Panel, Shot, View};
use crate::parallel::Tasks;
use crate::surface::Vector;

/// The usual view stays while it shows this share of what the best one does.
const GOOD_ENOUGH: f64 = 0.8;

/// The degrees above the horizon that are tried, and how many directions around at each.
const RINGS: [(f64, usize); 7] =
    [(20.0, 12), (-15.0, 12), (50.0, 8), (-45.0, 8), (78.0, 4), (-75.0, 4), (0.0, 4)];

/// In radii of the mesh. A place is not hidden by the face that it lies on.
const SKIN: f64 = 1e-5;

/// How far before a buried place the model is cut open, in radii of the close-up.
const CUTS: [f64; 3] = [1.0, 0.25, 0.03];

/// A place that should be seen.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub position: Vector,
    /// To either side.
    pub normal: Option<Vector>,
    pub weight: f64,
}

/// What hides what in a panel.
pub(crate) struct Sight<'a> {
    obstacles: Obstacles<'a>,
    centre: Vector,
    extent: Vector,
}

impl<'a> Sight<'a> {
    /// `None` for an image, where nothing is hidden.
    pub fn of(panel: &'a Panel) -> Option<Self> {
        let (mesh, splats) = match panel {
            Panel::Mesh { surface, .. } => (surface.mesh(), &[][..]),
            Panel::Cloud { surface, splats } => (surface.mesh(), &splats[..]),
            Panel::Image { .. } => return None,
        };
        let bounds @ [low, high] = mesh.bounds();
        let obstacles = Obstacles::new(mesh, splats, bounds);
        Some(Self { obstacles, centre: (low + high) / 2.0, extent: high - low })
    }

    /// Whether a picture of the whole model shows a position.
    pub fn test_for(&self, shot: &Shot) -> impl Fn(Vector) -> bool + Sync {
        let eye = self.eye(self.centre, self.back(shot, angles(shot, self.extent)));
        move |position| self.is_open(position, eye, None)
    }

    /// `shot`, turned so that a picture of the whole model shows the most of `probes`.
    pub fn overview(&self, shot: &Shot, probes: &[Probe]) -> Shot {
        self.best(shot, probes, self.centre, None).unwrap_or(*shot)
    }

    /// The same for a close-up. What cannot be seen from outside is cut free.
    pub fn close_up(&self, shot: &Shot, probes: &[Probe], focus: Focus) -> (Shot, Focus) {
        let mut cuts = [None].into_iter().chain(CUTS.map(|share| Some(share * focus.radius)));
        let cut_at =
            |cut| Some((self.best(shot, probes, focus.centre, cut)?, Focus { cut, ..focus }));
        cuts.find_map(cut_at).unwrap_or((*shot, focus))
    }

    /// `None` if no direction shows any of `probes`.
    fn best(&self, shot: &Shot, probes: &[Probe], aim: Vector, cut: Option<f64>) -> Option<Shot> {
        let usual = angles(shot, self.extent);
        let ring = |(above, count): (f64, usize)| {
            // The level ring looks along the axes, down holes and into slots.
            let first = if above == 0.0 { 0.0 } else { usual[0] };
            (0..count).map(move |i| [first + 360.0 * i as f64 / count as f64, above])
        };
        let shown = |degrees: [f64; 2]| {
            let back = self.back(shot, degrees);
            let eye = self.eye(aim, back);
            let seen = probes.iter().filter(|probe| self.is_open(probe.position, eye, cut));
            let facing = |probe: &Probe| probe.normal.map_or(1.0, |it| it.dot(&back).abs());
            seen.map(|probe| probe.weight * facing(probe)).sum::<f64>()
        };
        let as_usual = shown(usual);
        if as_usual > GOOD_ENOUGH * probes.iter().map(|probe| probe.weight).sum::<f64>() {
            return Some(*shot);
        }
        // Of two directions that show as much, the one nearer to the usual is easier to read.
        let usual_back = self.back(shot, usual);
        let liking = |degrees| 0.96 + 0.04 * self.back(shot, degrees).dot(&usual_back);
        let scores = RINGS.into_iter().flat_map(ring).par_map(|it| (shown(it) * liking(it), it));
        let (most, degrees) = scores.max_by(|a, b| a.0.total_cmp(&b.0))?;
        if as_usual > GOOD_ENOUGH * most {
            return Some(*shot);
        }
        (most > 0.0).then(|| shot.view(View::Angles(degrees)))
    }

    /// The way to the camera.
    fn back(&self, shot: &Shot, degrees: [f64; 2]) -> Vector {
        turn(&shot.view(View::Angles(degrees)), self.extent).row(2).transpose()
    }

    fn eye(&self, aim: Vector, back: Vector) -> Vector {
        aim + back * DISTANCE * radius_of(self.extent)
    }

    fn is_open(&self, from: Vector, eye: Vector, cut: Option<f64>) -> bool {
        let reach = SKIN * radius_of(self.extent)..cut.unwrap_or(f64::INFINITY);
        !self.obstacles.stop(&Ray { from, along: (eye - from).normalize(), reach })
    }
}
