"""The page at the bench (docs/live.md): a small HTTP server, and the files in static/."""
