//go:build !linux

package pagefile

import "os"

func punchHole(*os.File, int64, int64) {}
