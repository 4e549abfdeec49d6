from core.ui.runtime import shell
from core.ui.screens.now import page

with shell.page("now") as view:
    page.show(view)
