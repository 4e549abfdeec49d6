"""What the server can tell of a visitor's screen. All that goes by its width is in style.css."""

import streamlit as st


def is_phone() -> bool:
    return "Mobi" in st.context.headers.get("User-Agent", "")


def is_small() -> bool:
    return is_phone() or bool(st.context.is_embedded)
