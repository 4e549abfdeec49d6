from core.ui.runtime import shell
from core.ui.screens.control import page

with shell.page("control") as view:
    page.show(view)
