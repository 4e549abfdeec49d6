from core.ui.runtime import shell
from core.ui.screens.fit import page

with shell.page("fit") as view:
    page.show(view)
