"""Checks each object of a rendered kustomization against its schema, and refuses unknown fields.

Arguments: the YAML file, and the versions of Kubernetes to check for.
"""

import sys
from pathlib import Path

import kubernetes_validate
import yaml

for resource in yaml.safe_load_all(Path(sys.argv[1]).read_text()):
    if resource["kind"] == "ScaledObject":
        from cloudcoil.models.keda.v1alpha1 import ScaledObject

        # These models are generated from KEDA's definitions. They drop what they do not know.
        known = ScaledObject.model_validate(resource).model_dump(by_alias=True, exclude_unset=True)
        assert known == resource, f"{resource} has more than {known}"
    else:
        for version in sys.argv[2:]:
            kubernetes_validate.validate(resource, version, strict=True)
