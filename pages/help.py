from core.ui.runtime import shell
from core.ui.screens.help import page

with shell.page("help") as view:
    page.show(view)
