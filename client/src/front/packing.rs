//! A finished run as bytes, in which Python's `pickle` takes it to another process.

use std::error::Error;
use std::sync::Arc;

use perron_proto::graph::Assembly;
use perron_proto::v1;
use prost::Message;

use super::cluster::pose_again;
use super::{Caller, Details, Failure, Solved};
use crate::remote::client::labelled;
use crate::remote::submit::parts_of;

/// It is made of the protocol's messages, so later releases can read it.
#[derive(Message)]
struct Packed {
    #[prost(message, optional, tag = "1")]
    size: Option<v1::GraphSize>,
    #[prost(message, repeated, tag = "2")]
    graph: Vec<v1::GraphColumns>,
    #[prost(message, optional, tag = "3")]
    spec: Option<v1::JobSpec>,
    #[prost(double, repeated, tag = "4")]
    target: Vec<f64>,
    #[prost(message, repeated, tag = "5")]
    results: Vec<v1::ProblemResult>,
    /// Those of each result in turn.
    #[prost(double, repeated, tag = "6")]
    weights: Vec<f64>,
    /// As JSON.
    #[prost(string, tag = "7")]
    notes: String,
}

impl Solved {
    /// All but its job. `None` without the details.
    pub fn pack(&self) -> Option<Vec<u8>> {
        let Details { network, posed, weights } = self.details.as_ref()?;
        let packed = Packed {
            size: Some(v1::GraphSize::of(network.graph())),
            graph: parts_of(network).collect(),
            spec: Some((&self.spec).into()),
            target: posed.as_ref()?.target.to_vec(),
            results: self.results.iter().map(Into::into).collect(),
            weights: weights.concat(),
            notes: serde_json::to_string(&self.notes).ok()?,
        };
        Some(packed.encode_to_vec())
    }

    pub fn unpack(bytes: &[u8], caller: &Caller) -> Result<Self, Failure> {
        let read = || -> Result<_, Box<dyn Error>> {
            let mut packed = Packed::decode(bytes)?;
            let (size, spec) =
                (packed.size.unwrap_or_default(), packed.spec.take().unwrap_or_default().read()?);
            let (mut assembly, mut labels) = (Assembly::new(size), Vec::new());
            for part in packed.graph.drain(..) {
                labels.extend(assembly.add(part)?);
            }
            let network =
                labelled(labels, assembly.into_arcs()?, size.nodes as usize, spec.symmetric)?;
            let results: Result<Vec<_>, _> =
                packed.results.iter().map(v1::ProblemResult::read).collect();
            if packed.weights.len() != packed.results.len() * network.arc_count() {
                return Err("it lacks weights".into());
            }
            Ok((Arc::new(network), spec, results?, serde_json::from_str(&packed.notes)?, packed))
        };
        let (network, spec, results, notes, packed) = read()
            .map_err(|error| Failure::bad_input(format_args!("the result is damaged: {error}")))?;
        let (node_count, arc_count) = (network.node_count(), network.arc_count());
        let posed = Some(pose_again(&spec, &network, packed.target, &caller.silent_control())?);
        let weights = packed.weights.chunks(arc_count).map(<[f64]>::to_vec).collect();
        let (details, (reproduction, job, trace_id)) =
            (Some(Details { network, posed, weights }), Default::default());
        Ok(Self {
            node_count,
            arc_count,
            spec,
            results,
            notes,
            reproduction,
            job,
            trace_id,
            details,
        })
    }
}
