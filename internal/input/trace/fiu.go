package trace

import "github.com/ssdsim/ssdsim/media"

// fiu is the format of Florida International University's traces. Sizes count sectors and times nanoseconds.
var fiu = table{
	columns: []string{"time", "pid", "process", "offset", "size", "operation", "major", "minor", "digest"},
	parse: func(f *fields, r *record) {
		r.time = timestamp{whole: f.integer(0)}
		f.integer(1)
		r.offset = f.bytes(3, media.SectorSize)
		r.size = f.bytes(4, media.SectorSize)
		r.op = f.operation(5)
		major, minor := f.integer(6), f.integer(7)
		if major > maxMajor {
			f.refuse(6, "is beyond 4095")
		}
		if minor > maxMinor {
			f.refuse(7, "is beyond 1048575")
		}
		r.unit = makeDevice(major, minor)
	},
}
