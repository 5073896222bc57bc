"""The README's animation, and the tutorial's pictures."""

from tests.make_screenshots.shots import photograph, picture, scaled, shot, side_by_side

PANEL_WIDTH = 300
ANIMATION_WIDTH = 640  # so that the commands below it stay on the README's first screen
DRAG = (1, 0.9, 0.8, 0.77, 0.74, 0.7, 0.66, 0.62, 0.55, 0.45, 0.35, 0.27, 0.2)  # finest where the threshold leaps


def masks_at(window, name, values):
    pictures = {}
    for value in values:
        window.session.change(**{name: value})
        shown = picture(window)
        (t,) = window.session.analysis.result.thresholds
        pictures[f"q = {value}, so t = {t}" if name == "q" else f"t = {t}"] = shown
    return side_by_side(pictures, PANEL_WIDTH)


@shot()
def dragging_q(window):
    window.session.show(ticked=())
    frames = []
    for q in DRAG:
        window.session.change(q=q)
        frames.append(scaled(photograph(window, window.views), ANIMATION_WIDTH))
    return frames + frames[:0:-1]


@shot()
def tutorial_open(window):
    window.session.show(display="original")


@shot()
def tutorial_by_hand(window):
    return masks_at(window, "manual", (45, 70, 140))


@shot()
def tutorial_kapur(window):
    window.session.change(method="kapur")
    window.session.show(side="explain", side_open=True)


@shot()
def tutorial_q(window):
    return masks_at(window, "q", (0.8, 0.7, 0.01))


@shot()
def tutorial_leap(window):
    window.session.show(ticked=())
    pictures = {}
    for q in (0.8, 0.7):
        window.session.change(q=q)
        pictures[f"q = {q}"] = photograph(window, window.views.explore.curves)
    return side_by_side(pictures)
