from core.ui.runtime import shell
from core.ui.screens.home import page

with shell.page("home", heading="Brote") as view:
    page.tasks(view)
    page.live_example(view)
