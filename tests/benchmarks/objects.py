"""The table of 100,000 objects, against scikit-image's with the same columns. The peer takes minutes."""

import time

import numpy as np
from scipy import ndimage
from skimage import measure

import entrolens
from tests.benchmarks.measuring import medians, ms, ratio, table

OBJECTS = 100_000
PEERS = {
    "label": "label", "area": "area", "diameter": "equivalent_diameter_area", "mean": "intensity_mean",
    "perimeter": "perimeter_crofton", "feret": "feret_diameter_max", "solidity": "solidity",
    "major_axis": "axis_major_length", "minor_axis": "axis_minor_length",
}  # fmt: skip


def blobs():
    """Labels and an image, of 25 MP."""
    image = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((5000, 5000), np.float32), 2)
    labels = measure.label(image > image.std())
    assert labels.max() >= OBJECTS
    return np.where(labels <= OBJECTS, labels, 0), image


def main():
    labels, image = blobs()
    (own,) = medians(lambda: entrolens.measure_objects(labels, image).rows(), rounds=3)
    start = time.perf_counter()
    theirs = measure.regionprops_table(labels, image, [*PEERS.values(), "centroid", "bbox"])
    other, rows = time.perf_counter() - start, entrolens.measure_objects(labels, image).rows()
    gap = max(np.abs([row[name] for row in rows] - theirs[peer]).max() for name, peer in PEERS.items())
    line = [f"the table of {len(rows):,} objects", ms(own), ms(other), ratio(own, other), f"{gap:.0e}"]
    return {"objects": table(["work", "Entrolens", "`regionprops_table`", "ratio", "largest difference"], [line])}
