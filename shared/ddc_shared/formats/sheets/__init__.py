"""Problems and schedules as tables: CSV, TSV, xlsx and the paper's notation."""
