package fit_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/fit"
)

func TestFiguresAreReadAsDataSheetsPrintThem(t *testing.T) {
	for _, c := range []struct {
		parse func(string) (float64, error)
		good  map[string]float64
		bad   []string
	}{
		{
			fit.ParseRate,
			map[string]float64{"560": 560, "560MB/s": 560, "560 mb/s": 560, "3,500 MB/s": 3500, "0.5GB/s": 500, "100MiB/s": 104.8576},
			[]string{"", "0", "-5", "fast", "6Gb/s", "12,5", "560IOPS", "NaN", "560000000"},
		},
		{
			fit.ParseIOPS,
			map[string]float64{"98k": 98e3, "98000IOPS": 98e3, "98,000 IOPS": 98e3, "98K IOPS": 98e3, "2.4": 2.4, "40.96MB/s": 1e4},
			[]string{"0", "98kk", "9,80", "1e9"},
		},
		{
			fit.ParseTBW,
			map[string]float64{"150": 150, "150TB": 150, "150 TBW": 150, "1.2PB": 1200, "1,200TB": 1200, "500GB": 0.5},
			[]string{"0", "0.3DWPD"},
		},
	} {
		for text, want := range c.good {
			got, err := c.parse(text)
			assert.NoError(t, err)
			assert.InEpsilon(t, want, got, 1e-9, text)
		}
		for _, text := range c.bad {
			_, err := c.parse(text)
			assert.ErrorContains(t, err, text)
		}
	}
}
