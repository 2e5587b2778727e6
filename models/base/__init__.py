"""What every model shares: the interface, the folder, settings, folds and calibration."""
