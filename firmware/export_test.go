package firmware

import (
	"testing"
	"time"
)

// Impatient makes a hang be found in a second.
func Impatient(t *testing.T) {
	usual := tick
	tick = 10 * time.Millisecond
	t.Cleanup(func() { tick = usual })
}
