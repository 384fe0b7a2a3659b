"""From one specification to another: helper variables, shock processes and a planner's conditions."""
