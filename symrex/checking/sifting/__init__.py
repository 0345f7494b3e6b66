"""A cheap test in floating point that finds which few facts a line may follow from."""
