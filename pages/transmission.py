from core.ui.runtime import shell
from core.ui.screens.transmission import page

with shell.page("transmission") as view:
    page.show(view)
