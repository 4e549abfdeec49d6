from core.ui import explorer, shell

with shell.page("continuous") as view:
    explorer.explore(view, discrete=False)
