//! Every kustomization renders, fits its schemas, and refers only to what it holds.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::python;
use crate::support::{Run, Scratch, repository, skip};

/// The documents of a YAML file, as an array.
pub(crate) fn read_yaml(path: &str) -> Value {
    let convert =
        "import json, sys, yaml; print(json.dumps(list(yaml.safe_load_all(open(sys.argv[1])))))";
    Command::new("python3").args(["-c", convert, path]).run().succeeds().json()
}

/// Nothing, if it is not an array.
pub(crate) fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

pub(crate) fn named<'a>(array: &'a Value, name: &Value) -> Option<&'a Value> {
    items(array).find(|item| item["name"] == *name)
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub(crate) fn pod(workload: &Value) -> &Value {
    &workload["spec"]["template"]["spec"]
}

/// A copy of `deploy` with new secrets, so that the user's own are neither needed nor read.
pub(crate) struct Deploy(pub(crate) Scratch);

impl Deploy {
    /// `None` where there is no kubectl. `names` go into the certificate.
    pub(crate) fn copy(names: &[&str]) -> Option<Self> {
        let version = Command::new("kubectl").args(["version", "--client"]).output();
        if !version.is_ok_and(|version| {
            String::from_utf8_lossy(&version.stdout).contains("Kustomize Version: v5")
        }) {
            skip("there is no kubectl with Kustomize 5");
            return None;
        }
        let scratch = Scratch::new();
        Command::new(repository().join("deploy/tests/copy"))
            .arg(scratch.path(""))
            .args(names)
            .run()
            .succeeds();
        Some(Self(scratch))
    }

    /// Leaves the YAML in `rendered.yaml`.
    pub(crate) fn render(&self, kustomization: &str) -> Rendered {
        let folder = self.0.path(&format!("kubernetes/{kustomization}"));
        let yaml = Command::new("kubectl").args(["kustomize", &folder]).run().succeeds().stdout;
        Rendered(read_yaml(&self.0.write("rendered.yaml", yaml)))
    }
}

pub(crate) struct Rendered(Value);

impl Rendered {
    pub(crate) fn all<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Value> {
        items(&self.0).filter(move |object| object["kind"] == kind)
    }

    #[track_caller]
    pub(crate) fn object<'a>(&'a self, kind: &'a str, name: &Value) -> &'a Value {
        let found = self.all(kind).find(|object| object["metadata"]["name"] == *name);
        found.unwrap_or_else(|| panic!("there is no {kind} {name}"))
    }

    pub(crate) fn workloads(&self) -> impl Iterator<Item = &Value> {
        self.all("StatefulSet").chain(self.all("Deployment"))
    }

    /// The workloads whose pods a label selector picks.
    fn selected(&self, selector: &Value) -> Vec<&Value> {
        let picks = |workload: &&Value| {
            let labels = &workload["spec"]["template"]["metadata"]["labels"];
            let is_in = |term: &Value| {
                term["operator"] == "In"
                    && items(&term["values"])
                        .any(|value| labels[term["key"].as_str().unwrap()] == *value)
            };
            let mut wanted = selector["matchLabels"].as_object().into_iter().flatten();
            wanted.all(|(key, value)| labels[key] == *value)
                && items(&selector["matchExpressions"]).all(is_in)
        };
        self.workloads().filter(picks).collect()
    }

    /// Whether the network policies let one workload's pods reach another's port.
    fn allows(&self, from: &Value, to: &Value, port: u16) -> bool {
        let side = |direction: &str, peers: &str, own: &Value, peer: &Value| {
            let applies = |spec: &&Value| {
                self.selected(&spec["podSelector"]).contains(&own)
                    && items(&spec["policyTypes"]).any(|kind| kind == direction)
            };
            let policies: Vec<_> =
                self.all("NetworkPolicy").map(|policy| &policy["spec"]).filter(applies).collect();
            let is_peer = |entry: &Value| {
                entry["podSelector"].is_object()
                    && self.selected(&entry["podSelector"]).contains(&peer)
            };
            let admits = |rule: &Value| {
                (rule["ports"].is_null()
                    || items(&rule["ports"]).any(|entry| entry["port"] == port))
                    && (rule[peers].is_null() || items(&rule[peers]).any(is_peer))
            };
            policies.is_empty()
                || policies.iter().any(|spec| items(&spec[direction.to_lowercase()]).any(admits))
        };
        side("Egress", "to", from, to) && side("Ingress", "from", to, from)
    }

    fn check_selectors(&self) {
        for workload in self.workloads() {
            assert_eq!(self.selected(&workload["spec"]["selector"]), [workload]);
        }
        for service in self.all("Service") {
            let behind = self.selected(&json!({"matchLabels": service["spec"]["selector"]}));
            assert!(
                behind.len() == 1 && behind[0]["metadata"]["name"] == service["metadata"]["name"],
                "{service}"
            );
            for port in items(&service["spec"]["ports"]) {
                let target = named(&pod(behind[0])["containers"][0]["ports"], &port["targetPort"]);
                assert_eq!(
                    target.map(|target| &target["containerPort"]),
                    Some(&port["port"]),
                    "{service}"
                );
            }
        }
        let worker = self.object("Deployment", &json!("worker"));
        assert_eq!(
            self.selected(
                &self.object("PodDisruptionBudget", &json!("worker"))["spec"]["selector"]
            ),
            [worker]
        );
        let scalers = self.all("HorizontalPodAutoscaler").chain(self.all("ScaledObject"));
        let scaled: Vec<_> = scalers.map(|scaler| &scaler["spec"]["scaleTargetRef"]).collect();
        assert_eq!(
            scaled,
            [&json!({"apiVersion": "apps/v1", "kind": "Deployment", "name": "worker"})]
        );
        assert!(worker["spec"]["replicas"].is_null());
    }

