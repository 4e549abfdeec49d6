import streamlit as st

from core.translation import _
from core.ui import inputs, manual, shell

with shell.page("help") as view:
    topics = {
        "notation": _("Notation"),
        "data": _("Preparing data"),
        "questions": _("Common questions"),
        "problems": _("Reporting a problem"),
    }
    with st.container(width=820), inputs.open_tab(view, topics) as topic:
        {
            "notation": manual.notation,
            "data": manual.preparing_data,
            "questions": manual.questions,
            "problems": manual.reporting,
        }[topic]()
