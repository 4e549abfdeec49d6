from core.ui import shell
from core.ui.stochastic import page

with shell.page("stochastic") as view:
    page.show(view)
