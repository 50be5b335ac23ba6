"""Two orders are due on Monday 1 March. Each is sawn for an hour and turned for six, between 07:00 and 15:00.

So the first is turned until 14:00, and the second, which counts less, until 12:00 on Tuesday: 12 hours late.
"""

from uuid import uuid4

TABLES = {
    "orders": "Order,Item,Quantity,Due,Weight\nSO-1,Shaft,1,2027-03-01,2\nSO-2,Shaft,1,2027-03-01,1\n",
    "bom": "Parent,Component,Quantity\nShaft,Bar,1\n",
    "routings": "Item,Step,Machine,Time per unit\nShaft,10,Saw,60\nShaft,20,Lathe,360\n",
    "receipts": "PO,Item,Quantity,Delivery date\nPO-1,Bar,3,2027-03-01\n",
    "shifts": "machine,days,from,to\n*,mon-fri,07:00,15:00\n",
    "settings": "setting,value\nstart,2027-03-01 07:00\ntime_unit,minutes\n",
}


def written(folder, tables=TABLES):
    (folder / "erp").mkdir()
    for name, text in tables.items():
        (folder / "erp" / f"{name}.csv").write_text(text)
    return folder / "erp"


def put(client, folder, tables=TABLES):
    shop = client.shop(f"meeting-{uuid4().hex[:8]}")
    shop.put(written(folder, tables))
    assert client.wait(shop.plan(iterations=50).id).tardiness == 720
    return shop
