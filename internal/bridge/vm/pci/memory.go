package pci

// Memory is a guest's RAM. Its methods report whether the whole range is RAM, and touch nothing else.
type Memory interface {
	Load(address uint64, b []byte) bool
	Store(address uint64, b []byte) bool
}

// Load reads memory as a bus master, which the guest must have allowed.
func (f *Function) Load(address uint64, b []byte) bool {
	return f.enabled(commandMaster) && f.host.Load(address, b)
}

// Store writes memory on the terms of [Function.Load].
func (f *Function) Store(address uint64, b []byte) bool {
	return f.enabled(commandMaster) && f.host.Store(address, b)
}

// Region is RAM at a guest's address.
type Region struct {
	Address uint64
	Bytes   []byte
}

// Map is a [Memory] made of regions. An access may span those that adjoin.
type Map []Region

// Load implements [Memory].
func (m Map) Load(address uint64, b []byte) bool {
	return m.each(address, b, func(ram, b []byte) int { return copy(b, ram) })
}

// Store implements [Memory].
func (m Map) Store(address uint64, b []byte) bool {
	return m.each(address, b, func(ram, b []byte) int { return copy(ram, b) })
}

func (m Map) each(address uint64, b []byte, move func(ram, b []byte) int) bool {
	for len(b) > 0 {
		n := move(m.from(address), b)
		if n == 0 {
			return false
		}
		address += uint64(n)
		b = b[n:]
	}
	return true
}

func (m Map) from(address uint64) []byte {
	for _, r := range m {
		if offset := address - r.Address; offset < uint64(len(r.Bytes)) {
			return r.Bytes[offset:]
		}
	}
	return nil
}

// Segment is an entry of a scatter list.
type Segment struct {
	Address uint64
	Length  int
}

// List is what is left of a scatter list.
type List []Segment

// Gather fills b from the list's memory, and reports whether it could.
func (l List) Gather(m Memory, b []byte) bool {
	for _, s := range l {
		n := min(s.Length, len(b))
		if !m.Load(s.Address, b[:n]) {
			return false
		}
		b = b[n:]
	}
	return len(b) == 0
}

// Scatter stores b in the list's memory, uses that much of the list up, and reports whether it could.
func (l *List) Scatter(m Memory, b []byte) bool {
	for len(b) > 0 && len(*l) > 0 {
		s := &(*l)[0]
		n := min(s.Length, len(b))
		stored := m.Store(s.Address, b[:n])
		if !stored {
			return false
		}
		b = b[n:]
		s.Address += uint64(n)
		s.Length -= n
		if s.Length == 0 {
			*l = (*l)[1:]
		}
	}
	return len(b) == 0
}
