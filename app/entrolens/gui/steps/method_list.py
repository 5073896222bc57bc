"""The list of methods: a short one, or all of them by family, with a filter."""

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidgetItem, QWidget

from entrolens.core.basics.checks import spelling
from entrolens.core.histograms.levels import value_text
from entrolens.core.masks.result import Result
from entrolens.core.methods import REGISTRY, names_of
from entrolens.gui.kit.fields import Line
from entrolens.gui.kit.theme import Theme, Themes
from entrolens.gui.kit.widgets import ANY_SIZE, RIGHT, as_tip, column, set_tip, silenced
from entrolens.gui.kit.wording import in_words, share_text
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.look import SHORT_LIST
from entrolens.gui.state.session import Session
from entrolens.gui.steps.method_rows import FAMILY_ROLE, METHOD_ROLE, MethodRows

_MOST_SHORT_ROWS, _FEWEST_LONG_ROWS = 13, 6  # beyond these the list scrolls


class MethodList(QWidget):
    def __init__(self, session: Session, themes: Themes) -> None:
        super().__init__()
        self._session, self._themes = session, themes
        self._shown: dict[str, Result | None] = {}
        self._listed: object = None
        self._coloured: Theme | None = None
        self.filter = Line(placeholderText="Filter the methods")
        self.filter.setAccessibleName("Filter the methods")
        self.filter.setClearButtonEnabled(True)
        set_tip(self.filter, "Search by name, family or author. Enter chooses the first match.")
        self.tree = MethodRows(themes)
        self.tree.setAccessibleName("Methods")
        self.tree.setHeaderLabels(["Method", "t", "Area"])
        self.tree.setStatusTip("Click a method to explore it. Click its dot to draw it beside the others.")
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for index in (1, 2):
            self.tree.headerItem().setTextAlignment(index, RIGHT)
        self.rows: dict[str, QTreeWidgetItem] = {}
        self.families: dict[str, QTreeWidgetItem] = {}
        self.setLayout(column(self.filter, (self.tree, 1), spacing=4))
        self._add_rows()
        self.filter.textChanged.connect(self._follow)
        self.filter.returnPressed.connect(self._take_the_first)
        self.tree.family_clicked.connect(self._fold)
        self.tree.dot_clicked.connect(self._tick)
        self.tree.currentItemChanged.connect(self._chosen)
        session.edited.connect(self._follow)
        session.methods_changed.connect(self._list_afresh)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._listed = None
            QTimer.singleShot(0, self, self._follow)  # once the rows have the new type too

    def show_analysis(self, analysis: Analysis) -> None:
        if self._coloured is not self._themes.now:
            self._coloured = self._themes.now
            self.tree.viewport().update()
        changed = [method for method in self.rows if analysis.results.get(method) is not self._shown.get(method, self)]
        with silenced(self.tree):
            for method in changed:
                result = self._shown[method] = analysis.results.get(method)
                for index, (text, tip) in enumerate(_cells(result), start=1):
                    self.rows[method].setText(index, text)
                    self.rows[method].setToolTip(index, as_tip(tip))
        self._fit_columns()

    def _add_rows(self) -> None:
        for method in REGISTRY.values():
            if method.family not in self.families:
                family = self.families[method.family] = QTreeWidgetItem(self.tree)
                family.setFlags(Qt.ItemFlag.NoItemFlags)
                family.setData(0, FAMILY_ROLE, method.family)
            item = self.rows[method.id] = QTreeWidgetItem(self.tree, [method.name])
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            item.setData(0, METHOD_ROLE, method.id)
            item.setData(0, FAMILY_ROLE, method.family)
            item.setToolTip(0, as_tip(f"{method.name} ({method.id}): {method.source}\n{method.caveat}".strip()))

    def _list_afresh(self) -> None:
        self.rows, self.families, self._shown, self._listed = {}, {}, {}, None
        scrolled = self.tree.verticalScrollBar().value()
        with silenced(self.tree):
            self.tree.clear()
            self._add_rows()
        QTimer.singleShot(0, self, lambda: self._scroll_back(scrolled))

    def _scroll_back(self, position: int) -> None:
        self.tree.verticalScrollBar().setValue(position)
        if (current := self.tree.currentItem()) is not None:
            self.tree.scrollToItem(current)

    def _fit_columns(self) -> None:
        """The numbers get the room that they need, and a long name gives way."""
        width_of = self.fontMetrics().horizontalAdvance
        thresholds = (item.text(1) for item in self.rows.values() if not item.isHidden())
        self.tree.header().resizeSection(1, max(map(width_of, ("*000", *thresholds))) + 6)
        self.tree.header().resizeSection(2, width_of("100 %") + 8)

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and item.data(0, METHOD_ROLE):
            self._session.change(method=item.data(0, METHOD_ROLE))

    def _take_the_first(self) -> None:
        if found := self._matches():
            self._session.change(method=found[0])
            self.tree.setFocus()

    def _matches(self) -> list[str]:
        """By name first, and then by family or authors."""
        wanted = spelling(self.filter.text())
        named = [id for id in REGISTRY if any(wanted in spelling(name) for name in names_of(id))]
        return named + [id for id, one in REGISTRY.items() if wanted in spelling(one.family + one.source)]

    def _fold(self, family: str) -> None:
        if self._session.look.all_methods:
            self._session.show(folded=tuple(sorted({*self._session.look.folded} ^ {family})))

    def _tick(self, method: str) -> None:
        self._session.show(ticked=tuple(sorted({*self._session.look.ticked} ^ {method}, key=REGISTRY.place)))

    def _follow(self) -> None:
        current, look = self._session.settings.method, self._session.look
        listed = (current, look.ticked, look.used, look.all_methods, look.folded, self.filter.text())
        if listed == self._listed:
            return
        self._listed, shown = listed, self._methods_to_show()
        filtering = bool(self.filter.text())
        self.filter.setVisible(look.all_methods)
        with silenced(self.tree):
            for method, item in self.rows.items():
                item.setCheckState(0, Qt.CheckState.Checked if method in look.ticked else Qt.CheckState.Unchecked)
                item.setHidden(method not in shown)
            for name, family in self.families.items():
                family.setText(0, f"{'▸' if name in look.folded and not filtering else '▾'} {name}")
                is_empty = filtering and all(REGISTRY[method].family != name for method in shown)
                family.setHidden(is_empty or not look.all_methods)
            if self.tree.currentItem() is not self.rows[current]:
                self.tree.setCurrentItem(self.rows[current])
        rows = _FEWEST_LONG_ROWS if look.all_methods else min(len(shown), _MOST_SHORT_ROWS)
        self.tree.header().setFixedHeight(self.fontMetrics().height() + 6)
        self.tree.setMinimumHeight(self.tree.header().height() + rows * self.tree.row_height)
        self.tree.setMaximumHeight(ANY_SIZE if look.all_methods else self.tree.minimumHeight())
        self._fit_columns()

    def _methods_to_show(self) -> set[str]:
        """What is drawn is in the short list, and stays in the long one when its family is folded."""
        look = self._session.look
        drawn = {self._session.settings.method, *look.ticked}
        if not look.all_methods:
            return {*SHORT_LIST, *drawn, *look.used, *(method.id for method in REGISTRY.user_methods)}
        if self.filter.text():
            return set(self._matches())
        return drawn | {id for id, method in REGISTRY.items() if method.family not in look.folded}


def _cells(result: Result | None) -> list[tuple[str, str]]:
    """(text, tooltip) for the threshold and for the object's share."""
    if result is None:
        return [("…", "Not computed yet"), ("", "")]
    if not result.thresholds:
        return [(text, in_words(result.reason or "")) for text in ("–", "")]
    first = result.thresholds[0]
    text = value_text(first) if isinstance(first, int) and abs(first) < 10**6 else f"{first:.4g}"
    tip = ", ".join(map(value_text, result.thresholds)) + " (set by hand)" * result.manual
    share = result.area / max(result.plane.size, 1)
    return [
        ("*" * result.manual + text + "…" * (len(result.thresholds) > 1), tip),
        (share_text(share), f"{share:.2%} of the pixels are object, before any cleaning"),
    ]
