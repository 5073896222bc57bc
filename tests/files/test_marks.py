import numpy as np
import pytest

from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import as_image
from entrolens.files.marks import load_marks, marks_picture
from tests.support import save

LABELS = np.array([[0, 1, -1], [1, 0, 0]])
IMAGE, MARKS = as_image(LABELS), Marks.of(LABELS, LABELS.shape)
FORMS = {
    "saved": marks_picture(MARKS),
    "red and green on white": np.uint8([(255, 255, 255), (30, 180, 70), (230, 30, 30)])[LABELS],
    "on a transparent ground": np.uint8([(255, 0, 0, 0), (0, 255, 0, 255), (255, 0, 0, 255)])[LABELS],
    "trimap": np.uint8([128, 255, 0])[LABELS],
    "numbers": LABELS.astype(np.int32),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    marks = load_marks(save(tmp_path / "marks.tif", FORMS[form]), IMAGE)
    assert (marks.places.tolist(), marks.is_object.tolist()) == ([1, 2, 3], [True, False, True])


def test_another_picture_is_refused(tmp_path):
    with pytest.raises(ValueError, match="paint objects green"):
        load_marks(save(tmp_path / "marks.png", np.uint8([9, 70, 200])[LABELS]), IMAGE)
