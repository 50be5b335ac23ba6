"""Orders, bills of materials and routings, as an ERP exports them."""
