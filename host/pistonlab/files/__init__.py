"""The one reader for each thing that users write: quantities, tables and TOML documents."""
