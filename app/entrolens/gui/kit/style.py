"""The style sheet: cards on a quiet ground, flat buttons, and one accent."""

from entrolens.files.bundled import RESOURCES
from entrolens.gui.kit.theme import Theme


def style_sheet(theme: Theme, type_size: float | None) -> str:
    tick = _picture("tick-light" if theme.is_light else "tick-dark")
    larger = f"* {{ font-size: {type_size:.1f}pt; }}" if type_size else ""
    return f"""
        {larger}
        QLabel#muted {{ color: {theme.muted}; }}
        QFrame#card {{ background: {theme.panel}; border: 1px solid {theme.line}; border-radius: 8px; }}
        QFrame#lesson {{ background: {theme.selected}; border-radius: 8px; }}
        QFrame#lesson QTextBrowser {{ background: transparent; border: none; }}
        QFrame#floating, QFrame#problem {{
            background: {theme.panel}; border: 1px solid {theme.bars}; border-radius: 8px;
        }}
        QFrame#problem {{ background: {theme.warning}; }}
        QSplitter::handle {{ background: transparent; }}
        QMenuBar {{ background: {theme.window}; border: none; }}
        QMenuBar::item {{ padding: 2px 9px; border-radius: 4px; }}
        QMenuBar::item:selected {{ background: {theme.selected}; }}
        QMenu#contrast {{ background: {theme.panel}; border: 1px solid {theme.bars}; }}
        QStatusBar {{ color: {theme.muted}; }}
        QStatusBar::item {{ border: none; }}

        QToolButton {{ border: 1px solid transparent; border-radius: 6px; padding: 4px; background: transparent; }}
        QToolButton:hover {{ background: {theme.hover}; }}
        QToolButton:checked, QToolButton:pressed {{ background: {theme.selected}; color: {theme.accent}; }}
        QToolButton:focus {{ border-color: {theme.accent}; }}
        QToolButton::menu-indicator {{ image: none; }}
        QToolButton#link {{ color: {theme.accent}; padding: 2px 3px; }}
        QToolButton#fold {{ color: {theme.muted}; padding: 2px 3px; background: transparent; }}
        QToolButton#small {{ padding: 1px; }}
        QToolButton#primary {{ background: {theme.accent}; color: {theme.panel}; padding: 4px 8px; }}
        QToolButton#primary:focus, QToolButton#primary:hover {{ border-color: {theme.text}; }}
        QPushButton {{
            background: {theme.panel}; border: 1px solid {theme.bars}; border-radius: 6px; padding: 4px 12px;
        }}
        QPushButton:hover {{ background: {theme.hover}; }}
        QPushButton:default, QPushButton#primary {{
            background: {theme.accent}; border-color: {theme.accent}; color: {theme.panel};
        }}
        QPushButton#quiet {{ background: transparent; border-color: transparent; padding: 4px 6px; }}
        QPushButton#quiet:hover {{ background: {theme.hover}; }}
        QPushButton:focus, QPushButton#quiet:focus {{ border-color: {theme.text}; }}
        QPushButton:disabled, QPushButton#primary:disabled {{
            background: transparent; border-color: {theme.line}; color: {theme.bars};
        }}

        QTabBar::tab {{ padding: 5px 8px; border: 1px solid transparent; border-radius: 6px; }}
        QTabBar#views::tab {{ padding: 5px 13px; }}
        QTabBar::tab:hover {{ background: {theme.hover}; }}
        QTabBar::tab:selected {{ background: {theme.selected}; color: {theme.accent}; }}
        QTabBar::tab:selected:focus {{ border-color: {theme.accent}; }}

        QLineEdit, QAbstractSpinBox, QComboBox, QPlainTextEdit {{
            background: {theme.panel}; border: 1px solid {theme.line}; border-radius: 6px; padding: 3px 4px;
        }}
        QLineEdit:focus, QAbstractSpinBox:focus, QComboBox:focus {{ border-color: {theme.accent}; }}
        QLineEdit:disabled, QAbstractSpinBox:disabled, QComboBox:disabled {{ background: transparent; }}
        QComboBox {{ padding-left: 6px; combobox-popup: 0; }}
        QComboBox::drop-down, QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{
            border: none; width: 18px;
        }}
        QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{ image: {_picture("arrow-down")}; width: 8px; }}
        QAbstractSpinBox::up-arrow {{ image: {_picture("arrow-up")}; width: 8px; }}
        QComboBox QAbstractItemView {{
            background: {theme.panel}; border: 1px solid {theme.bars};
            selection-background-color: {theme.selected}; selection-color: {theme.text};
        }}
        QCheckBox::indicator {{
            width: 12px; height: 12px; border: 1px solid {theme.muted}; border-radius: 4px; background: {theme.panel};
        }}
        QCheckBox::indicator:checked {{ border-color: {theme.accent}; background: {theme.accent}; image: {tick}; }}
        QCheckBox::indicator:disabled {{ border-color: {theme.line}; }}
        QSlider {{ min-height: 20px; }}
        QSlider::groove:horizontal {{ height: 4px; border-radius: 2px; background: {theme.line}; }}
        {slider_handle(theme.accent, theme)}
        QProgressBar {{ border: none; border-radius: 3px; background: {theme.line}; max-height: 6px; }}
        QProgressBar::chunk {{ border-radius: 3px; background: {theme.accent}; }}

        QScrollBar {{ background: transparent; }}
        QScrollBar:vertical {{ width: 9px; }}
        QScrollBar:horizontal {{ height: 9px; }}
        QScrollBar::handle {{ background: {theme.bars}; border-radius: 3px; margin: 1px; }}
        QScrollBar::handle:vertical {{ min-height: 24px; }}
        QScrollBar::handle:horizontal {{ min-width: 24px; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
        QTreeView, QTableView {{
            border: none; background: {theme.panel};
            selection-background-color: {theme.selected}; selection-color: {theme.text};
        }}
        QHeaderView {{ background: {theme.panel}; }}
        QHeaderView::section {{
            background: {theme.panel}; color: {theme.muted}; padding: 3px 4px;
            border: none; border-bottom: 1px solid {theme.line};
        }}
        QTreeView QHeaderView::section {{ border: none; padding: 1px 4px; }}
    """


def slider_handle(colour: str, theme: Theme) -> str:
    return f"""
        QSlider::handle:horizontal {{
            width: 12px; margin: -6px 0; border: 2px solid {colour}; border-radius: 8px; background: {colour};
        }}
        QSlider::handle:horizontal:focus {{ background: {theme.panel}; }}
        QSlider::handle:horizontal:disabled {{ border-color: {theme.bars}; background: {theme.bars}; }}
    """


def _picture(name: str) -> str:
    path = RESOURCES / f"{name}.svg"
    return f'url("{path.as_posix()}")'
