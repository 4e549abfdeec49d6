from core.ui import shell
from core.ui.builder import page

with shell.page("builder") as view:
    page.show(view)
