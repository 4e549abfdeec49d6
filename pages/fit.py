from core.ui import fit_page, shell

with shell.page("fit") as view:
    fit_page.show(view)
