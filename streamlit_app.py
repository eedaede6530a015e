"""The studio's entry point: `streamlit run streamlit_app.py`."""

from synthcore.ui import shell

shell.run()
