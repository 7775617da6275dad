package validate

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// rateColumns are those of the table of flashbench's rates, which is not part of the project.
var rateColumns = []string{"device", "order", "open_units", "unit_kib", "stride_units", "block_kib", "mb_per_s"}

// listedRates returns a device's rows of the table, or none if the samples have no table.
func listedRates(device string) ([]cardRate, error) {
	if !hasSample(rateSamples) {
		return nil, nil
	}
	path := samplePath(rateSamples)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rates, err := readRates(file, device)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rates, nil
}

// readRates checks every row, whichever device it is of.
func readRates(r io.Reader, device string) (rates []cardRate, err error) {
	table := csv.NewReader(r)
	header, err := table.Read()
	if err != nil || !slices.Equal(header, rateColumns) {
		return nil, fmt.Errorf("the first line must be %s", strings.Join(rateColumns, ","))
	}
	for {
		row, err := table.Read()
		if errors.Is(err, io.EOF) {
			return rates, nil
		}
		if err != nil {
			return nil, err
		}
		rate, err := parseRate(row)
		if err != nil {
			line, _ := table.FieldPos(0)
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		if row[0] == device {
			rates = append(rates, rate)
		}
	}
}

func parseRate(row []string) (cardRate, error) {
	cell := func(column string) string { return row[slices.Index(rateColumns, column)] }
	name := fmt.Sprintf("%s:units=%s:unit=%sk:stride=%s:bs=%sk", workload.FlashbenchName,
		cell("open_units"), cell("unit_kib"), cell("stride_units"), cell("block_kib"))
	switch cell("order") {
	case "linear":
	case "random":
		name += ":random"
	default:
		return cardRate{}, fmt.Errorf("order %q is not linear or random", cell("order"))
	}
	if _, err := workload.ParseFlashbench(name); err != nil {
		return cardRate{}, errors.Unwrap(err) // without the flag, which the table does not have
	}
	rate, err := strconv.ParseFloat(cell("mb_per_s"), 64)
	if err != nil || !(rate > 0) || math.IsInf(rate, 0) {
		return cardRate{}, fmt.Errorf("mb_per_s %q is not a number above 0", cell("mb_per_s"))
	}
	return cardRate{Workload: name, Rate: rate}, nil
}
