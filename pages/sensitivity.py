from core.ui.runtime import shell
from core.ui.screens.sensitivity import page

with shell.page("sensitivity") as view:
    page.show(view)
