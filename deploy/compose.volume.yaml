# Laid over compose.yaml: jobs may read and write datasets in the folder $DATASETS. It has the same
# path in every container, so a client on this machine names datasets as it sees them.
services:
  coordinator: &datasets
    environment:
      PERRON_DATASET_ROOT: ${DATASETS:?set it to an absolute path that user 65532 may write}
    volumes: ["${DATASETS}:${DATASETS}"]
  worker: *datasets
