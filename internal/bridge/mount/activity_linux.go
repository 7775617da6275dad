package mount

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Activity returns how many requests the loop device has under way, and for how long in all it has had any.
// The kernel samples that time at each tick of its clock.
func (f *FS) Activity() (inFlight int, busy time.Duration, err error) {
	const inFlightField, busyField = 8, 9
	path := filepath.Join("/sys/block", filepath.Base(f.device), "stat")
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, 0, err
	}
	fields := strings.Fields(string(text))
	if len(fields) <= busyField {
		return 0, 0, fmt.Errorf("%s has only %d fields", path, len(fields))
	}
	if inFlight, err = strconv.Atoi(fields[inFlightField]); err != nil {
		return 0, 0, err
	}
	busy, err = time.ParseDuration(fields[busyField] + "ms")
	return inFlight, busy, err
}
