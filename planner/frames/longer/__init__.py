"""Daily tables as rows for the weeks and months that follow the days, under `weekly_after` and `monthly_after`."""
