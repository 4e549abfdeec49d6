from core.ui import shell, transmission

with shell.page("transmission") as view:
    transmission.show(view)
