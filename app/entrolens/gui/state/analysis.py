"""The worker's side: from a request to the analysis that the views draw. Hidden panels get no work done."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from entrolens.core.basics.arrays import Counts, Floats
from entrolens.core.basics.memo import Kept, Memo
from entrolens.core.choosing.choice import sketches
from entrolens.core.choosing.method import Sketch
from entrolens.core.joining import Joiner
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.marks import MarkedValues, Marks
from entrolens.core.masks.result import Result
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline, for_channel, selection_key
from entrolens.core.pixels.image import Image, with_pixel_size
from entrolens.core.scoring.scores import Score, Truth
from entrolens.core.settings import Settings, Stage, Trait, having, in_stages
from entrolens.core.teaching.lab import MODELS, Scene, shuffled
from entrolens.core.teaching.measures import measure, whole_image
from entrolens.core.teaching.sweeps import Sweep, sweep_parameter
from entrolens.files.truth_forms import TrueMask
from entrolens.gui.state.look import Look
from entrolens.gui.state.values import Request, Source
from entrolens.gui.state.worker import AFTER_THE_FRAME, Pause


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    settings: Settings
    look: Look
    results: Mapping[str, Result]  # those that the view draws; all of them once `complete`
    complete: bool = False
    provisional: bool = False  # a drag's frame, whose objects or touch-ups are still to be found
    remedy: float | None = None
    fusion: ColourResult | None = None
    direct: Result | None = None  # Otsu on grey, beside a fusion
    fused_share: float | None = None  # it takes a pass over the pixels, so it comes last
    sweep: Sweep | None = None
    cooccurrence: Counts | None = None
    sketches: tuple[Sketch, ...] = ()
    scores: Mapping[str, Score] = field(default_factory=dict)
    score_curves: Mapping[str, Floats] | None = None
    measures: Mapping[str, float] | None = None
    marks: Marks | None = None
    marked: MarkedValues | None = None
    touched: Result | ColourResult | None = None  # the result or the fusion, with what the marks change in it

    @property
    def result(self) -> Result:
        return self.results[self.settings.method]

    @property
    def scaled_image(self) -> Image:
        return with_pixel_size(self.source.image, self.settings.pixel_size)

    @property
    def strokes(self) -> Marks | None:
        """The marks, unless they are hidden."""
        return self.marks if self.look.strokes else None

    @property
    def final(self) -> Result | ColourResult:
        """The mask that is saved and counted."""
        return self.touched or self.fusion or self.result

    @property
    def touched_up(self) -> Result:
        """The method's result with its touch-ups, in a view that does not fuse."""
        return self.touched if isinstance(self.touched, Result) else self.result


def drawn_methods(settings: Settings, look: Look) -> list[str]:
    """The methods that the view draws, in the registry's order."""
    wanted = {settings.method, *look.ticked}
    if look.view == "compare":
        wanted |= set(REGISTRY if look.compare_all else ()) | set(look.pair if look.difference else ())
    return sorted(wanted, key=REGISTRY.place)


class _Bench:
    """The work on one image, which is kept between requests."""

    def __init__(self, image: Image) -> None:
        self.pipeline = Pipeline(image)
        self.shuffled = Kept[tuple[Source, Pipeline] | None]()
        self.sweep = Kept[Sweep]()
        self.truth = Memo(Truth)
        self.measures = Memo(whole_image)
        self.marked = Memo(MarkedValues.of)
        self.settled = Kept[dict[str, Result]]()
        self.finished: object = None  # what the last complete analysis was counted from


