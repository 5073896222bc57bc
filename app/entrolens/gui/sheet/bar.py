"""The bar above the views while one of a batch's results is open."""

from PySide6.QtWidgets import QFrame

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.widgets import Elided, button, icon_button, row, set_shown
from entrolens.gui.sheet.review import Review


class ResultBar(QFrame):
    def __init__(self, review: Review, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("lesson")
        self._review, self.text = review, Elided()
        self.all = button("All results", actions.by_name["results"].trigger, "Back to the sheet of thumbnails")
        self.previous = button("‹", lambda: review.step(-1), "The previous result")
        self.next = button("›", lambda: review.step(1), "The next result")
        self.recipe = button("Use the folder's recipe", review.use_recipe, "Go back to the settings of the batch")
        self.save = button(
            "Save into the folder", review.save, "Replace this image's mask and its rows there, and keep the marks"
        )
        self.save.setObjectName("primary")
        leave = icon_button("x", "Hide this bar", review.leave)
        parts = (self.all, self.previous, self.next, (self.text, 1), self.recipe, self.save, leave)
        self.setLayout(row(*parts, margin=4))
        self.hide()
        review.changed.connect(self._show)

    def _show(self) -> None:
        review, entry = self._review, self._review.entry
        set_shown(self, entry is not None)
        if entry is None or review.folder is None:
            return
        if not review.has_recipe:
            state = "these settings are not the folder's, so this mask cannot be saved there"
        elif review.is_changed:
            state = "the touch-ups are not saved"
        else:
            state = entry.row["error"] or entry.row["doubt"] or "as saved; take the brush to touch it up"
        self.text.setText(f"{entry.name} in {review.folder.path.name}: {state}")
        self.recipe.setVisible(not review.has_recipe)
        self.save.setEnabled(review.can_save)
