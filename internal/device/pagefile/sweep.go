package pagefile

// Use says that a page of a file that was just opened is not free.
func (f *File) Use(number uint32) { f.used.Add(number) }

// BeginSweep starts to find the pages in use. Those that are allocated from now on count as marked.
func (f *File) BeginSweep() {
	f.isSweeping = true
	f.marked = Set{}
	f.marked.Add(0)
}

// Mark keeps a page through any sweep that is under way. It reports false if the page is free already.
func (f *File) Mark(number uint32) (isUsed bool) {
	isUsed = f.used.Has(number)
	if isUsed && f.isSweeping {
		f.marked.Add(number)
	}
	return isUsed
}

// WouldFree reports whether the sweep, if it ended now, would free any page.
func (f *File) WouldFree() bool {
	f.marked.addAll(f.pinned())
	return !f.used.isWithin(&f.marked)
}

// EndSweep frees the pages that are neither marked nor pinned. Nothing may be waiting for a Flush.
func (f *File) EndSweep() {
	f.marked.addAll(f.pinned())
	f.used.keepOnly(&f.marked)
	f.firstFree = 0
	f.isSweeping = false
	f.marked = Set{}
}

// InUse counts the pages that are not free.
func (f *File) InUse() (pages uint32) {
	for range f.used.All {
		pages++
	}
	return pages
}

// DropTail makes Size end with the last page in use. The caller may then truncate the file.
func (f *File) DropTail() {
	var last uint32
	for number := range f.used.All {
		last = number
	}
	f.size = min(f.size, Offset(last+1))
}
