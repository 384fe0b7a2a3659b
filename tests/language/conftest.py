import pytest

import zsolve as zs


@pytest.fixture
def load(tmp_path):
    """Load a text as the file model.mod, with other files beside it."""

    def load_text(text, beside=None, **keywords):
        for name, content in {"model.mod": text, **(beside or {})}.items():
            path = tmp_path / name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return zs.load(tmp_path / "model.mod", **keywords)

    return load_text