    fn check_network(&self) {
        let workload =
            |name| self.workloads().find(|workload| workload["metadata"]["name"] == name);
        for (from, to, port, is_open) in [
            ("worker", "coordinator", 7117, true),
            ("worker", "coordinator", 9464, false),
            ("worker", "worker", 9464, false),
            ("worker", "collector", 4318, true),
            ("coordinator", "collector", 4318, true),
            ("collector", "jaeger", 4317, true),
            ("prometheus", "coordinator", 9464, true),
            ("prometheus", "worker", 9464, true),
            ("grafana", "prometheus", 9090, true),
            ("grafana", "coordinator", 7117, false),
        ] {
            if let (Some(source), Some(destination)) = (workload(from), workload(to)) {
                assert_eq!(
                    self.allows(source, destination, port),
                    is_open,
                    "{from} to {to}:{port}"
                );
            }
        }
    }

    /// The restricted profile, limits, and volumes that exist.
    fn check_pods(&self) {
        for pod in self.workloads().map(pod) {
            assert_eq!(pod["enableServiceLinks"], false);
            assert_eq!(pod["securityContext"]["runAsNonRoot"], true);
            assert_eq!(pod["securityContext"]["seccompProfile"]["type"], "RuntimeDefault");
            for container in items(&pod["containers"]) {
                let confined = json!({"allowPrivilegeEscalation": false, "readOnlyRootFilesystem": true, "capabilities": {"drop": ["ALL"]}});
                assert_eq!(container["securityContext"], confined);
                for (bound, resource) in [
                    ("requests", "cpu"),
                    ("requests", "memory"),
                    ("limits", "cpu"),
                    ("limits", "memory"),
                ] {
                    assert!(container["resources"][bound][resource].is_string(), "{container}");
                }
            }
            for volume in items(&pod["volumes"]).filter(|volume| volume["emptyDir"].is_null()) {
                match &volume["persistentVolumeClaim"]["claimName"] {
                    Value::Null => self.source_of(volume),
                    claim => self.object("PersistentVolumeClaim", claim),
                };
            }
        }
    }

    #[track_caller]
    pub(crate) fn source_of(&self, volume: &Value) -> &Value {
        match volume["secret"].is_object() {
            true => self.object("Secret", &volume["secret"]["secretName"]),
            false => self.object("ConfigMap", &volume["configMap"]["name"]),
        }
    }
}

#[test]
fn every_kustomization_is_valid_and_consistent() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let overlays = fs::read_dir(deploy.0.path("kubernetes/overlays")).unwrap();
    let overlays =
        overlays.map(|entry| format!("overlays/{}", entry.unwrap().file_name().display()));
    for kustomization in overlays.chain(["base".to_owned()]) {
        println!("{kustomization}");
        let rendered = deploy.render(&kustomization);
        python("schemas.py").args([&deploy.0.path("rendered.yaml"), "1.31"]).run().succeeds();
        let outside =
            items(&rendered.0).filter(|object| object["metadata"]["namespace"] != "perron");
        assert_eq!(Vec::from_iter(outside.map(|object| &object["kind"])), ["Namespace"]);
        rendered.check_selectors();
        rendered.check_network();
        rendered.check_pods();
        // OrderedReady, the default, waits for a broken pod to be ready before it replaces it.
        assert!(
            rendered.all("StatefulSet").all(|set| set["spec"]["podManagementPolicy"] == "Parallel")
        );
    }
}

#[test]
fn both_roles_get_the_same_dataset_root() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let (volume, bucket) = (deploy.render("overlays/volume"), deploy.render("overlays/bucket"));
    assert_eq!([volume.workloads().count(), bucket.workloads().count()], [2, 2]);
    for container in volume.workloads().map(|workload| &pod(workload)["containers"][0]) {
        let mount = named(&container["volumeMounts"], &json!("datasets")).unwrap();
        assert_eq!(container["args"][1], format!("--dataset-root={}", text(&mount["mountPath"])));
    }
    for container in bucket.workloads().map(|workload| &pod(workload)["containers"][0]) {
        let settings = bucket.object("ConfigMap", &container["envFrom"][0]["configMapRef"]["name"]);
        assert_eq!(container["args"][1], "--dataset-root=$(BUCKET_ROOT)");
        assert!(text(&settings["data"]["BUCKET_ROOT"]).starts_with("s3://"));
    }
}

#[test]
fn the_schemas_refuse_a_misspelt_field() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    deploy.render("overlays/keda");
    for field in ["maxUnavailable", "cooldownPeriod"] {
        let misspelt = deploy
            .0
            .write("misspelt.yaml", deploy.0.read("rendered.yaml").replace(field, "misspelt"));
        python("schemas.py").args([&misspelt, "1.31"]).run().exits(1, "misspelt");
    }
}

#[test]
fn compose_limits_the_memory_of_each_role() {
    let compose = read_yaml(&repository().join("deploy/compose.yaml").display().to_string());
    for role in ["coordinator", "worker"] {
        assert!(compose[0]["services"][role]["mem_limit"].is_string(), "{role}");
    }
}
