package ssdsim

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

const shownFrames = 3

// callSite is the stack of a call into this package.
type callSite struct {
	counters [24]uintptr
	depth    int
}

// noteCall remembers the call that is being served, if it has been asked for. A call that finds the power off is not served.
func (d *Drive) noteCall() {
	if d.namesCalls && d.drive.Host != nil {
		d.lastCall.depth = runtime.Callers(1, d.lastCall.counters[:])
	}
}

func (c callSite) isKnown() bool { return c.String() != "" }

// String gives the innermost of the caller's own frames, as "log.go:12 from store.go:80".
func (c callSite) String() string {
	var sites []string
	frames := runtime.CallersFrames(c.counters[:c.depth])
	for more := c.depth > 0; more && len(sites) < shownFrames; {
		var frame runtime.Frame
		frame, more = frames.Next()
		isOurs := isInThisPackage(frame.File)
		if isOurs && len(sites) > 0 {
			break // the crash test, which has called the work
		}
		if !isOurs {
			sites = append(sites, fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line))
		}
	}
	return strings.Join(sites, " from ")
}

// isInThisPackage goes by the file, since a closure that has been inlined is named after its new caller.
func isInThisPackage(file string) bool {
	_, ours, _, _ := runtime.Caller(0)
	return path.Dir(file) == path.Dir(ours) && !strings.HasSuffix(file, "_test.go")
}
