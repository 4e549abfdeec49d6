"""The dashboard's parts: the only code that imports Streamlit or Altair."""
