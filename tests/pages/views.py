def turn_to(app, name, view):
    """Open one of a page's views as a link would, whichever tab holds it."""
    visitor = app.session_state["session"]
    visitor.workspaces[visitor.current].view[name] = view
    if name in app.session_state:
        del app.session_state[name]
    return app.run()
