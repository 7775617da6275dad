// Package writecount counts the bytes that a program and its children write to the files of one file system.
//
// A seccomp filter shows each call that writes, and so its file, but not its result. That comes from the kernel's
// count of what the thread has written, which is read at the call and again at the thread's next.
package writecount

// Unknown is the Bytes of a program whose writes could not be counted.
const Unknown = -1

// Count is what a program has written.
type Count struct {
	Bytes    int64
	Warnings []string // why Bytes may be too low, or is Unknown
}

func uncounted(why error) Count {
	return Count{Bytes: Unknown, Warnings: []string{"the bytes that the program wrote are not known: " + why.Error()}}
}
