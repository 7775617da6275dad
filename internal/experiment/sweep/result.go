package sweep

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// format marks both a sweep's file and its JSON result.
const format = "ssdsim-sweep"

// Header says which points a result or a file is to hold.
type Header struct {
	Format string `json:"format"`
	Schema int    `json:"schema"`
	Grid   Grid   `json:"grid"`
	Total  int    `json:"total"` // points in all the shards together
	Shard  Shard  `json:"shard"`
}

// NewHeader describes one shard of a grid of so many points.
func NewHeader(g Grid, total int, s Shard) Header {
	return Header{Format: format, Schema: run.Schema, Grid: g, Total: total, Shard: s}
}

// Result is the points of a sweep, or of one shard, in the grid's order. Its JSON keys are a promise to users.
type Result struct {
	Header
	Points []Point `json:"points"`
}

// Failed reports whether any point did.
func (r *Result) Failed() bool {
	return slices.ContainsFunc(r.Points, func(p Point) bool { return p.Failed })
}

// Point is one simulation. Its result stays as JSON, so that it is the same whether fresh or read from a file.
type Point struct {
	Index    int               `json:"index"`
	Drive    string            `json:"drive"`
	Settings map[string]string `json:"settings"`
	Flags    map[string]string `json:"flags"`
	Seed     uint64            `json:"seed"`
	Failed   bool              `json:"failed"`
	Error    string            `json:"error,omitempty"` // why there is no result
	Result   json.RawMessage   `json:"result,omitempty"`
}

// Value returns where the point lies on an axis, or "" if its drive has no such setting.
func (p *Point) Value(axis string) string { return cmp.Or(p.Settings[axis], p.Flags[axis]) }

// Figures returns the result's values by their dotted keys, leaving out every list but the warnings.
func (p *Point) Figures() map[string]string {
	figures := map[string]string{}
	var add func(prefix string, object map[string]any)
	add = func(prefix string, object map[string]any) {
		for key, value := range object {
			switch value := value.(type) {
			case map[string]any:
				add(prefix+key+".", value)
			case []any:
				for i := 0; key == "warnings" && i < len(value); i++ {
					figures[fmt.Sprint(prefix, key, ".", i)] = fmt.Sprint(value[i])
				}
			case nil:
			default:
				figures[prefix+key] = fmt.Sprint(value)
			}
		}
	}
	var object map[string]any
	decoder := json.NewDecoder(bytes.NewReader(p.Result))
	if decoder.UseNumber(); decoder.Decode(&object) == nil {
		add("", object)
	}
	return figures
}
