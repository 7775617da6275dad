package chart

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAwkwardDataGivesWellFormedSVG(t *testing.T) {
	name := "</text><b>&\x00" + strings.Repeat("long ", 100)
	for _, values := range [][]float64{nil, {0}, {5}, {5, 5}, {-3, 2}, {math.NaN(), math.Inf(1), 1}, {1e-40, 1e40}, {1e18, 1e18 + 256}} {
		for kind := Lines; kind <= HeatMap; kind++ {
			for _, log := range []bool{false, true} {
				c := Chart{
					Kind: kind, XLabel: name, YLabel: name, ZLabel: name, LogX: log, LogY: log,
					Categories: []string{name, "", "c"}, Series: []Series{{Name: name, X: values, Y: values}, {}},
				}
				svg, err := c.SVG()
				require.NoError(t, err)
				assert.NotRegexp(t, "<b>|NaN|Inf", svg, "kind %d, log %v: %v", kind, log, values)
				if svg != "" {
					assert.NoError(t, xml.Unmarshal([]byte(svg), new(struct{})))
				}
			}
		}
	}
}