class Analyst:
    """Keeps every stage between requests. Only the analysis worker's thread may call it."""

    def __init__(self) -> None:
        self._scene = Memo(_made)
        # The file and the Lab's scene each keep their stages, so that a look at the Lab costs the file nothing.
        self._file_bench, self._scene_bench = Memo(_Bench), Memo(_Bench)
        self._joiner = Kept[Joiner]()  # it outlives a page

    def run(self, request: Request) -> Iterator[Analysis | Pause | None]:
        """First what the view draws, then the rest. If the rest is at hand, both come at once."""
        subject = request.subject
        source = self._scene(subject) if isinstance(subject, Scene) else subject
        bench = (self._scene_bench if isinstance(subject, Scene) else self._file_bench)(source.image)
        steps = _Steps(request, source, bench, self._joiner.get((source.stack, request.revision), Joiner))
        provisional = steps.takes_long
        yield from steps.make_what_is_drawn(provisional)
        if provisional or not steps.rest_is_at_hand:
            yield steps.analysis
            yield AFTER_THE_FRAME
        if provisional:
            yield from steps.make_what_is_drawn(provisional=False)
        yield from steps.threshold_other_methods()
        steps.finish()
        yield steps.analysis
        yield from steps.count_fused_area()


class _Steps:
    """One request's steps. Each adds to `analysis`, and a long one yields where it can be stopped."""

    def __init__(self, request: Request, source: Source, bench: _Bench, joiner: Joiner) -> None:
        self._request, self._bench, self._joiner = request, bench, joiner
        self._look, settings = request.look, request.settings
        key = self._look.shuffled and (source, selection_key(settings))
        mixed = bench.shuffled.get(key, lambda: _shuffled(source, bench.pipeline, settings) if key else None)
        source, self._pipeline = mixed or (source, bench.pipeline)
        self._grey = for_channel(settings, "grey") if settings.fuse else settings
        self.analysis = Analysis(source, settings, self._look, {})

    @property
    def takes_long(self) -> bool:
        """Whether a provisional frame should come first."""
        request = self._request
        if self._joins:
            return not self._joiner.is_ready(self.analysis.source.image, request.settings, request.stack_marks)
        if request.dragging:
            return bool(request.marks or request.settings.cleaning.needs_shapes)
        return bool(request.marks and request.settings.split)  # a stroke shows before the mask is split anew

    def make_what_is_drawn(self, provisional: bool) -> Iterator[None]:
        cleans = not (provisional and self._request.dragging and self._request.settings.cleaning.needs_shapes)
        yield from self.threshold_drawn_methods(cleans)
        self.fuse(cleans)
        self.explain()
        self.touch_up(quick=provisional)
        if self._joins and not provisional:
            self.join_slices()
        yield from self.score()
        self._add(provisional=provisional)

    def threshold_drawn_methods(self, cleans: bool) -> Iterator[None]:
        settings, results = self._request.settings, {}
        for method in drawn_methods(settings, self._look):
            cleaned = self._look.view == "compare" or (method == settings.method and not settings.fuse)
            results[method] = self._pipeline.result(self._grey.for_method(method), cleaned and cleans, tolerant=True)
            yield None
        remedy = None if settings.clip or settings.value_range else self._pipeline.histogram(self._grey).remedy
        self._add(results=results, remedy=remedy)

    def fuse(self, cleans: bool) -> None:
        if (settings := self._request.settings).fuse:
            direct = self._pipeline.result(replace(self._grey, method="otsu"), tolerant=True)
            settings = settings if cleans else settings.reset(in_stages(Stage.OBJECTS))
            self._add(fusion=self._pipeline.fusion(settings, tolerant=True), direct=direct)

    def explain(self) -> None:
        result, count = self.analysis.result, self._grey.thresholds
        method, explaining, exploring = result.choice.method, self._shows("explain"), self._look.view == "explore"
        if method.parameter and result.choice.levels and (explaining or exploring):
            key = (result.distribution, method, count)
            self._add(sweep=self._bench.sweep.get(key, partial(sweep_parameter, result, count)))
        if method.table and exploring:
            self._add(cooccurrence=result.counted.table(method.table))
        if explaining and result.level is not None:
            self._add(sketches=tuple(sketches(result.choice, result.distribution, result.level)))

    def touch_up(self, quick: bool) -> None:
        """A drag's frames keep each stroke's last patch. The patches are found anew once it pauses."""
        if (marks := self._request.marks) and not self._look.shuffled:
            touched = self._pipeline.touched_up(self.analysis.fusion or self.analysis.result, marks, quick)
            assert touched.touch_ups is not None
            _ = touched.touch_ups.notes, touched.parted  # they take counting, which the GUI thread must not do
            # What the plots say of marks holds for an outermost class only.
            result = self.analysis.result
            marked = self._bench.marked(marks, result.plane) if result.object_class is None else None
            self._add(marks=marks, marked=marked, touched=touched)

    def join_slices(self) -> None:
        request, analysis = self._request, self.analysis
        marks = dict(request.stack_marks)
        final = self._joiner.final(
            analysis.source.image, request.settings, lambda image: marks.get(image.page), request.stack_marks
        )
        assert final.section is not None
        if self._shows("objects"):  # measuring reads the slices, which only this thread may do
            VolumeTable(final.section, analysis.source.image).measured()
        if isinstance(final, ColourResult):
            self._add(fusion=final, touched=None)
        else:
            self._add(results={**analysis.results, final.method: final}, touched=None)

    def score(self) -> Iterator[None]:
        analysis = self.analysis
        if analysis.source.truth is None or analysis.settings.fuse:
            return
        true, scores = analysis.source.truth, {}
        truth = self._bench.truth(true.mask, self._pipeline.selection(self._grey), true.known)
        for method in analysis.results if self._look.view == "compare" else [analysis.settings.method]:
            yield None
            scores[method] = truth.score_result(analysis.results[method])
        self._add(scores=scores, score_curves=truth.curves(analysis.result))

    @property
    def rest_is_at_hand(self) -> bool:
        return self._bench.finished == self._slow_part

    def threshold_other_methods(self) -> Iterator[None]:
        # A method without a parameter stays as it is while q or t is dragged.
        settled, results = self._bench.settled.get(self._request.basis, dict), dict(self.analysis.results)
        for method in REGISTRY.keys() - results.keys():
            if method not in settled or REGISTRY[method].parameter is not None:
                settled[method] = self._pipeline.result(self._grey.for_method(method), cleaned=False, tolerant=True)
                yield None
            results[method] = settled[method]
        self._add(results=results)

    def finish(self) -> None:
        if self._shows_entropies:
            self._add(measures=measure(self._pipeline, self._grey, self.analysis.result.cut, self._bench.measures))
        self._add(complete=True)
        self._bench.finished = self._slow_part

    def count_fused_area(self) -> Iterator[Analysis | Pause | None]:
        if not isinstance(fusion := self.analysis.final, ColourResult):
            return
        yield AFTER_THE_FRAME
        area = 0
        for part in fusion.areas():
            area += part
            yield None
        self._add(fused_share=area / max(fusion.grey.size, 1))
        yield self.analysis

    @property
    def _joins(self) -> bool:
        return self._request.settings.joins(self.analysis.source.image) and not self._look.shuffled

    @property
    def _slow_part(self) -> object:
        grey = self._grey
        shown = self._shows_entropies, self._request.revision
        return self._pipeline.histogram(grey), grey.only(having(Trait.SHAPES_HISTOGRAM)), shown

    @property
    def _shows_entropies(self) -> bool:
        return self._shows("explain") and self._look.entropies

    def _shows(self, side: str) -> bool:
        return self._look.side_open and self._look.side == side

    def _add(self, **found: Any) -> None:
        self.analysis = replace(self.analysis, **found)


def _made(scene: Scene) -> Source:
    image, mask = scene.make()
    return Source(image, MODELS[scene.model].title, truth=TrueMask(mask, "the scene's object", "its background"))


def _shuffled(source: Source, pipeline: Pipeline, settings: Settings) -> tuple[Source, Pipeline]:
    """Only the chosen pixels move, and among their own places, so that their histogram stays."""
    within, image = pipeline.in_use(settings), source.image
    mixed = replace(image, pixels=shuffled(image.pixels, within), notes=(*image.notes, "The pixels are shuffled."))
    if (truth := source.truth) is not None:
        known = None if truth.known is None else shuffled(truth.known, within)
        truth = replace(truth, mask=shuffled(truth.mask, within), known=known)
    return replace(source, image=mixed, truth=truth), Pipeline(mixed)
