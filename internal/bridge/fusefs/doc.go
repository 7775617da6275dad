// Package fusefs shows a recording [posix.FS] to real programs, through FUSE. It needs Linux, and no root.
package fusefs
