from core.ui.runtime import shell
from core.ui.screens.groups import page

with shell.page("groups") as view:
    page.show(view)
