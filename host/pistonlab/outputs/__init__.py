"""The one writer for each thing that users take away: tables, figures and budgets."""
