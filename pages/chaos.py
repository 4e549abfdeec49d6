from core.ui import chaos, shell

with shell.page("chaos") as view:
    chaos.show(view)
