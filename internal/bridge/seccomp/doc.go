// Package seccomp holds a program up in chosen system calls, and lets this process look at them or answer them. It needs Linux.
package seccomp
