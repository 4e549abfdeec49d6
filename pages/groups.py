from core.ui import shell
from core.ui.groups import page

with shell.page("groups") as view:
    page.show(view)
