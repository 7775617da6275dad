package run

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Quote makes text one word of a POSIX shell command.
func Quote(text string) string {
	const safe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:=@_"
	if text != "" && strings.Trim(text, safe) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// DriveFlags returns the command-line flags that choose a drive or an image, each after a space.
func DriveFlags(flag, name string, settings []string, seed uint64) string {
	flags := " --" + flag + " " + Quote(name)
	for _, setting := range settings {
		flags += " --set " + Quote(setting)
	}
	if seed != DefaultSeed {
		flags += fmt.Sprint(" --seed ", seed)
	}
	return flags
}

// Flags returns the command-line flags that ask for the workload, each after a space.
func (w *Workload) Flags() string {
	var b strings.Builder
	add := func(given bool, flag string, value any) {
		if given {
			fmt.Fprintf(&b, " --%s %s", flag, Quote(fmt.Sprint(value)))
		}
	}
	if s, o := &w.Spec, &w.TraceOptions; w.Trace != "" {
		add(true, "trace", w.Trace)
		add(o.Format != "", "format", o.Format)
		add(o.Speed != 0 && o.Speed != 1, "speed", o.Speed)
		add(o.TimeUnit != 0, "time-unit", units.Time(o.TimeUnit))
		add(o.Events != "", "events", o.Events)
		add(o.Device != "", "device", o.Device)
		add(o.Devices != 0, "devices", o.Devices)
	} else {
		add(w.Named != "", "workload", w.Named)
		add(w.Named == "" && s.RW != "", "rw", s.RW)
		add(w.Named == "" && s.RW != "", "bs", units.Size(s.BlockSize))
		add(mixed(s.RW), "rwmixread", s.ReadPercent)
		add(s.Offset != 0, "offset", units.Size(s.Offset))
		add(s.Size != 0, "size", units.Size(s.Size))
		add(s.IOSize != 0, "io-size", units.Size(s.IOSize))
		add(s.Fsync != 0, "fsync", s.Fsync)
		add(s.Distribution != "", "random-distribution", s.Distribution)
	}
	add(w.Depth > 1 || w.Depth == 1 && (w.Trace != "" || w.Named != "" || w.Spec.RW == ""), "iodepth", w.Depth)
	add(w.Runtime != 0, "runtime", units.Time(w.Runtime))
	return b.String()
}

func mixed(rw string) bool {
	rw = strings.ToLower(rw)
	return strings.HasSuffix(rw, "rw") || rw == "readwrite"
}
