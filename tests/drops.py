"""Files as a planner drops them: orders with one slip beside their changeovers, and orders that need picks."""

from ddc.cli.inbox import Inbox

_ORDER = "id,machine,duration (min),type,successor\ncut,Saw,{},steel,weld\nturn,Saw,{},bronze,weld\nweld,Bench,5,,\n"
SIDE = {
    "changeovers.csv": "machine,from,to,duration (min)\nSaw,steel,bronze,60\nSaw,bronze,steel,60\n",
    "order-06.csv": _ORDER.format(16, 20),
    "order-07.csv": _ORDER.format(17, "twenty"),
    "order-08.csv": _ORDER.format(18, 20),
}
CORRECTED = {"order-07.csv": _ORDER.format(17, 20)}
WITHOUT_UNITS = {
    "a.csv": "id,machine,duration,successor,Colour\na1,Saw,2,a2,red\na2,Mill,1,,red\n",
    "b.csv": "id,machine,duration,successor,Shelf\nb1,Saw,30,b2,x\nb2,Mill,45,,y\n",
}
WITH_A_LAG = {
    "d.csv": "id,machine,duration (min),successor,Colour\nd1,Drill,10,d2,x\nd2,Bench,10,,y\n",
    "e.csv": "id,machine,duration (min),successor,Cool off\ne1,Saw,30,e2,100\ne2,Mill,45,,\n",
}


def read_inbox(paths, reader):
    inbox = Inbox(paths, reader)
    inbox.read_rest()
    return inbox
