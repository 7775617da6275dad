package trace

// systor is the format of Fujitsu's SYSTOR '17 traces. Sizes count bytes and times seconds.
var systor = table{
	columns: []string{"time", "response time", "operation", "device", "offset", "size"},
	parse: func(f *fields, r *record) {
		r.time = f.time(0)
		answered := len(f.text[1]) > 0
		if answered {
			f.time(1)
		}
		known := answered || len(f.text[2]) > 0
		if known {
			r.op = f.operation(2)
		}
		r.unit = f.integer(3)
		r.offset = f.bytes(4, 1)
		if size := f.bytes(5, 1); known { // a row with neither response nor operation counts as empty
			r.size = size
		}
	},
}
