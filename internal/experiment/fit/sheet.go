package fit

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Sheet is what a data sheet says. Only the capacity is needed; any other field is zero if it does not say.
type Sheet struct {
	Name      string
	Base      string // a built-in SSD to start from, in place of the one that suits the cells
	Capacity  int64
	Interface string // one of Interfaces
	Cell      string // one of Cells

	SeqRead, SeqWrite   float64 // MB/s
	RandRead, RandWrite float64 // IOPS of 4 KiB
	Depth               int     // at which the rates hold; 0 is 32, or 1 for a drive without a queue

	Cycles   int
	TBW      float64
	Workload string // under which the TBW holds; "" is DefaultWorkload
}

// Interfaces lists the names of the links. Plain sata is the fastest.
func Interfaces() []string { return []string{"sata", "sata1", "sata2", "sata3", "pata"} }

// Cells lists the kinds of cell.
func Cells() []string { return []string{"slc", "pslc", "mlc", "tlc", "qlc"} }

// quantity is a number, perhaps with commas between its thousands, and then a unit.
var quantity = regexp.MustCompile(`^([1-9]\d{0,2}(?:,\d{3})+|\d*\.?\d+) *([a-z/ ]*)$`)

// parseQuantity returns the number times what its unit stands for, if that lies between least and most.
func parseQuantity(text string, scales map[string]float64, least, most float64, form string) (float64, error) {
	parts := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, fmt.Errorf("%q is not %s", text, form)
	}
	number, _ := strconv.ParseFloat(strings.ReplaceAll(parts[1], ",", ""), 64) // too long a one is infinite
	x := number * scales[strings.ReplaceAll(parts[2], " ", "")]
	if !(x >= least && x <= most) {
		return 0, fmt.Errorf("%q is not %s", text, form)
	}
	return x, nil
}

// ParseRate reads a rate of data, and returns it in MB/s, which is also the unit of a bare number.
func ParseRate(text string) (float64, error) {
	if strings.HasSuffix(text, "Gb/s") || strings.HasSuffix(text, "Mb/s") {
		return 0, fmt.Errorf("%q is in bits; give bytes, as 560MB/s", text)
	}
	scales := map[string]float64{"": 1}
	for unit, scale := range map[string]float64{"kb": 1e-3, "m": 1, "mb": 1, "gb": 1e3, "kib": 1.024e-3, "mib": 1.048576, "gib": 1073.741824} {
		scales[unit] = scale
		scales[unit+"/s"] = scale
	}
	return parseQuantity(text, scales, 0.1, 1e5, "a rate from 0.1 MB/s to 100 GB/s, such as 560 or 560MB/s")
}

// ParseIOPS reads a rate of 4 KiB requests. It may be given as a rate of data, as benchmarks print it.
func ParseIOPS(text string) (float64, error) {
	scales := map[string]float64{"": 1, "iops": 1, "k": 1e3, "kiops": 1e3, "m": 1e6, "miops": 1e6, "mb/s": 1e6 / randomBlock, "kb/s": 1e3 / randomBlock}
	return parseQuantity(text, scales, 0.5, 1e7, "a rate from 0.5 to 10 million IOPS, such as 98000, 98k or 40MB/s")
}

// ParseTBW reads an amount of writes, and returns it in terabytes, which is also the unit of a bare number.
func ParseTBW(text string) (float64, error) {
	scales := map[string]float64{"": 1}
	for unit, scale := range map[string]float64{"g": 1e-3, "t": 1, "p": 1e3} {
		scales[unit] = scale
		scales[unit+"b"] = scale
		scales[unit+"bw"] = scale
	}
	return parseQuantity(text, scales, 1e-6, 1e7, "an amount of writes such as 150, 150TB or 1.2PB")
}

// ParseCycles reads a number of program/erase cycles.
func ParseCycles(text string) (int, error) {
	cycles, err := parseQuantity(text, map[string]float64{"": 1, "k": 1e3}, 1, maxCycles, "a number of cycles such as 3000 or 60k")
	return int(cycles + 0.5), err
}

// sizeText prints bytes exactly, in powers of ten if that is how they were meant.
func sizeText(bytes int64) string {
	switch {
	case bytes%1e12 == 0:
		return fmt.Sprint(bytes/1e12, "TB")
	case bytes%1e9 == 0:
		return fmt.Sprint(bytes/1e9, "GB")
	case bytes%1e6 == 0:
		return fmt.Sprint(bytes/1e6, "MB")
	}
	return units.Size(bytes)
}
