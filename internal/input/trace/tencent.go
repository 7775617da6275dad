package trace

import "github.com/ssdsim/ssdsim/media"

// tencent is the format of Tencent's Cloud Block Storage traces. Sizes count sectors and times seconds.
// It has DiskSim's shape, but another order and the opposite flag.
var tencent = table{
	columns: []string{"time", "offset", "size", "operation", "device"},
	parse: func(f *fields, r *record) {
		r.time = timestamp{whole: f.integer(0)}
		r.offset = f.bytes(1, media.SectorSize)
		r.size = f.bytes(2, media.SectorSize)
		r.op = f.flag(3, media.Read, media.Write, "0 (read) or 1 (write)")
		r.unit = f.integer(4)
	},
}

// hasUnixTime holds for seconds that fall between 2001 and 2106.
func hasUnixTime(r *record) bool { return r.time.whole >= 1e9 && r.time.whole < 1<<32 }
