"""Serial schedule generation. Each side constraint has one module, and `generation.py` asks them in turn."""
