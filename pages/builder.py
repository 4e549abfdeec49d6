from core.ui.runtime import shell
from core.ui.screens.builder import page

with shell.page("builder") as view:
    page.show(view)
