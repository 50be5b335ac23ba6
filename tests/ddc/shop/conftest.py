"""The shop of `drums.py`, kept and planned once."""

from uuid import uuid4

import pytest

from tests.ddc.shop.drums import FILES


@pytest.fixture
def kept(stack, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    shop = stack.client.shop(uuid4().hex)
    shop.put("erp")
    stack.client.wait(shop.plan(iterations=20).id)
    return shop
