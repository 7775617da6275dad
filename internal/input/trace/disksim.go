package trace

import "github.com/ssdsim/ssdsim/media"

// diskSim is DiskSim's ASCII format. Offsets and sizes count sectors.
// DiskSim itself writes decimal milliseconds, and the SSD simulators after it whole nanoseconds.
var diskSim = table{
	columns: []string{"time", "device", "offset", "size", "operation"},
	parse: func(f *fields, r *record) {
		r.time = f.time(0)
		r.unit = f.integer(1)
		r.offset = f.bytes(2, media.SectorSize)
		r.size = f.bytes(3, media.SectorSize)
		// Other flag bits are refused, or any five columns of numbers would pass for this format.
		r.op = f.flag(4, media.Write, media.Read, "0 (write) or 1 (read)")
	},
}
