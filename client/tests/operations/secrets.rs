//! What `make-secrets` makes, and how the manifests hand it to the pods.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::manifests::{Deploy, Rendered, items, named, pod, text};
use crate::pods::mount;
use crate::support::{Run, Scratch, repository};

const ROLES: [(&str, &str); 2] = [("StatefulSet", "coordinator"), ("Deployment", "worker")];

fn make_secrets(folder: &Scratch) -> Command {
    Command::new(folder.path("make-secrets"))
}

fn copy() -> Scratch {
    let folder = Scratch::new();
    Command::new(repository().join("deploy/tests/copy")).arg(folder.path("")).run().succeeds();
    folder
}

/// The path and the content of each file that a workload gets from secrets and config maps.
fn mounted(rendered: &Rendered, workload: &Value) -> Vec<(String, String)> {
    let (pod, mut files) = (pod(workload), Vec::new());
    for entry in items(&pod["containers"][0]["volumeMounts"]) {
        let volume = named(&pod["volumes"], &entry["name"]);
        let Some(volume) = volume.filter(|volume| volume["emptyDir"].is_null()) else { continue };
        let folder = Scratch::new();
        mount(rendered, volume, &folder.path(""));
        for name in rendered.source_of(volume)["data"].as_object().unwrap().keys() {
            files.push((format!("{}/{name}", text(&entry["mountPath"])), folder.read(name)));
        }
    }
    files
}

#[test]
fn there_is_no_default_token() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let (clients, workers) =
        (deploy.0.read("secrets/client-tokens"), deploy.0.read("secrets/worker-tokens"));
    assert_ne!(clients, workers);
    fs::remove_file(deploy.0.path("secrets/client-tokens")).unwrap();
    Command::new("kubectl")
        .args(["kustomize", &deploy.0.path("kubernetes/base")])
        .run()
        .exits(1, "client-tokens");

    make_secrets(&deploy.0).run().succeeds();
    assert_ne!(deploy.0.read("secrets/client-tokens"), clients);
    assert_eq!(deploy.0.read("secrets/worker-tokens"), workers);
}

#[test]
fn the_grafana_password_has_no_newline_even_if_it_had_one() {
    let folder = copy();
    let made = folder.read("secrets/grafana/password");
    assert!(made.len() == 64 && made.bytes().all(|byte| byte.is_ascii_hexdigit()), "{made:?}");

    folder.write("secrets/grafana/password", "my own %s\n");
    make_secrets(&folder).run().succeeds();
    assert_eq!(folder.read("secrets/grafana/password"), "my own %s");
}

/// The image drops the final newline of a `__FILE`, and keeps that of a variable.
#[test]
fn grafana_is_given_its_password_as_a_file() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    deploy.0.write("secrets/grafana/password", "written earlier\n");
    let rendered = deploy.render("overlays/observability");
    let grafana = rendered.object("Deployment", &json!("grafana"));
    let variables = &pod(grafana)["containers"][0]["env"];
    assert_eq!(named(variables, &json!("GF_SECURITY_ADMIN_PASSWORD")), None);
    let path = &named(variables, &json!("GF_SECURITY_ADMIN_PASSWORD__FILE")).unwrap()["value"];
    let file = (text(path).to_owned(), "written earlier\n".to_owned());
    assert!(mounted(&rendered, grafana).contains(&file));
}

#[test]
fn the_certificate_needs_neither_openssl_3_nor_its_configuration() {
    let folder = copy();
    fs::remove_file(folder.path("secrets/tls/tls.crt")).unwrap();
    let older = repository().join("client/tests/operations/older");
    let path = format!("{}:{}", older.display(), std::env::var("PATH").unwrap());
    make_secrets(&folder).arg("DNS:perron.example.org").env("PATH", path).run().succeeds();

    let tls = |name| folder.path(&format!("secrets/tls/{name}"));
    let verify = |name| {
        let mut command = Command::new("openssl");
        command.args(["verify", "-x509_strict", "-auth_level", "2", "-purpose", "sslserver"]);
        command.args(["-verify_hostname", name, "-CAfile", &tls("ca.crt"), &tls("tls.crt")]).run()
    };
    for name in ["localhost", "coordinator", "coordinator.perron.svc", "perron.example.org"] {
        verify(name).succeeds();
    }
    verify("other.example.org").exits(2, "mismatch");
}

#[test]
fn the_authoritys_key_is_not_kept_and_a_bad_name_changes_nothing() {
    let folder = copy();
    let files = || {
        let entries = fs::read_dir(folder.path("secrets/tls")).unwrap();
        BTreeSet::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()))
    };
    assert_eq!(Vec::from_iter(files()), ["ca.crt", "kustomization.yaml", "tls.crt", "tls.key"]);

    fs::remove_file(folder.path("secrets/tls/tls.crt")).unwrap();
    let state = || (files(), folder.read("secrets/tls/ca.crt"), folder.read("secrets/tls/tls.key"));
    let before = state();
    make_secrets(&folder).arg("IP:perron.example.org").run().exits(1, "perron.example.org");
    assert!(state() == before);
}

/// The kubelet updates the files of a volume that is mounted whole, and nothing else. Any change
/// to a workload would restart its pods.
#[test]
fn new_tokens_and_certificates_reach_pods_without_a_restart() {
    let Some(deploy) = Deploy::copy(&[]) else { return };
    let before = deploy.render("overlays/complete");
    for file in ["client-tokens", "worker-tokens", "tls/tls.crt"] {
        fs::remove_file(deploy.0.path(&format!("secrets/{file}"))).unwrap();
    }
    make_secrets(&deploy.0).run().succeeds();
    let after = deploy.render("overlays/complete");

    let given = [
        &["client-tokens", "worker-tokens", "tls/tls.crt", "tls/tls.key"][..],
        &["worker-tokens", "tls/ca.crt"],
    ];
    for ((kind, name), given) in ROLES.into_iter().zip(given) {
        let workload = after.object(kind, &json!(name));
        assert_eq!(workload, before.object(kind, &json!(name)));
        let container = &pod(workload)["containers"][0];
        assert!(container["envFrom"].is_null());
        assert!(items(&container["env"]).all(|entry| entry["valueFrom"].is_null()));
        assert!(items(&container["volumeMounts"]).all(|entry| entry["subPath"].is_null()));

        // Exactly these, so a worker has neither the clients' tokens nor the key.
        let contents = mounted(&after, workload).into_iter().map(|(_, content)| content);
        let expected = given.iter().map(|file| deploy.0.read(&format!("secrets/{file}")));
        assert_eq!(BTreeSet::from_iter(contents), BTreeSet::from_iter(expected), "{name}");
    }
}
