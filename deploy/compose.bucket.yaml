# Laid over compose.yaml: jobs may read and write datasets under $BUCKET_ROOT, with this shell's keys.
services:
  coordinator: &datasets
    environment:
      PERRON_DATASET_ROOT: ${BUCKET_ROOT:?set it to s3://bucket/prefix}
      AWS_ENDPOINT: ${AWS_ENDPOINT:?}
      AWS_REGION: ${AWS_REGION:-us-east-1}
      AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?}
      AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?}
  worker: *datasets
