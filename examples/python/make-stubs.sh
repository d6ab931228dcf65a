#!/usr/bin/env bash
# Generates the Python package perron.v1 in the given folder, or else beside the example.
set -euo pipefail

here=$(dirname "$0")
out=${1:-$here}
mkdir -p "$out"
python3 -m grpc_tools.protoc --proto_path="$here/../../proto" \
  --python_out="$out" --pyi_out="$out" --grpc_python_out="$out" \
  perron/v1/graph.proto perron/v1/job.proto perron/v1/job_service.proto
