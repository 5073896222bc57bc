"""The bar above the views while one of a batch's results is open."""

from PySide6.QtWidgets import QFrame

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.widgets import Elided, bolder, button, icon_button, row, set_shown
from entrolens.gui.sheet.review import Review
from entrolens.gui.sheet.tiles import as_sentence


class ResultBar(QFrame):
    def __init__(self, review: Review, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("lesson")
        self._review, self.name, self.text = review, Elided(), Elided()
        self.name.setFont(bolder(self.font()))
        self.all = button("All results", actions.by_name["results"].trigger, "Back to the sheet of thumbnails")
        self.previous = button("‹", lambda: review.step(-1), "The previous result")
        self.next = button("›", lambda: review.step(1), "The next result")
        self.recipe = button("Use the folder's recipe", review.use_recipe, "Go back to the settings of the batch")
        self.save = button(
            "Save into the folder",
            review.save,
            "Replace this image's mask and table rows in the folder, and save the marks",
        )
        self.save.setObjectName("primary")
        leave = icon_button("x", "Hide this bar", review.leave)
        parts = (self.all, self.previous, self.next, (self.name, 1), (self.text, 2), self.recipe, self.save, leave)
        self.setLayout(row(*parts, margin=4))
        self.hide()
        review.changed.connect(self._show)

    def _show(self) -> None:
        review, entry = self._review, self._review.entry
        set_shown(self, entry is not None)
        if entry is None or review.folder is None:
            return
        if not review.has_recipe:
            state = "These settings differ from the folder's recipe."
        elif review.is_changed:
            state = "The touch-ups are not saved."
        else:
            state = as_sentence(entry.row["error"] or entry.row["doubt"])
            state = state or f"As saved in {review.folder.path.name}. Take the brush to touch it up."
        self.name.setText(entry.name)
        self.text.setText(state)
        self.recipe.setVisible(not review.has_recipe)
        self.save.setEnabled(review.can_save)
