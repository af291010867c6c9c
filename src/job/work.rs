//! What a task is given, and what it gives back. Neither knows a file.

use super::space::Space;
use super::subject::Subject;
use super::tasks::places::{Place, uv_seams};
use super::transfer::{self, Lifted};
use super::values::{Census, Channels, Meaning, Values};
use super::{Options, Phase, Report, Task, ValueKind, side};
use crate::error::{Result, bail};
use crate::formats::{Attribute, Field, Plane, Site};
use crate::graph::{Bits, VertexSet};
use crate::render::Palette;
use std::borrow::Cow;
use std::path::PathBuf;

/// A graph with data on it.
pub(crate) struct Work<'a> {
    /// Without what is masked or has no data.
    pub space: Space,
    pub data: Option<Data<'a>>,
    pub markers: Option<Lifted<'a>>,
    /// The sides where the mesh's UVs jump, if a task asks for them.
    pub seams: Option<Vec<u32>>,
    pub options: &'a Options,
    pub report: &'a mut Report,
}

pub(crate) struct Data<'a> {
    /// All channels, as the file stores them.
    pub whole: Cow<'a, Field>,
    pub channels: Channels,
    /// The chosen channels, if they are not all.
    chosen: Option<Field>,
    pub meaning: Meaning,
    /// Set if the values lie on the graph's edges: those that have one.
    pub listed_edges: Option<VertexSet>,
}

/// Where values come from, and what is already known of them.
#[derive(Default)]
pub(crate) struct Provenance<'a> {
    pub attribute: Option<&'a str>,
    pub on_edges: bool,
    /// Set if these values are part of a larger whole.
    pub census: Option<&'a Census>,
}

impl<'a> Work<'a> {
    pub fn new(
        space: &Space,
        lifted: Option<Lifted<'a>>,
        mask: Option<&VertexSet>,
        provenance: Provenance,
        options: &'a Options,
        report: &'a mut Report,
    ) -> Result<Self> {
        let present = lifted.as_ref().and_then(|lifted| lifted.present.as_ref());
        let with_data =
            present.filter(|_| !provenance.on_edges).map(|present| space.restrict(present));
        let unmasked = with_data.as_ref().unwrap_or(space);
        let space = mask.map_or_else(|| unmasked.clone(), |mask| unmasked.restrict(mask));
        space.report_to(report);
        report.lap(Phase::Graph);

        let interpret = |Lifted { field: whole, present }: Lifted<'a>| {
            let channels = Channels::new(whole.encoding, options.channels.as_deref())?;
            let chosen = if let Cow::Owned(part) = channels.of(&whole) { Some(part) } else { None };
            let field = chosen.as_ref().unwrap_or(&whole);
            let [among, masked] = if provenance.on_edges {
                [present.as_ref(); 2]
            } else {
                [unmasked.domain(), space.domain()]
            };
            let census = provenance.census.map_or_else(
                || Cow::Owned(Census::of(field, among, masked, options)),
                Cow::Borrowed,
            );
            let meaning = Meaning::new(
                &census,
                field.encoding,
                provenance.attribute.map(|name| (name, field)),
                options,
            )?;
            if census.distinct.len() == 1
                && chosen.is_some()
                && options.channels.is_none()
                && !whole.is_constant()
            {
                report.notes.push("only alpha varies; choose it with --channel alpha".into());
            }
            report.values = Some(meaning.kind);
            meaning.level.inspect(|&level| report.fact("threshold", level));
            let listed_edges = provenance
                .on_edges
                .then(|| present.unwrap_or_else(|| VertexSet::full(whole.len())));
            Ok::<_, crate::Error>(Data { whole, channels, chosen, meaning, listed_edges })
        };
        let data = lifted.map(interpret).transpose()?;
        report.lap(Phase::Compute);
        Ok(Self { space, data, markers: None, seams: None, options, report })
    }

    pub fn on_subject(
        subject: &'a Subject,
        space: &Space,
        task: &Task,
        options: &'a Options,
        report: &'a mut Report,
    ) -> Result<Self> {
        let load = |name: Option<&String>| {
            name.map(|name| side::load(name, subject, space, options)).transpose()
        };
        let (mask, markers) =
            (load(options.mask.as_ref())?.as_ref().map(side::as_mask), load(task.markers())?);
        let (mut lifted, mut provenance) = (transfer::lift(subject, space)?, Provenance::default());
        if let Some(Attribute { name, site, field }) = subject.attribute() {
            (provenance.attribute, provenance.on_edges) =
                (Some(name.as_str()), *site == Site::Edge);
            if let (Site::Edge, Some(surface), Some(model)) =
                (site, space.surface(), subject.model())
            {
                let edges = mask
                    .as_ref()
                    .map_or_else(|| space.edges(), |mask| space.restrict(mask).edges());
                lifted = Some(transfer::from_wires(surface, &model.contents.wires, field, &edges));
            }
        }
        let mut work = Self::new(space, lifted, mask.as_ref(), provenance, options, report)?;
        let weights = options
            .weights
            .as_ref()
            .map(|name| side::weights(name, subject, &work.space))
            .transpose()?;
        (work.space.weights, work.markers) = (weights.map(Into::into), markers);
        work.seams = space
            .surface()
            .filter(|_| task.places().contains(&Place::Seams))
            .and_then(|surface| uv_seams(subject, surface));
        work.report.lap(Phase::Graph);
        Ok(work)
    }

    /// The data, which `purpose` cannot do without.
    pub fn data_for(&self, purpose: &str) -> Result<&Data<'a>> {
        match &self.data {
            Some(data) => Ok(data),
            None => bail!(
                "{purpose} needs data, and none was chosen; name it with --attribute or --texture"
            ),
        }
    }

    /// The data, if it lies on the graph's vertices.
    pub fn vertex_data(&self) -> Option<&Data<'a>> {
        self.data.as_ref().filter(|data| data.listed_edges.is_none())
    }

    /// The outcome in which the chosen channels of the data become `part`.
    pub fn replacing(&self, data: &Data, mut part: Field, smooth: bool) -> Outcome {
        let domain = data.listed_edges.as_ref().or(self.space.domain());
        if let Some(domain) = domain.filter(|_| data.listed_edges.is_none()) {
            part.take_where(data.active(), &domain.clone().complement().0);
        }
        let changed = part.differs_from(data.active());
        let field = data.channels.merge(part, &data.whole);
        Outcome {
            field,
            on_edges: data.listed_edges.is_some(),
            role: Role::Data { changed, stepped: None, smooth },
            files: Vec::new(),
        }
    }
}

