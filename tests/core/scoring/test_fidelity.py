"""PSNR and SSIM against scikit-image's, and their table."""

import csv
import math

import numpy as np
import pytest
from scipy import ndimage
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import entrolens
from entrolens.cli.main import main
from entrolens.files.latex import as_text, encode_latex
from tests.support import save

WANG = {"gaussian_weights": True, "use_sample_covariance": False}


def class_means(pixels, result, valid=...):
    labels = result.labels()
    return np.array([pixels[valid][labels[valid] == one].mean(dtype=float) for one in range(labels.max() + 1)])[labels]


@pytest.mark.parametrize("make", [np.uint8, lambda g: g * np.uint16(13) + 900, lambda g: np.tile(g / 7 - 9, (2, 2))])
def test_it_equals_scikit_images(camera, make):
    pixels = make(camera)
    result = entrolens.threshold(pixels, "otsu", thresholds=3)
    pair, peak = (pixels.astype(float), class_means(pixels, result)), float(np.ptp(pixels))
    found = entrolens.fidelity(result)
    assert found.psnr == pytest.approx(peak_signal_noise_ratio(*pair, data_range=peak), rel=1e-10)
    assert found.ssim == pytest.approx(structural_similarity(*pair, data_range=peak, **WANG), rel=1e-9)


def test_pixels_left_out_take_no_part(camera):
    dim, valid = camera // 2, np.ones(camera.shape, bool)
    valid[100:300, 40:90] = False
    result = entrolens.threshold(dim, thresholds=2, valid=valid)
    means, found = class_means(dim, result, valid), entrolens.fidelity(result)
    each = structural_similarity(dim.astype(float), means, data_range=255, full=True, **WANG)[1]
    assert found.ssim == pytest.approx(each[ndimage.minimum_filter(valid, 11, mode="constant")].mean())
    assert found.psnr == pytest.approx(10 * math.log10(255**2 / ((dim - means)[valid] ** 2).mean()))


def test_where_there_is_no_figure():
    exact = entrolens.fidelity(entrolens.threshold(np.uint8([[3, 3, 3, 200, 200, 200]])))
    assert exact.psnr == math.inf and math.isnan(exact.ssim)
    assert math.isnan(entrolens.fidelity(entrolens.threshold(np.ones((20, 20)))).psnr)


def test_the_table_keeps_users_text_as_text(camera, tmp_path, capsys):
    entrolens.criterion("mine", r"=1+1 & \input{x}")(len)
    image = save(tmp_path / "[50%_a].png", camera[::4, ::4] // 8)
    for name in ("t.csv", "t.tex"):
        words = ["table", image, "--methods", "mine", "renyi", "--up-to", "2", "--alpha", "2", "-o", tmp_path / name]
        assert main(list(map(str, words))) == 0
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()))
    result = entrolens.threshold(entrolens.read_image(image), "renyi", alpha=2, thresholds=2)
    assert [(row["method"], row["count"]) for row in rows] == [
        ("mine", "1"),
        ("mine", "2"),
        ("renyi", "1"),
        ("renyi", "2"),
    ]
    assert rows[0]["name"].startswith("'=") and float(rows[3]["psnr"]) == entrolens.fidelity(result).psnr
    lines = (tmp_path / "t.tex").read_text(encoding="utf-8").splitlines()
    assert lines[5].startswith(r"{[}50\%\_a{]}.png & =1+1 \& \textbackslash{}input\{x\} & 1 & ")
    assert r"Rényi, $\alpha$ = 2 & 2 & " in lines[8] and f"{entrolens.fidelity(result).ssim:.4f}" in lines[8]
    assert main(["table", str(image), "--methods", "yen"]) == 2 and "finds one threshold" in capsys.readouterr().err


def test_latex_text_has_no_line_break_or_ligature():
    assert as_text("a\n\nb--λ^") == r"a  b{-}{-}$\lambda$\textasciicircum{}"


def test_latex_says_what_names_in_other_letters_need():
    plain, foreign = (encode_latex([["Image"], [name]], "l", "").decode() for name in ("café α", "клетка"))
    assert "fontspec" not in plain and "fontspec" in foreign and "characters: клета\n" in foreign
