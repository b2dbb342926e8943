"""The dashboard's entry point. `streamlit run` imports it once to find the server, and then runs it for every page."""

import streamlit as st
from starlette.middleware import Middleware

from pages.player import routes
from pages.session import connections
from pages.views import shell, startup

if __name__ == "__main__":
    shell.run(shell.navigation())
else:
    middleware = [Middleware(connections.RelativeRedirects), Middleware(routes.HeadStart)]
    app = st.App(__file__, routes=routes.routes(), middleware=middleware, lifespan=startup.lifespan)
