//! Starts the binary as the manifests do. Each pod gets a loopback address and a folder of its
//! own, which stand in for its network and its mounts.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::manifests::{Deploy, Rendered, items, named, pod, text};
use crate::support::{Process, Run, Scratch, eight, own_host, perron, until};
use crate::{get, stop};

struct Pod {
    process: Process,
    container: Value,
    host: String,
    _mounts: Scratch,
}

pub(crate) fn mount(rendered: &Rendered, volume: &Value, folder: &str) {
    let source = rendered.source_of(volume);
    for (name, content) in source["data"].as_object().unwrap() {
        let path = format!("{folder}/{name}");
        fs::write(&path, text(content)).unwrap();
        if source["kind"] == "Secret" {
            // openssl drops a last line that has no newline.
            fs::write(&path, format!("{}\n", text(content).trim_end())).unwrap();
            let decoded =
                Command::new("openssl").args(["base64", "-d", "-in", &path]).run().succeeds();
            fs::write(&path, decoded.stdout).unwrap();
        }
    }
}

impl Pod {
    /// Every Service is at `services`.
    fn start(rendered: &Rendered, workload: &Value, host: &str, services: &str) -> Self {
        let (pod, mounts) = (pod(workload), Scratch::new());
        let container = pod["containers"][0].clone();
        for entry in items(&container["volumeMounts"]) {
            let folder = mounts.path(&text(&entry["mountPath"])[1..]);
            fs::create_dir_all(&folder).unwrap();
            match named(&pod["volumes"], &entry["name"]) {
                Some(volume) => mount(rendered, volume, &folder),
                None => assert_eq!(
                    workload["spec"]["volumeClaimTemplates"][0]["metadata"]["name"],
                    entry["name"]
                ),
            }
        }
        let here = |value: &Value| match (text(value), text(value).split_once("://")) {
            (path, _) if path.starts_with('/') => {
                let is_mounted = items(&container["volumeMounts"])
                    .any(|entry| path.starts_with(text(&entry["mountPath"])));
                assert!(is_mounted, "{path} is on the read-only root");
                mounts.path(&path[1..])
            }
            (_, Some((scheme, address))) => {
                let (name, port) = address.split_once(':').unwrap();
                let ports = &rendered.object("Service", &json!(name))["spec"]["ports"];
                assert!(
                    items(ports).any(|entry| entry["port"].as_u64() == port.parse().ok()),
                    "{value}"
                );
                format!("{scheme}://{services}:{port}")
            }
            (other, None) => other.replace("0.0.0.0", host),
        };
        let mut command = perron(&[]);
        command.args(items(&container["args"]).map(here));
        command.envs(
            items(&container["env"]).map(|entry| (text(&entry["name"]), here(&entry["value"]))),
        );

        let drain = &named(&container["env"], &json!("PERRON_DRAIN_TIMEOUT")).unwrap()["value"];
        let drain: u64 = text(drain).trim_end_matches('s').parse().unwrap();
        assert!(pod["terminationGracePeriodSeconds"].as_u64().unwrap() >= drain + 5);
        Self {
            process: Process::start(&mut command),
            container,
            host: host.to_owned(),
            _mounts: mounts,
        }
    }

    fn address(&self, port: &Value) -> String {
        format!("{}:{}", self.host, named(&self.container["ports"], port).unwrap()["containerPort"])
    }

    /// Waits for the statuses of the liveness and the readiness probe.
    #[track_caller]
    fn answers(&self, statuses: [u16; 2]) {
        let probe = |name: &str| {
            let request = &self.container[name]["httpGet"];
            get(&self.address(&request["port"]), text(&request["path"])).map_or(0, |reply| reply.0)
        };
        until(&format!("the probes answer {statuses:?}"), || {
            ["livenessProbe", "readinessProbe"].map(probe) == statuses
        });
    }
}

#[test]
fn pods_run_a_job_and_answer_their_probes() {
    for (kustomization, scheme) in [("base", "http"), ("overlays/complete", "https")] {
        let host = own_host();
        let Some(deploy) = Deploy::copy(&[&format!("IP:{host}")]) else { return };
        let rendered = deploy.render(kustomization);
        let start = |kind, name, at: &str| {
            Pod::start(&rendered, rendered.object(kind, &json!(name)), at, &host)
        };

        let mut worker = start("Deployment", "worker", &own_host());
        worker.answers([200, 503]);
        let mut coordinator = start("StatefulSet", "coordinator", &host);
        coordinator.answers([200, 200]);
        worker.answers([200, 200]);

        let solve = |tokens: &str| {
            let url = format!("{scheme}://{}", coordinator.address(&json!("grpc")));
            let mut command = perron(&["solve", &eight(), "--swap", "1,2", "--server", &url]);
            if scheme == "https" {
                command.args(["--ca-file", &deploy.0.path("secrets/tls/ca.crt")]);
            }
            command.args(["--token-file", &deploy.0.path(tokens)]).run()
        };
        solve("secrets/client-tokens").succeeds();
        solve("secrets/worker-tokens").exits(1, "token");

        stop(&mut coordinator.process);
        worker.answers([200, 503]);
        stop(&mut worker.process);
    }
}
