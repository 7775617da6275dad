package trace

import "github.com/ssdsim/ssdsim/media"

// spc is the Storage Performance Council's format, that of the UMass traces.
// Offsets count sectors, sizes bytes and times seconds.
var spc = table{
	columns:   []string{"device", "offset", "size", "operation", "time"},
	openEnded: true,
	parse: func(f *fields, r *record) {
		r.unit = f.integer(0)
		r.offset = f.bytes(1, media.SectorSize)
		r.size = f.bytes(2, 1)
		r.op = f.operation(3)
		r.time = f.time(4)
		if len(f.text) > 5 && !r.time.decimal { // or else 0,25 would read as 0 and a further field
			f.refuse(4, "needs a decimal point when more fields follow")
		}
	},
}
