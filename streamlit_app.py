"""The studio's entry point: `streamlit run streamlit_app.py`.

Streamlit imports this file once for the server, and then runs it as the script of every visit.
"""

import streamlit as st

from synthcore.ui import shell
from synthcore.ui.server import web

if __name__ == "__main__":
    shell.run()
else:
    app = st.App(__file__, lifespan=web.lifespan, routes=web.routes(), middleware=web.middleware())
