"""Why a product ends when it does, and what causes a plan's lateness."""
