//! The network as it starts: its centrality, and the targets that build on that.

use std::sync::Arc;

use perron_core::centrality::{self, Centrality};
use perron_core::{InstanceError, Measure, Network, NodeId};

use crate::{Control, Edit, Error, Notice, Progress, Request, Wanted};

/// Stands for a measure that is left out, in all that does not depend on its ρ.
pub(crate) const DEFAULT_MEASURE: Measure = Measure::Eigenvector { rho: 1.0 };

/// A network at its starting weights, under one measure. Its centrality is computed once, and
/// only if it is needed.
#[derive(Debug)]
pub struct Today {
    network: Arc<Network>,
    measure: Option<Measure>,
    centrality: Option<Centrality>,
}

impl Today {
    /// Refuses a graph that has no such centrality. `measure` is as in a
    /// [`Request`](crate::Request).
    pub fn new(network: Arc<Network>, measure: Option<Measure>) -> Result<Self, Error> {
        if measure.unwrap_or(DEFAULT_MEASURE).needs_strong_connectivity()
            && let sizes @ [largest, _, ..] = network.component_sizes()
        {
            let (components, largest) = (sizes.len(), *largest);
            return Err(InstanceError::NotStronglyConnected { components, largest }.into());
        }
        Ok(Self { network, measure, centrality: None })
    }

    /// The centrality that the starting weights give.
    pub fn centrality(&mut self, control: &Control) -> Result<&Centrality, Error> {
        match &mut self.centrality {
            Some(known) => Ok(known),
            unknown => {
                let weights = self.network.columns().weights.as_deref();
                Ok(unknown.insert(forward(&self.network, self.measure, weights, control)?))
            }
        }
    }

    /// The measure that was given, or else the default one. Its ρ comes free with the centrality,
    /// so ask for the target first.
    pub fn measure(&self, control: &Control) -> Result<Measure, Error> {
        if let Some(measure) = self.measure.or(self.centrality.as_ref().map(|known| known.measure))
        {
            return Ok(measure);
        }
        let _span = tracing::info_span!("spectral radius").entered();
        control.report(Progress::SpectralRadius);
        let rho = self.network.spectral_radius_until(&|| control.is_cancelled())?;
        Ok(Measure::Eigenvector { rho })
    }

    /// Refuses a walk without jumps that has several stationary distributions. Weights that fit a
    /// target's equations would not give it.
    pub(crate) fn check_is_unique(&mut self, control: &Control) -> Result<(), Error> {
        let never_jumps = self.measure.and_then(Measure::damping) == Some(1.0);
        if never_jumps && !self.network.is_strongly_connected() {
            self.centrality(control)?;
        }
        Ok(())
    }

    /// Whether this is the network of `request`, under its measure but for ρ.
    pub(crate) fn is_of(&self, request: &Request) -> bool {
        let without_rho = |measure: Option<Measure>| {
            measure.filter(|measure| !matches!(measure, Measure::Eigenvector { .. }))
        };
        Arc::ptr_eq(&self.network, &request.network)
            && (request.measure == self.measure
                || request.measure.is_some()
                    && without_rho(request.measure) == without_rho(self.measure))
    }

    /// The value that is `wanted` at each node.
    pub fn target(&mut self, wanted: &Wanted, control: &Control) -> Result<Arc<[f64]>, Error> {
        let nodes = self.network.graph().node_count();
        match wanted {
            Wanted::Target(target) => Ok(target.clone()),
            Wanted::Uniform => {
                let total = match self.measure.unwrap_or(DEFAULT_MEASURE).is_scale_free() {
                    true => 1.0,
                    false => self.centrality(control)?.values.iter().sum(),
                };
                Ok(std::iter::repeat_n(total / nodes as f64, nodes).collect())
            }
            Wanted::Edited(edits) => {
                let place = |node: NodeId| match node.index() {
                    place if place < nodes => Ok(place),
                    _ => Err(Error::UnknownNode { node, nodes }),
                };
                let mut target = self.centrality(control)?.values.clone();
                for &edit in edits {
                    match edit {
                        Edit::Swap(a, b) => target.swap(place(a)?, place(b)?),
                        Edit::Scale(node, factor) => target[place(node)?] *= factor,
                    }
                }
                Ok(target.into())
            }
            Wanted::Goals(_) => Err(Error::NoTarget),
        }
    }

    /// Set if the centrality has been computed, and cannot be trusted.
    pub fn notice(&self) -> Option<Notice> {
        let doubtful = self.centrality.as_ref().filter(|known| !known.is_trusted())?;
        Some(Notice::IllConditioned { measure: doubtful.measure, error: doubtful.error })
    }
}

/// The forward problem: the centrality that `weights` give.
pub(crate) fn forward(
    network: &Network,
    measure: Option<Measure>,
    weights: Option<&[f64]>,
    control: &Control,
) -> Result<Centrality, Error> {
    let _span = tracing::info_span!("centrality").entered();
    control.report(Progress::Centrality);
    Ok(centrality::of_network(measure, network, weights, &|| control.is_cancelled())?)
}
