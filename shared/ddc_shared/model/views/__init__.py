"""What people are shown of a plan: its orders, work lists, use, work in progress, risk and overview."""
