from core.ui import shell
from core.ui.sensitivity import page

with shell.page("sensitivity") as view:
    page.show(view)
