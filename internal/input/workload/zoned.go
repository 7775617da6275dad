package workload

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// zoned holds, for each hundredth of the draws, the zone in which it lands.
type zoned [100]struct{ first, blocks uint64 }

// parseZoned reads ACCESS/SIZE pairs of whole percentages. Zones follow each other from the start
// of the region, and the last takes what is left if its size is blank.
func parseZoned(text string, blocks uint64) (*zoned, error) {
	var z zoned
	var accessSum, sizeSum uint64
	pairs := strings.Split(text, ":")
	for i, pair := range pairs {
		accessText, sizeText, paired := strings.Cut(pair, "/")
		access, accessOK := percent(accessText)
		size, sizeOK := percent(sizeText)
		if sizeText == "" && i == len(pairs)-1 {
			size, sizeOK = 100-sizeSum, true
		}
		switch {
		case !paired || !accessOK || !sizeOK:
			return nil, fmt.Errorf("zone %q must be two whole percentages, as in zoned:50/5:30/15:20/80", pair)
		case size == 0 && access != 0:
			return nil, fmt.Errorf("zone %q must cover at least 1%% of the region", pair)
		case sizeSum+size > 100:
			return nil, fmt.Errorf("the sizes reach %d%% and must add up to at most 100", sizeSum+size)
		}
		first, end := blocks*sizeSum/100, blocks*(sizeSum+size)/100
		for slot := accessSum; slot < min(accessSum+access, 100); slot++ {
			z[slot].first = first
			z[slot].blocks = max(end-first, 1) // a zone smaller than a block shares one
		}
		accessSum += access
		sizeSum += size
	}
	if accessSum != 100 {
		return nil, fmt.Errorf("the accesses reach %d%% and must add up to 100", accessSum)
	}
	return &z, nil
}

func percent(text string) (uint64, bool) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	return n, err == nil && n <= 100
}

func (z *zoned) draw(r *detmath.Rand) uint64 {
	zone := z[r.Below(100)]
	return zone.first + r.Below(zone.blocks)
}
