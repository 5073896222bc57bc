"""The papers' claims, tried on the Lab's scenes and the public truth sets. It writes docs/claims.md."""

import json
from pathlib import Path

import numpy as np

import entrolens
from entrolens.core.teaching.lab import Scene
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import DESIGN_SETS, truth_sets
from tests.support import image_of, shared_data

PAGE = Path(__file__).parents[2] / "docs" / "claims.md"
MARGIN = 0.5
SHARES, SEEDS = (0.05, 0.25, 0.5), (1, 2)
ORDERS = (0.1, 0.3, 0.5, 0.8, 1, 2, 5)
INTRODUCTION = f"""# The papers' claims, tested

`python -m tests.benchmarks claims` writes this page.

Figures are mean F-measures in per cent, on grey images at 256 levels, without filters. A claim **holds** on a set if
its method leads by over {MARGIN}, **fails** if it trails by over {MARGIN}, and otherwise ties. A Lab set is six
default scenes: object shares of {", ".join(map(str, SHARES))}, each with two seeds. The rest are
[public sets](scores.md#suggestions-and-tuning). A set's object counts as dark if it is darker than the background in
most images.

The papers judged a few pictures by eye, and Pal and Pal (1991) used 32 levels. So a failure here limits a claim, but
does not refute what they saw.
"""


def scenes(model, **values):
    return [Scene.of(model, share=share, seed=seed, **values).make() for share in SHARES for seed in SEEDS]


def is_dark(examples):
    greys = [
        (entrolens.threshold(image)._found.plane.pixels, truth) for image, truth in examples if 0 < truth.mean() < 1
    ]
    return bool(np.mean([grey[truth].mean() < grey[~truth].mean() for grey, truth in greys]) > 0.5)


class Trial:
    def __init__(self):
        lab = {
            "Lab: ideal imaging": scenes("poisson"),
            "Lab: dim ideal imaging": scenes("poisson", object=20, background=6),
            "Lab: blur and noise": scenes("degraded"),
            "Lab: two Gaussians": scenes("gaussians"),
        }
        self.sets = lab | truth_sets(DESIGN_SETS)
        self._dark = {name: is_dark(examples) for name, examples in self.sets.items()}

    def score(self, name, method, metric="f_measure", examples=None, **settings):
        dark, call = (
            self._dark.get(name, False),
            entrolens.threshold_colour if "fuse" in settings else entrolens.threshold,
        )
        scores = [
            getattr(entrolens.score(call(image, method, dark=dark, **settings).mask(), truth), metric)
            for image, truth in examples or self.sets[name]
        ]
        return 100 * np.mean(scores)

    def contest(self, champion, rivals, **settings):
        rows = []
        for name in self.sets:
            own, *others = (self.score(name, method, **settings) for method in (champion, *rivals))
            rows.append([name, *(f"{value:.1f}" for value in (own, *others)), verdict(own - max(others))])
        return summary(rows) + table(["set", *(f"`{method}`" for method in (champion, *rivals)), ""], rows)

    def pairs(self, pairs):
        """Each pair differs in the one thing claimed. The verdict goes by their mean lead."""
        rows = []
        for name in self.sets:
            scores = np.array([[self.score(name, method) for method in pair] for pair in pairs])
            rows.append([name, *(f"{a:.1f} : {b:.1f}" for a, b in scores), verdict(np.mean(scores @ (1, -1)))])
        return summary(rows) + table(["set", *(f"`{a}` : `{b}`" for a, b in pairs), ""], rows)

    def robustness(self):
        methods, rows = ("brink-maximin", "brink-sum", "kapur", "pal-conditional", "otsu"), []
        for blur, noise in ((0.5, 5), (4, 5), (1.5, 15), (0.5, 30), (4, 30), (4, 45)):
            own, *others = (self.score("", m, "mcc", scenes("degraded", blur=blur, noise=noise)) for m in methods)
            rows.append(
                [f"blur {blur}, noise {noise}", *(f"{v:.1f}" for v in (own, *others)), verdict(own - max(others))]
            )
        return summary(rows) + table(["scene", *(f"`{method}`" for method in methods), ""], rows)

    def colour(self):
        rows, orders = [], (0.3, 0.5, 0.8)
        for name, examples in self.sets.items():
            if coloured := [pair for pair in examples if pair[0].pixels.ndim == 3]:
                fuse = "and" if self._dark[name] else "or"
                fused = [self.score(name, "tsallis", examples=coloured, q=q, fuse=fuse) for q in orders]
                otsu = self.score(name, "otsu", examples=coloured)
                rows.append([name, len(coloured), *(f"{v:.1f}" for v in (*fused, otsu)), verdict(max(fused) - otsu)])
        return summary(rows) + table(["set", "colour images", *(f"q = {q}" for q in orders), "`otsu`", ""], rows)

    def best_q(self):
        rows = []
        for name in self.sets:
            scores = {q: self.score(name, "tsallis", q=q) for q in ORDERS}
            inside, outside = (max(s for q, s in scores.items() if (0.3 <= q <= 0.8) == want) for want in (True, False))
            rows.append([name, *(f"{score:.1f}" for score in scores.values()), verdict(inside - outside)])
        return summary(rows) + table(["set", *(f"q = {q}" for q in ORDERS), ""], rows)


