"""Several regions, each with its own count, and the edges that regions make."""

import csv
import json
import shlex

import numpy as np
import pytest

import entrolens
from entrolens.cli.main import main
from entrolens.core.settings import DEFAULTS
from entrolens.files.recipes import encode_recipe
from entrolens.files.snippets import as_flags
from tests.support import load, save

LEFT, RIGHT = "rectangle:0,0,20,20", "rectangle:30,0,50,20"
WELLS = np.full((20, 50), 10, np.uint8)
WELLS[3:6, 3:6] = WELLS[10:14, 10:14] = 200  # 9 and 16 pixels on the left
WELLS[8:10, 23:26] = 200  # between the wells
WELLS[5:10, 28:35] = 200  # cut by the right one's border, which leaves 25 pixels


def measured(region):
    return entrolens.measure_objects(entrolens.threshold(WELLS, "otsu", region=region), WELLS)


def counts(rows):
    return [(row["objects"], row["object_share"]) for row in rows]


def test_each_region_has_its_count_and_share():
    objects = measured([LEFT, RIGHT])
    assert counts(objects.regions()) == [(2, 25 / 400), (1, 25 / 400)]
    assert [(row["pixels"], row["region"]) for row in objects.rows()] == [(9, 1), (25, 2), (16, 1)]
    assert "region" not in measured(LEFT).rows()[0] and measured(LEFT).regions() == []


def test_an_object_across_a_border_counts_once_and_one_in_nested_regions_in_both():
    assert counts(measured(["rectangle:0,0,11,20", "rectangle:11,0,20,20"]).regions()) == [(1, 13 / 220), (1, 12 / 180)]
    assert counts(measured([LEFT, "rectangle:0,0,8,8"]).regions()) == [(2, 25 / 400), (1, 9 / 64)]


def test_a_region_off_the_image_has_no_share():
    assert counts(measured([LEFT, "ellipse:90,90,99,99"]).regions())[1] == (0, None)


def test_a_regions_border_is_an_edge_in_the_table():
    assert [row["touches_edge"] for row in measured([LEFT, RIGHT]).rows()] == [False, True, False]
    assert len(entrolens.measure_objects(entrolens.threshold(WELLS, region=RIGHT, drop_edge=True), WELLS)) == 0


def test_the_flag_repeats_and_writes_a_row_for_each(tmp_path, capsys):
    image, table, mask = save(tmp_path / "wells.png", WELLS), tmp_path / "regions.csv", tmp_path / "mask.png"
    command = ["threshold", str(image), "-m", "otsu", "--region", LEFT, "--region", RIGHT]
    assert main([*command, "--region-table", str(table), "-o", str(mask)]) == 0
    assert "region 1: object 6.25% in 2 objects\nregion 2: object 6.25% in 1 objects" in capsys.readouterr().out
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["shape"], row["objects"]) for row in rows] == [(LEFT, "2"), (RIGHT, "1")]
    assert np.count_nonzero(load(mask)) == 50
    main([*command, "--json"])
    assert counts(json.loads(capsys.readouterr().out)["regions"]) == [(2, 0.0625), (1, 0.0625)]


@pytest.mark.parametrize("flags, words", [(["r.csv"], "no region was given"), (["r.xlsx", "--region", LEFT], ".csv")])
def test_a_table_of_regions_needs_a_region_and_its_ending(tmp_path, capsys, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    assert main(["threshold", str(save("wells.png", WELLS)), "--region-table", *flags]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / flags[0]).exists()


def test_recipes_and_commands_keep_them_all(tmp_path):
    settings = DEFAULTS.changed(region=[LEFT, RIGHT])
    (tmp_path / "recipe.json").write_bytes(encode_recipe(settings))
    assert entrolens.read_recipe(tmp_path / "recipe.json")["region"] == [LEFT, RIGHT]
    assert shlex.join(as_flags(settings)).endswith(f"--region {LEFT} --region {RIGHT}")
    assert DEFAULTS.changed(region=[LEFT]).keywords()["region"] == LEFT


def test_a_batch_lists_every_files_regions_and_clears_them_away(tmp_path):
    images, out = [save(tmp_path / name, WELLS) for name in ("a.png", "b.png")], tmp_path / "out"
    for some in (images[:1], images):
        entrolens.batch(some, out, "otsu", region=[LEFT, RIGHT])
    rows = list(csv.DictReader((out / "regions.csv").read_text().splitlines()))
    assert [row["file"][-5] + row["region"] + row["objects"] for row in rows] == ["a12", "a21", "b12", "b21"]
    entrolens.batch(images, out, "otsu", overwrite=True)
    assert not (out / "regions.csv").exists()
