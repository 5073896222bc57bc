import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from entrolens.core.masks.marks import BACKGROUND, OBJECT, UNMARKED, MarkedValues, Marks, stroke

SHAPE = (20, 30)
POINTS = st.lists(st.tuples(st.floats(-9, 39), st.floats(-9, 29)), min_size=1, max_size=4)


@given(st.lists(st.tuples(POINTS, st.floats(0.1, 6), st.sampled_from([OBJECT, BACKGROUND, UNMARKED])), max_size=4))
def test_strokes_paint_over_each_other_as_on_an_array(strokes):
    marks, expected = Marks.none(SHAPE), np.zeros(SHAPE, int)
    for points, radius, label in strokes:
        places = stroke(SHAPE, points, radius)
        assert (np.diff(places) > 0).all()
        marks, expected.flat[places] = marks.painted(places, label), label
    same = Marks.of(expected, SHAPE)
    assert np.array_equal(marks.places, same.places) and np.array_equal(marks.is_object, same.is_object)


def test_a_stroke_has_no_gaps_and_does_not_wrap_round_the_edge():
    assert stroke(SHAPE, [(-5, 3.5), (40, 3.5)], 0.4).tolist() == list(range(90, 120))
    assert stroke(SHAPE, [(29.5, 5.5)], 1).tolist() == [149, 178, 179, 209]


def test_the_thresholds_that_satisfy_marks():
    marked = MarkedValues(np.array([50, 90]), np.array([10, 30]))
    assert marked.allowed(object_is_low=False) == (30, 50) and marked.allowed(object_is_low=True) == (90, 10)
    assert [marked.missed(cut, False) for cut in (29, 30, 49, 50, 90)] == [0.5, 0, 0, 0.5, 1]