impl Data<'_> {
    /// The chosen channels.
    pub fn active(&self) -> &Field {
        self.chosen.as_ref().unwrap_or(&self.whole)
    }

    pub fn values(&self) -> Values {
        let mut values = self.meaning.read(self.active());
        // A side that the file does not list is outside the set, or as dark as any edge.
        match (&mut values, &self.listed_edges) {
            (Values::Set(set), Some(listed)) => *set = listed.clone().intersection(set),
            (Values::Tones(planes), Some(listed)) => planes.iter_mut().for_each(|plane| {
                let lowest = plane.range(Some(&listed.0)).map_or(0.0, |range| range[0]);
                listed
                    .clone()
                    .complement()
                    .iter()
                    .for_each(|edge| plane.set(edge as usize, lowest));
            }),
            _ => {}
        }
        values
    }

    /// The channels between which differences are measured.
    pub fn tones(&self) -> Cow<'_, [Plane]> {
        match self.meaning.kind {
            ValueKind::Gray if self.active().planes.len() > 1 => {
                self.meaning.write(self.values()).planes.into()
            }
            _ if self.meaning.level.is_some() => self.meaning.write(self.values()).planes.into(),
            _ => (&self.active().planes[..]).into(),
        }
    }
}

/// A value for each of the graph's vertices, or for each of its edges.
pub(crate) struct Outcome {
    pub field: Field,
    pub on_edges: bool,
    pub role: Role,
    /// Further files. One without a name is the job's output.
    pub files: Vec<(Option<PathBuf>, Vec<u8>)>,
}

pub(crate) enum Role {
    /// It takes the place of the input's data.
    Data {
        changed: Bits,
        /// After a threshold, what the steps changed since.
        stepped: Option<Bits>,
        /// Whether values between two others mean anything.
        smooth: bool,
    },
    /// It is something new. Without a palette it is colours already.
    New { name: String, palette: Option<Palette> },
}

impl Outcome {
    pub fn new(name: &str, field: impl Into<Field>, palette: Option<Palette>) -> Self {
        Self {
            field: field.into(),
            on_edges: false,
            role: Role::New { name: name.into(), palette },
            files: Vec::new(),
        }
    }
}
