from core.ui.runtime import shell
from core.ui.screens.explorer import page

with shell.page("continuous") as view:
    page.explore(view, discrete=False)
