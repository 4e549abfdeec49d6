from core.ui import manual, shell

with shell.page("help") as view:
    manual.show(view)
