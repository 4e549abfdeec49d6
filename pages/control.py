from core.ui import shell
from core.ui.control import page

with shell.page("control") as view:
    page.show(view)
