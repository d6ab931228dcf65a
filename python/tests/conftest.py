"""The tests run on an installed wheel: see scripts/test-python."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from support import cluster

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
for name in [name for name in os.environ if name.startswith(("PERRON_", "AWS_", "OTEL_"))]:
    del os.environ[name]


@pytest.fixture(scope="session")
def roots(tmp_path_factory):
    return tmp_path_factory.mktemp("datasets")


@pytest.fixture(scope="session")
def url(tmp_path_factory, roots):
    with cluster(tmp_path_factory.mktemp("cluster"), ["--dataset-root", roots]) as address:
        yield f"http://{address}"


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """The keywords that lead to a cluster with tokens and TLS."""
    folder = tmp_path_factory.mktemp("guarded")
    script = folder / "make-secrets"
    script.write_bytes((Path(__file__).parents[2] / "deploy/make-secrets").read_bytes())
    for part in "grafana", "tls":
        (folder / "secrets" / part).mkdir(parents=True)
    subprocess.run(["bash", script], check=True, capture_output=True)
    secrets = folder / "secrets"
    own = ["--client-token-file", secrets / "client-tokens"]
    own += ["--tls-cert-file", secrets / "tls/tls.crt", "--tls-key-file", secrets / "tls/tls.key"]
    both = ["--worker-token-file", secrets / "worker-tokens"]
    with cluster(folder, both, own, ["--ca-file", secrets / "tls/ca.crt"], "https") as address:
        yield {
            "server": f"https://{address}",
            "token_file": secrets / "client-tokens",
            "ca_file": secrets / "tls/ca.crt",
        }
