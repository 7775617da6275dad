package trace

// msr is the format of the Microsoft Research Cambridge traces. Times count 100 ns, sizes bytes.
var msr = table{
	columns: []string{"time", "host", "device", "operation", "offset", "size", "response time"},
	parse: func(f *fields, r *record) {
		// Only a whole number will do: a spreadsheet's 1.28166E+17 has lost the time.
		r.time = timestamp{whole: f.integer(0)}
		r.host = f.text[1]
		r.unit = f.integer(2)
		r.op = f.operation(3)
		r.offset = f.bytes(4, 1)
		r.size = f.bytes(5, 1)
		f.integer(6)
	},
}
