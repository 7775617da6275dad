package trace

// alibaba is the format of Alibaba Cloud's block traces. Sizes count bytes and times microseconds.
var alibaba = table{
	columns: []string{"device", "operation", "offset", "size", "time"},
	parse: func(f *fields, r *record) {
		r.unit = f.integer(0)
		r.op = f.operation(1)
		r.offset = f.bytes(2, 1)
		r.size = f.bytes(3, 1)
		r.time = timestamp{whole: f.integer(4)}
	},
}
