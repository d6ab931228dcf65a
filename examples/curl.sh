#!/usr/bin/env bash
# Solves a job with `buf curl`, which learns the API from the coordinator by reflection.
#
#   PERRON_SERVER=http://127.0.0.1:7117 examples/curl.sh
set -euo pipefail

server=${PERRON_SERVER:-http://127.0.0.1:7117}
[[ $server == *://* ]] || server=http://$server
flags=(--protocol grpc)
[[ $server == https://* ]] || flags+=(--http2-prior-knowledge)

# Takes a method and its request. The token goes by standard input, since other users can read a
# process's arguments.
call() {
  printf '%s' "${PERRON_TOKEN:+authorization: Bearer $PERRON_TOKEN}" |
    buf curl "${flags[@]}" --header @- --data "$2" "$server/perron.v1.JobService/$1"
}

# A ring of three nodes, of which the first is to be twice as central as each of the others.
job=$(call SubmitJob '{
  "inlineGraph": {"nodeCount": 3, "columns": {"tails": [0, 1, 2], "heads": [1, 2, 0]}},
  "target": [2, 1, 1],
  "spec": {"problems": ["PROBLEM_P2"], "eigenvector": {}}
}' | sed -n 's/^ *"id": *"\(.*\)",$/\1/p')

call WatchJob "{\"jobId\": \"$job\"}" | grep '"state"' | uniq >&2
call StreamWeights "{\"jobId\": \"$job\"}"
