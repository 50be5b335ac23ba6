"""The side tables: changeovers, hours, machines and people, materials, pins and settings."""
