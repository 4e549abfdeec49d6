from core.ui import home, shell

with shell.page("home", heading="Brote") as view:
    home.live_example(view)
    home.ways_in()
