#!/usr/bin/env bash
# Solves a job with `buf curl`, which learns the API from the coordinator by reflection.
#
#   PERRON_SERVER=http://127.0.0.1:7117 examples/curl.sh
#
# PERRON_CA_FILE names the certificates that https trusts, in place of the system's.
set -euo pipefail

server=${PERRON_SERVER:-http://127.0.0.1:7117}
ca_file=${PERRON_CA_FILE:-}
[[ $server == *://* ]] || server=http${ca_file:+s}://$server
flags=(--protocol grpc)
if [[ $server == https://* ]]; then
  [[ -z $ca_file ]] || flags+=(--cacert "$ca_file")
elif [[ -z $ca_file ]]; then
  flags+=(--http2-prior-knowledge)
else
  echo "PERRON_CA_FILE is set, so PERRON_SERVER must begin with https://" >&2
  exit 1
fi

# Otherwise buf would take a failed connection for a missing service.
if ! buf curl "${flags[@]}" --list-services "$server" >/dev/null; then
  echo "Cannot reach $server. It may be down, or its certificate may need PERRON_CA_FILE." >&2
  exit 1
fi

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
