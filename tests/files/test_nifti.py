"""NIfTI in and out, checked against nibabel's own reading."""

import gzip

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import entrolens
from entrolens.cli.main import main
from entrolens.core.pixels.image import origin_of
from tests.files.opened import axes_of, scale_of
from tests.files.test_extra_formats import described
from tests.support import save

nibabel = pytest.importorskip("nibabel")
VALUES = np.zeros((12, 10, 4, 2), np.int16)
VALUES[2:6, 3:5, 1:3] = 900
AFFINE = nibabel.affines.from_matvec(Rotation.from_euler("z", 0.5).as_matrix() @ np.diag([0.5, 0.25, 2]), [7, -3, 1])


def written(path, values=VALUES, kind=nibabel.Nifti1Image, units=("mm", "msec"), order="<"):
    image = kind(values, AFFINE, kind.header_class(endianness=order), dtype=values.dtype)
    image.header.set_xyzt_units(*units)
    image.header["pixdim"][4] = 500
    image.to_filename(path)
    return path


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
@pytest.mark.parametrize(
    "kind, order", [(nibabel.Nifti1Image, "<"), (nibabel.Nifti1Image, ">"), (nibabel.Nifti2Image, "<")]
)
def test_a_mask_has_its_sources_shape_and_affine(tmp_path, name, kind, order):
    path, out = written(tmp_path / name, kind=kind, order=order), tmp_path / f"m{name}"
    assert described(path) == ([("Time", 2), ("Slice", 4)], "0.5 × 0.25 mm a pixel")
    image = entrolens.read_image(path, 5)
    scale = origin_of(image).calibration
    assert np.array_equal(image.pixels, VALUES[:, :, 1, 1].T) and (scale.spacing, scale.interval) == (2, 0.5)
    numbers = ["--volume", "--object-numbers", str(tmp_path / "n.nii")]
    assert main(["threshold", str(path), "-m", "otsu", "--pooled", "-o", str(out), *numbers]) == 0
    for made in map(nibabel.load, (out, tmp_path / "n.nii")):
        assert np.array_equal(made.get_fdata(), VALUES > 0) and np.array_equal(made.affine, nibabel.load(path).affine)


def test_values_are_scaled_and_the_mask_is_not(tmp_path):
    image = nibabel.Nifti1Image(VALUES * 0.37 - 20, AFFINE, dtype=np.uint8)
    image.to_filename(tmp_path / "a.nii.gz")
    page = entrolens.read_image(tmp_path / "a.nii.gz", 1)
    assert np.allclose(page.pixels, nibabel.load(tmp_path / "a.nii.gz").get_fdata()[:, :, 1, 0].T)
    assert "names no unit" in " ".join(page.notes)
    for _ in range(2):
        rows = entrolens.batch(tmp_path, tmp_path / "out", "otsu", pooled=True, mask_format="nifti", objects=True)
    assert {row["mask"] for row in rows} == {"a.nii.gz"} and (tmp_path / "out/objects/a.csv").exists()
    assert np.array_equal(nibabel.load(tmp_path / "out/a.nii.gz").get_fdata(), VALUES > 0)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_holds_less_than_it_declares_is_refused_at_once(tmp_path, pack):
    (tmp_path / "b.nii").write_bytes(pack(written(tmp_path / "a.nii").read_bytes()[:-10]))
    with pytest.raises(entrolens.ImageError, match="cut short"):
        entrolens.read_image(tmp_path / "b.nii")


def test_another_source_gets_no_made_up_affine(tmp_path, capsys, camera):
    assert main(["threshold", str(save(tmp_path / "a.png", camera)), "-o", str(tmp_path / "m.nii")]) == 2
    assert "from a NIfTI source" in capsys.readouterr().err and not (tmp_path / "m.nii").exists()


@pytest.mark.parametrize(("at", "scale", "spacing"), [((0, 1), "", None), ((1, 2), "0.5 mm a pixel", 2)])
def test_a_sheared_affine(tmp_path, at, scale, spacing):
    affine = np.diag([0.5, 0.5, 2, 1])
    affine[at] = 1
    image = nibabel.Nifti1Image(np.zeros((6, 5, 4, 3), np.uint8), affine)
    image.header.set_xyzt_units("mm", "hz")
    image.to_filename(path := tmp_path / "a.nii")
    assert (str(scale_of(path)), scale_of(path).spacing) == (scale, spacing)
    assert axes_of(path) == [("Frequency", 3), ("Slice", 4)]
