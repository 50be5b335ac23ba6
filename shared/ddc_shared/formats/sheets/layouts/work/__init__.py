"""The layouts of a problem's work that is not in an ERP's tables. `recognition.py` lists them."""
