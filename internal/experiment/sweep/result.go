package sweep

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// format marks both a sweep's file and its JSON result.
const format = "ssdsim-sweep"

// These are public types, which package result describes.
//
//nolint:revive // they are only names for those
type (
	Result    = result.Sweep
	Header    = result.SweepHeader
	Grid      = result.Grid
	GridImage = result.GridImage
	Axis      = result.Axis
	Shard     = result.Shard
	Point     = result.Point
)

// NewHeader describes one shard of a grid of so many points.
func NewHeader(g Grid, total int, s Shard) Header {
	return Header{Format: format, Schema: run.Schema, Grid: g, Total: total, Shard: s}
}

// Figures returns the values of a point's result by their dotted keys, leaving out every list but the warnings.
func Figures(p *Point) map[string]string {
	figures := map[string]string{}
	decoder := json.NewDecoder(bytes.NewReader(p.Result))
	decoder.UseNumber()
	var object map[string]any
	if decoder.Decode(&object) == nil {
		addFigures(figures, "", object)
	}
	return figures
}

func addFigures(figures map[string]string, prefix string, object map[string]any) {
	for key, value := range object {
		switch value := value.(type) {
		case map[string]any:
			addFigures(figures, prefix+key+".", value)
		case []any:
			if key != "warnings" {
				continue
			}
			for i, warning := range value {
				figures[fmt.Sprint(prefix, key, ".", i)] = fmt.Sprint(warning)
			}
		case nil:
		default:
			figures[prefix+key] = fmt.Sprint(value)
		}
	}
}
