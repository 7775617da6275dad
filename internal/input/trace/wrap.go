package trace

// Wrap returns where a replay puts a request of at most driveSectors that may reach beyond the drive.
func Wrap(first, count, driveSectors uint64) uint64 { return wrap(first, count, driveSectors) }
