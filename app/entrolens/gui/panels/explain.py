"""Why the method picks its threshold: the formula, its terms at t, and what it sees."""

from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QWidget

from entrolens.core.choosing.method import Method
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.image import is_colour
from entrolens.files.bundled import explanations
from entrolens.files.references import cited_in
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, column, label
from entrolens.gui.panels.entropies import Entropies
from entrolens.gui.panels.formula import Formula
from entrolens.gui.panels.terms import Terms, terms_of
from entrolens.gui.plots.parameter_plots import HeatMap
from entrolens.gui.plots.sketch_plot import SketchPlot
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

_NOTATION = (
    "t is the threshold, which Kapur's and Pal's papers call s. 0 marks the dark class and 1 the bright. "
    "p is a level's share of the pixels, and P a class's."
)
_CASES = ("works", "fails")
_LINKS = Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard


class ExplainPanel(QWidget):
    case_chosen = Signal(str, int)  # the method; 0 for where it works, 1 for where it fails
    figure_chosen = Signal(str)

    def __init__(self, session: Session, themes: Themes) -> None:
        super().__init__()
        self._session, self._themes, self._accent = session, themes, ""
        self._method: Method | None = None
        self.title, self._source = label(bold=True), label(muted=True, wrap=True)
        self.formula = Formula(session.workers.add("typesetting"), themes)
        self.terms, self._idea = Terms(themes), label(wrap=True, rich=True)
        self.advice, self.references = label(wrap=True, rich=True), label(muted=True, wrap=True, rich=True)
        for text in (self._idea, self.advice, self.references):
            text.setTextInteractionFlags(_LINKS)
            text.linkActivated.connect(self._follow_link)
        self.code = label(wrap=True)
        self.code.setStyleSheet(
            f'font-family: "{QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()}"'
        )
        for long in (self.code, self.title, self._source):
            long.setMinimumWidth(1)
        self.plane = label(wrap=True, rich=True)
        self.heat_map = HeatMap(themes, "The criterion over its parameter and t")
        self.sketches = [SketchPlot(themes, "What the formula sees") for _ in range(2)]
        self._plots = (self.heat_map, *self.sketches)
        for plot in self._plots:
            plot.hide()
        self.heat_map.moved.connect(lambda name, value: session.change(True, **{name: value}))
        self.heat_map.released.connect(session.release)
        self._notation = label(_NOTATION, muted=True, wrap=True)
        heading = column(self.title, self._source, spacing=0)
        self.entropies = Entropies(session)
        pictures = (self.formula, self.code, *self._plots, self.terms)
        prose = (self._idea, self.plane, self.advice, self._notation, self.references)
        self.setLayout(column(heading, *pictures, *prose, self.entropies, None, margin=GAP))

    def show_analysis(self, analysis: Analysis) -> None:
        result, method = analysis.result, analysis.result.choice.method
        for one in self._plots:
            one.setFixedHeight(self.fontMetrics().height() * 11)
        if (method, self._themes.now.accent) != (self._method, self._accent):
            self._method, self._accent = method, self._themes.now.accent
            self._describe(method)
        self.terms.set_rows(terms_of(result, " of the grey image" if analysis.fusion else ""))
        self.entropies.show_analysis(analysis)
        made = _how_the_plane_was_made(analysis)
        if made != self.plane.text():
            self.plane.setText(made)
        self.plane.setVisible(bool(made))
        mapped = analysis.sweep is not None and method.parameter is not None and method.parameter.logarithmic
        self.heat_map.setVisible(mapped)
        if mapped and analysis.sweep is not None:
            self.heat_map.show_map(result, analysis.sweep, analysis.settings.arguments[0])
        for index, plot in enumerate(self.sketches):
            plot.setVisible(index < len(analysis.sketches))
            if index < len(analysis.sketches):
                plot.show_sketch(analysis.sketches[index], result)

    def release(self) -> None:
        for plot in self._plots:
            plot.release()

    def _describe(self, method: Method) -> None:
        self.title.setText(method.name)
        self._source.setText(method.source)
        for part in (self.formula, self.advice, self._notation, self.references):
            part.setVisible(method.user_criterion is None)
        self.code.setVisible(bool(method.user_criterion and method.user_criterion.code))
        strip = self._link("strip", "See a strip of results") if method.parameter else ""
        if method.user_criterion is not None:
            self.code.setText(method.user_criterion.code.rstrip())
            self._idea.setText(
                f"{escape(method.user_criterion.about)} The threshold is where the classes' sum is greatest. {strip}"
            )
            return
        text, cited = explanations()[method.id], cited_in(method.source)
        self.formula.set_lines(text.formula)
        gains = self._link("gains", "See the two gains") * ("e^{1 -" in "".join(text.formula))
        self._idea.setText(f"{text.idea} {gains or strip}")
        self.advice.setText(
            f"<p><b>Works when:</b> {text.works} {self._link('works', 'Show me')}</p>"
            f"<p><b>Fails when:</b> {text.fails} {self._link('fails', 'Show me')}</p>"
            + f"<p><b>Note.</b> {method.caveat}</p>"
            * bool(method.caveat)
        )
        listed = "".join(f"<p>{escape(one.text)}</p>" for one in cited)
        self.references.setText(f"{listed}<p>{self._link('cite', 'Copy citation')}</p>")

    def _link(self, target: str, words: str) -> str:
        return f'<a href="{target}" style="color: {self._accent}">{words.replace(" ", "&nbsp;")}</a>'

    def _follow_link(self, target: str) -> None:
        if target in _CASES and self._method is not None:
            self.case_chosen.emit(self._method.id, _CASES.index(target))
        elif target == "cite":
            copy_citation(self._session)
        else:
            self.figure_chosen.emit(target)


def copy_citation(session: Session) -> None:
    cited = cited_in(REGISTRY[session.settings.method].source)
    QApplication.clipboard().setText("\n".join(one.bibtex for one in cited))
    session.informed.emit(f"Copied as BibTeX: {'; '.join(one.label for one in cited)}.")


def _how_the_plane_was_made(analysis: Analysis) -> str:
    channel, steps = analysis.settings.channel, analysis.result.plane.steps
    if is_colour(analysis.source.image) and (channel != "grey" or steps):
        steps = (CHANNELS[channel].about, *steps)
    return "<b>How the plane was made:</b> " + escape(" ".join(steps)) if steps else ""
