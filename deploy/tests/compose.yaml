# Laid over ../compose.yaml, so that a look-up of a service that is down never leaves the network.
services:
  coordinator: &own-names-only
    dns: [127.0.0.1]
  worker: *own-names-only
  prometheus: *own-names-only
