"""Runs before the peers are installed, where there is only the wheel and what it requires."""

import importlib.metadata
import sys

import numpy as np
import perron

installed = {package.name for package in importlib.metadata.distributions()}
assert installed - {"pip", "setuptools"} == {"numpy", "perron-centrality"}, installed
assert perron.__file__.startswith(sys.prefix)

ring = {"source": ["a", "b"], "target": ["b", "a"]}
best = perron.solve(ring, {"a": 2, "b": 1})
assert np.allclose(best.graph["weight"], [0.5, 2])
assert best.changes["source"].tolist() == ["b", "a"]
assert "<svg" in best.report()
assert perron.sweep(ring, scale={"a": [2, 3]})["status"].tolist() == ["optimal"] * 2
assert perron.solve(ring, {"a": 2, "b": 1}, problem="p5", p5_model="big-m").objective == 2
print("ok: the wheel works with NumPy alone")
