"""What a forecast would make a pump, an alarm or a bolus calculator do."""
