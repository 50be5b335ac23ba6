"""The side constraints: resources, skills, overlaps, limited waits, `after`, and how work meets closed time."""
