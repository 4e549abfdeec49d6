from core.ui.runtime import shell
from core.ui.screens.chaos import page

with shell.page("chaos") as view:
    page.show(view)
