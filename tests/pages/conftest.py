import pytest
from streamlit.components.v2 import manifest_scanner


@pytest.fixture(scope="session", autouse=True)
def _no_search_for_components():
    """Each AppTest would read every installed package's metadata, which takes longer than drawing a page. The
    dashboard declares its components in its own code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", list)
        yield