def verdict(lead):
    return "holds" if lead > MARGIN else "fails" if lead < -MARGIN else "tie"


def summary(rows):
    counts = {word: sum(row[-1] == word for row in rows) for word in ("holds", "tie", "fails")}
    return f"It holds in {counts['holds']}, ties in {counts['tie']} and fails in {counts['fails']}.\n\n"


def lincoln():
    entry = json.loads((shared_data() / "expected.json").read_text())["lincoln"]
    results, rows = entrolens.compare(image_of(entry["histogram"]), value_range=(0, 31)), []
    for method, published in entry["published"].items():
        (found,), curve = results[method].thresholds, results[method].curve
        gap = "" if found == published else f"{curve[found]:.4f} at {found}, {curve[published]:.4f} at {published}"
        rows.append([f"`{method}`", published, found, gap])
    return table(["method", "published", "computed", "the criterion, where they differ"], rows)


def main():
    trial = Trial()
    poisson = [(f"poisson-{kind}", f"normal-{kind}") for kind in ("exponential", "shannon", "chi2")]
    gains = [("pal-global", "kapur"), *((f"{m}-exponential", f"{m}-shannon") for m in ("poisson", "normal"))]
    sections = {
        "Kapur beats Otsu, and Johannsen and Bille": (
            "Kapur, Sahoo and Wong (1985), end of section 5. Kapur is compared with the better rival.",
            trial.contest("kapur", ("otsu", "johannsen-bille")),
        ),
        "Conditional entropy beats the global methods": (
            "Pal and Pal (1989), section 7. It is compared with the best of the paper's three.",
            trial.contest("pal-conditional", ("pal-global", "kapur", "pun")),
        ),
        "Poisson beats normal": (
            "Pal and Pal (1991), section 6. The pairs' mean lead decides.",
            trial.pairs(poisson),
        ),
        "Exponential beats logarithmic": (
            "Pal and Pal (1991), section 6. The pairs' mean lead decides.",
            trial.pairs(gains),
        ),
        "Brink's maximin is robust to blur and noise": (
            "Brink (1994), section 5. Like his, these figures are correlations (MCC, in per cent). The best rival "
            "decides.",
            trial.robustness(),
        ),
        "q between 0.3 and 0.8 is best": (
            "Rajput (2009), section 4.1, judged fused colour images. Here Tsallis runs on grey.",
            trial.best_q(),
        ),
        "Colour Tsallis beats Otsu": (
            "Rajput (2009), chapter 4. As in his first method, a pixel is bright if any channel is. Otsu runs on "
            "grey. Each set's best q decides, which favours the claim.",
            trial.colour(),
        ),
        "The Lincoln table": (
            "The published thresholds are from Pal and Pal (1991), Table 1; `pal-global`'s is from 1989, where "
            "`kapur` has 16. Ours come from a public 64 × 64 copy with 32 levels and at least one damaged pixel.",
            lincoln(),
        ),
    }
    body = "".join(f"\n## {title}\n\n{about}\n\n{result}" for title, (about, result) in sections.items())
    PAGE.write_text(INTRODUCTION + body, encoding="utf-8")
    print(PAGE.read_text(encoding="utf-8"))
