from core.ui.runtime import shell
from core.ui.screens.stochastic import page

with shell.page("stochastic") as view:
    page.show(view)
