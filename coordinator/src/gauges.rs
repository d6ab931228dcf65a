//! The metrics that are read off the coordinator's state when they are collected.

use std::sync::{Arc, Weak};

use opentelemetry::KeyValue;
use opentelemetry::metrics::AsyncInstrument;

use crate::metrics::{JOB_STATES, meter};
use crate::shared::Shared;

pub(crate) fn observe(shared: &Arc<Shared>) {
    let gauge = |name, unit, description, read: fn(&Shared, &dyn AsyncInstrument<u64>)| {
        let shared: Weak<Shared> = Arc::downgrade(shared);
        let callback = move |gauge: &dyn AsyncInstrument<u64>| {
            shared.upgrade().map_or((), |shared| read(&shared, gauge))
        };
        meter()
            .u64_observable_gauge(name)
            .with_unit(unit)
            .with_description(description)
            .with_callback(callback)
            .build();
    };
    gauge("perron.tasks", "", "Tasks that are queued or running", |shared, gauge| {
        let (queued, running) = shared.dispatcher.task_counts();
        gauge.observe(queued as u64, &[KeyValue::new("state", "queued")]);
        gauge.observe(running as u64, &[KeyValue::new("state", "running")]);
    });
    gauge("perron.workers", "", "Connected workers", |shared, gauge| {
        gauge.observe(shared.dispatcher.workers().len() as u64, &[]);
    });
    gauge("perron.slots", "", "Slots of the connected workers", |shared, gauge| {
        gauge.observe(
            shared.dispatcher.workers().iter().map(|worker| u64::from(worker.slots)).sum(),
            &[],
        );
    });
    gauge("perron.jobs", "", "Stored jobs", |shared, gauge| {
        let counts = shared.jobs.count_by_state();
        for (state, name) in JOB_STATES {
            gauge
                .observe(counts.get(&state).copied().unwrap_or(0), &[KeyValue::new("state", name)]);
        }
    });
    gauge("perron.memory.pool", "By", "Memory for graphs, jobs and transfers", |shared, gauge| {
        gauge.observe(shared.memory.used(), &[KeyValue::new("state", "reserved")]);
        gauge.observe(shared.memory.free(), &[KeyValue::new("state", "free")]);
    });
    gauge("perron.store.size", "By", "Disk space that the store takes", |shared, gauge| {
        gauge.observe(shared.store.bytes(), &[]);
    });
}
