//! The commands of `docs/deploying.md` fit the manifests.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::json;

use crate::manifests::{Deploy, Rendered, items, text};
use crate::support::{Run, repository};

/// Each block of shell commands, with its continued lines joined.
fn blocks() -> Vec<String> {
    let page = fs::read_to_string(repository().join("docs/deploying.md")).unwrap();
    let block = |rest: &str| rest.split_once("```").unwrap().0.replace("\\\n", "");
    page.split("```sh\n").skip(1).map(block).collect()
}

/// `port-forward` fails at once while the pod is pending.
#[test]
fn a_port_is_forwarded_only_once_its_pod_is_ready() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let (rendered, mut forwarded) = (deploy.render("overlays/complete"), 0);
    for block in blocks() {
        let Some((earlier, rest)) = block.split_once("port-forward service/") else { continue };
        let [name, port, ..] = rest.split_whitespace().collect::<Vec<_>>()[..] else { panic!() };
        let ports = &rendered.object("Service", &json!(name))["spec"]["ports"];
        assert!(items(ports).any(|entry| entry["port"].as_u64() == port.parse().ok()), "{block}");
        let workload = rendered.workloads().find(|found| found["metadata"]["name"] == name);
        let kind = text(&workload.unwrap()["kind"]).to_lowercase();
        assert!(earlier.contains(&format!("rollout status {kind}/{name}\n")), "{block}");
        forwarded += 1;
    }
    assert!(forwarded > 0);
}

/// As `kubectl get --output name` lists them.
fn secrets_and_config_maps(rendered: &Rendered) -> BTreeSet<String> {
    let objects = rendered.all("Secret").chain(rendered.all("ConfigMap"));
    let names = objects.map(|object| [&object["kind"], &object["metadata"]["name"]].map(text));
    names.map(|name| name.join("/").to_lowercase()).collect()
}

#[test]
fn the_upgrade_replaces_the_stateful_set_and_deletes_only_the_hashed_secrets() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let current = secrets_and_config_maps(&deploy.render("overlays/complete"));
    for file in ["secrets/kustomization.yaml", "secrets/tls/kustomization.yaml"] {
        deploy.0.write(file, deploy.0.read(file).replace("SuffixHash: true", "SuffixHash: false"));
    }
    let hashed = &secrets_and_config_maps(&deploy.render("overlays/complete")) - &current;
    assert_eq!(hashed.len(), 4);

    // This kubectl has both generations, and prints what else it is asked.
    let listed = Vec::from_iter(current.iter().chain(&hashed).map(String::as_str)).join(" ");
    let kubectl =
        format!(r#"kubectl() {{ [[ $* == *" get "* ]] && printf '%s\n' {listed} || echo "$*"; }}"#);
    let upgrade = blocks().into_iter().find(|block| block.contains("delete statefulset")).unwrap();
    let asked = Command::new("bash").args(["-ec", &format!("{kubectl}\n{upgrade}")]).run();
    let asked = asked.succeeds().stdout.replace("--namespace perron ", "");
    let (rollout, deleted) = asked.rsplit_once("delete ").unwrap();
    assert_eq!(
        Vec::from_iter(rollout.lines()),
        [
            "delete statefulset coordinator --cascade=orphan",
            "apply -k deploy/kubernetes/overlays/tls",
            "rollout status statefulset/coordinator",
            "rollout status deployment/worker",
        ]
    );
    assert_eq!(BTreeSet::from_iter(deleted.split_whitespace().map(str::to_owned)), hashed);
}
