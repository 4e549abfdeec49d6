from core.ui import explorer, shell

with shell.page("discrete") as view:
    explorer.explore(view, discrete=True)
