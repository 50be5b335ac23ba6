"""A shop that makes drums. Each takes one of three motors, and more come a week later."""

from uuid import uuid4

FILES = {
    "erp/orders.csv": "Order,Item,Quantity,Due\nSO-1,Drum,2,2026-03-03\nSO-2,Drum,2,2026-03-20\n",
    "erp/routings.csv": "Item,Step,Machine,Time per unit\nDrum,10,Saw,10\nDrum,20,Lathe,20\n",
    "erp/bom.csv": "Parent,Component,Quantity\nDrum,Motor,1\n",
    "erp/stock.csv": "Item,On hand\nMotor,3\n",
    "erp/receipts.csv": "PO,Item,Quantity,Date\nPO-1,Motor,5,2026-03-09\n",
    "erp/settings.csv": "Setting,Value\nstart,2026-03-02 06:00\ntime_unit,minutes\n",
    "stock.csv": "Item,On hand\nMotor,2\n",
    "begun.csv": "order,step,started,finished\nSO-1,10,2026-03-02 06:00,2026-03-02 06:20\n",
    "done.csv": "order,step,started,finished\nSO-1,20,2026-03-02 06:20,2026-03-02 07:00\n",
}


def taken(stack, shop, now="2026-03-02 08:00"):
    stack.client.wait(shop.plan(now=now, iterations=20).id)
    return [(each.supply, each.quantity) for each in shop.schedule().pegging]


def late_orders(shop):
    return [(each.order, each.end) for each in shop.overview().late_orders]


def copy_of(stack, shop):
    shop.export("export.xlsx")
    (copy := stack.client.shop(uuid4().hex)).put("export.xlsx")
    return copy
